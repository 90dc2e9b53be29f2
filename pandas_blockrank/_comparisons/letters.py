"""The compact letter display: two treatments share a letter exactly when they do not differ."""

from __future__ import annotations

import string

import numpy as np

from .._arrays import Bools, flagged
from .._design.batch import Batch
from .._design.output import Output
from .._design.pairs import Family
from .._errors import BlockRankError, DesignError
from .._estimates.effects import effects
from .pairwise import compare
from .procedure import PairOptions, Pairs


def letters(batch: Batch, options: PairOptions) -> Output:
    if options.control is not None or options.procedure.neighbours_only:
        raise BlockRankError(
            "Letters need all pairs to be compared, which control= and procedure='budde_bauer' do "
            "not do. Use pairwise() for those."
        )
    family, t = Family.of(batch), batch.n_treatments
    pairs = compare(Pairs(batch, family, options)).columns
    rank = effects(batch, options.alpha).columns["adjusted_rank"]
    order = np.argsort(-np.round(rank, 9), axis=1, kind="stable")
    words = np.full(rank.shape, "", object)
    for own in flagged(batch.counts.blocks > 0):
        untested = np.isnan(pairs["p_adjusted"][own])
        if untested.any():
            names, pair = batch.treatment_names(own), untested.argmax()
            a, b = names[family.first[own, pair]], names[family.second[own, pair]]
            raise DesignError(
                f"Letters need a p-value for every pair, but {a!r} and {b!r} share no block"
                f"{batch.place_of(own)}. A letter would claim something untested; use pairwise() "
                "and effects()."
            )
        differs = np.zeros((t, t), bool)
        differs[family.first[own], family.second[own]] = pairs["reject"][own]
        words[own] = spell(alike_sets(~(differs | differs.T)[np.ix_(order[own], order[own])]))
    return Output.of(
        batch,
        {
            "treatment": np.take_along_axis(batch.treatments, order, 1),
            "adjusted_rank": np.take_along_axis(rank, order, 1),
            "letters": words,
        },
    )


def alike_sets(alike: Bools) -> Bools:
    """(sets, treatments): maximal sets without a difference, which cover every alike pair."""
    t = len(alike)
    covered, sets = np.zeros((t, t), int), []
    for a in range(t):
        while (open_pairs := (alike[a] & (covered[a] == 0)).nonzero()[0]).size:
            members, candidates = np.zeros(t, bool), alike[a].copy()
            # Uncovered partners first, so that one set covers as many as it can.
            for member in (a, *open_pairs, *alike[a].nonzero()[0]):
                if candidates[member] and not members[member]:
                    members[member] = True
                    candidates &= alike[member]
            covered[np.ix_(members, members)] += 1
            sets.append(members)
    needed = []
    for members in reversed(sets):
        if (covered[np.ix_(members, members)] > 1).all():
            covered[np.ix_(members, members)] -= 1
        else:
            needed.append(members)
    return np.array(sorted(needed, key=lambda members: members.nonzero()[0].tolist()))


def spell(sets: Bools) -> list[str]:
    """a to z, then A to Z; beyond 52 sets, a1 b1 ... with spaces between."""
    names, glue = list(string.ascii_letters), ""
    if len(sets) > len(names):
        names, glue = [f"{names[i % 26]}{i // 26 + 1}" for i in range(len(sets))], " "
    return [glue.join(names[i] for i in own.nonzero()[0]) for own in sets.T]
