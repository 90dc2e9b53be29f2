"""The compact letter display: two treatments share a letter exactly when they do not differ."""

from __future__ import annotations

import string

import numpy as np
import pandas as pd

from .._arrays import Bools
from .._design.study import Study
from .._errors import BlockRankError, DesignError
from .._results import build_frame, unit_part, usable_batches
from .effects import effect_columns
from .family import Family
from .pairwise import compare
from .procedures import Plan
from .step_down import ORDERED_TESTS, refuse_too_many


def letters(study: Study, plan: Plan) -> pd.DataFrame:
    if plan.control is not None or plan.name == "budde_bauer":
        raise BlockRankError(
            "Letters need all pairs to be compared, which control= and procedure='budde_bauer' do "
            "not do. Use pairwise() for those."
        )
    if plan.name in ORDERED_TESTS:
        refuse_too_many(study)
    parts = []
    for batch in usable_batches(study):
        family, t = Family.of(batch), batch.n_treatments
        pairs = compare(study, batch, family, plan)
        rank = effect_columns(batch, plan.alpha)["adjusted_rank"]
        order = np.argsort(-np.round(rank, 9), axis=1, kind="stable")
        words = np.full(rank.shape, "", object)
        for unit in (batch.census.blocks > 0).nonzero()[0]:
            untested = np.isnan(pairs["p_adjusted"][unit])
            if untested.any():
                a, b = (
                    study.treatment_names[pairs[side][unit, untested.argmax()]]
                    for side in ("treatment_a", "treatment_b")
                )
                where = (
                    ""
                    if study.is_single
                    else f" in {study.describe_unit(batch.members.units[unit])}"
                )
                raise DesignError(
                    f"Letters need a p-value for every pair, but {a!r} and {b!r} share no block"
                    f"{where}. A letter would claim something untested; use pairwise() and "
                    "effects()."
                )
            differs = np.zeros((t, t), bool)
            differs[family.first[unit], family.second[unit]] = pairs["reject"][unit]
            words[unit] = spell(
                alike_sets(~(differs | differs.T)[np.ix_(order[unit], order[unit])])
            )
        columns = {
            "treatment": np.take_along_axis(batch.members.treatments, order, 1),
            "adjusted_rank": np.take_along_axis(rank, order, 1),
            "letters": words,
        }
        parts.append(unit_part(batch, columns, t))
    return build_frame(study, "letters", parts)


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
