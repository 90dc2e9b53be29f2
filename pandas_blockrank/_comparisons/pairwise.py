"""Run a pairwise procedure: statistics, p-values, adjustment, and a row per pair."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._arrays import Bools, Floats
from .._design.batch import Batch
from .._design.fitness import require
from .._design.study import Study
from .._errors import BlockRankError
from .._input.order import named_treatments
from .._notes import Notes, joined
from .._null.resampling import Null
from .._results import Part, build_frame, left_out_notes, usable_batches
from .._statistics.caution import (
    COARSE,
    LEAST_PAIRS,
    MOST_SKEW,
    REMEDY,
    SKEWED,
    SMALL,
    rarest_and_most_skewed,
    with_remedy,
)
from . import adjust
from .family import Comparisons, Family
from .procedures import Plan
from .step_down import ORDERED_TESTS, close, partition_of, refuse_too_many
from .wins import Wins, wins

LEAST_SHARED_BLOCKS = 6
_METHOD_NOTES = {
    "exact": "Exact p-value.",
    "permutation": "Permutation p-value.",
    "asymptotic": "Asymptotic p-value.",
}


def pairwise(study: Study, plan: Plan) -> pd.DataFrame:
    control = None
    if plan.control is not None:
        control = int(named_treatments(study.treatments, [plan.control], "control")[0])
    if plan.name in ORDERED_TESTS:
        refuse_too_many(study)
    parts: list[Part] = []
    for batch in usable_batches(study):
        usable = batch.census.blocks > 0
        if control is not None:
            lacking = usable & (batch.members.treatments != control).all(axis=1)
            message = f"Nothing to compare: the control {plan.control!r} has no value."
            if lacking.any() and study.is_single:
                raise BlockRankError(f"{message} Choose another control=.")
            parts.append((batch.members.units[lacking], {"note": message}))
            usable &= ~lacking
        family = Family.of(batch, control, neighbours=plan.name == "budde_bauer")
        columns = compare(study, batch, family, plan)
        keep = slice(None) if usable.all() else usable
        shape = family.first.shape
        unit = np.broadcast_to(batch.members.units[:, None], shape)[keep]
        parts.append(
            (unit, {name: np.broadcast_to(own, shape)[keep] for name, own in columns.items()})
        )
    return build_frame(study, "pairwise", parts, {"procedure": plan.name, "adjust": plan.adjust})


def compare(study: Study, batch: Batch, family: Family, plan: Plan) -> dict[str, Any]:
    require(study, batch, plan.procedure.needs, f"procedure={plan.name!r}")
    stepwise = plan.name in ORDERED_TESTS
    found = plan.procedure.compare(batch, family, plan.variance, plan.published)
    won = wins(batch, family, plan.alpha)
    met = won.n_blocks > 0
    columns = (_stepwise if stepwise else _single_pairs)(batch, family, plan, found, won)
    if plan.adjust in adjust.FROM_P_VALUES:
        columns["p_adjusted"] = adjust.from_p_values(
            np.where(met, columns["p_value"], np.nan), plan.adjust
        )

    found.notes.add((batch.census.untied == 0)[:, None], "Every block is wholly tied.")
    note = joined(found.notes.text, left_out_notes(batch).text[:, None])
    columns["estimate"] = found.estimate
    if not met.all():
        columns = {name: np.where(met, own, np.nan) for name, own in columns.items()}
        note = np.where(met, note, "These treatments share no block, so they are not compared.")
    treatments = batch.members.treatments
    return {
        **columns,
        "treatment_a": np.take_along_axis(treatments, family.first, 1),
        "treatment_b": np.take_along_axis(treatments, family.second, 1),
        "reject": columns["p_adjusted"] <= plan.alpha,
        "win_probability": won.probability,
        "win_low": won.low,
        "win_high": won.high,
        "n_blocks": won.n_blocks,
        "note": note,
    }


def _stepwise(
    batch: Batch, family: Family, plan: Plan, found: Comparisons, won: Wins
) -> dict[str, Any]:
    closure = close(batch, plan.name, plan.alternative, plan.resampling)
    found.notes.text[:] = ""  # of the contrast, which here gives the estimate alone
    own = np.abs(partition_of(family.first, family.second))
    method = np.broadcast_to(closure.method[:, None], own.shape)
    _note_method(
        found.notes, batch, plan, won, method, coarse=np.abs(family.first - family.second) == 1
    )
    return {
        name: np.take_along_axis(getattr(closure, name), own, 1)
        for name in ("statistic", "p_value", "p_adjusted")
    }


def _single_pairs(
    batch: Batch, family: Family, plan: Plan, found: Comparisons, won: Wins
) -> dict[str, Any]:
    two_sided = plan.alternative == "two-sided"
    direction = -1 if plan.alternative == "increasing" else 1  # z is first less second
    z = np.where(won.n_blocks > 0, direction * found.z + 0.0, np.nan)
    evidence = np.abs(z) if two_sided else z
    if found.df is None:
        tail = special.ndtr(-evidence)
    else:
        tail = special.stdtr(np.maximum(found.df, 1), -evidence)
    p_value = (1 + two_sided) * tail
    p_value[(batch.census.untied == 0)[:, None] & (won.n_blocks > 0)] = 1
    method = np.full(z.shape, "asymptotic", object)
    if found.agreement is not None:
        agreed = evidence == np.inf
        p_value[agreed], method[agreed] = found.agreement[agreed], ""
    if found.nulls is not None and plan.resampling.may_resample(batch):
        for unit, pair, null in found.nulls(won.n_blocks > 0):
            resampled = plan.resampling.p_value(_oriented(null, direction, two_sided))
            if resampled is not None:
                p_value[unit, pair], method[unit, pair] = resampled

    is_sign_test = plan.name in ("sign", "logrank", "budde_bauer") or (
        plan.name != "signed_rank" and (batch.census.values == 2 * batch.census.blocks)[:, None]
    )
    _note_method(found.notes, batch, plan, won, method, coarse=is_sign_test)
    if not two_sided and not plan.procedure.ordered:
        side = "above" if plan.alternative == "increasing" else "below"
        found.notes.add(True, f"One-sided: treatment_b {side} the control.")
    columns = {"statistic": z, "df": np.nan if found.df is None else found.df, "p_value": p_value}
    if plan.procedure.statistic == "chi-square":
        columns.update(statistic=z**2, df=1.0)
    elif plan.procedure.statistic == "range":
        columns.update(statistic=np.sqrt(2) * np.abs(z))
    if plan.adjust in adjust.FROM_DEVIATES:
        normal = (method == "asymptotic") & (found.df is None)
        deviate = np.where(
            normal, evidence, -special.ndtri(np.minimum(p_value, 1) / (1 + two_sided))
        )
        joint = _from_deviates(batch, plan, found, deviate, p_value)
        columns["p_adjusted"] = np.maximum(joint, p_value)
    return columns


def _oriented(null: Null, direction: int, two_sided: bool) -> Null:
    return replace(null, measure=lambda sums: direction * null.measure(sums), two_sided=two_sided)


def _from_deviates(
    batch: Batch, plan: Plan, found: Comparisons, z: Floats, p_value: Floats
) -> Floats:
    t, two_sided = batch.n_treatments, plan.alternative == "two-sided"
    if plan.adjust == "scheffe":
        return adjust.scheffe(z, t)
    if plan.adjust == "tukey":
        found.notes.add(
            t > 2 and ((batch.census.incomplete > 0)[:, None] | (found.covariance is None)),
            "The range assumes that all pairs share their blocks and ranks, so it is unsafe here; "
            "use adjust='max_t'.",
        )
        found.notes.add(
            plan.control is not None,
            "The range allows for all pairs: conservative against a control.",
        )
        return adjust.tukey(z, t)
    if found.covariance is None:
        bound = "Šidák's" if two_sided else "Bonferroni's"
        found.notes.add(True, f"The pairs' correlation is not known, so max_t is {bound} bound.")
        return adjust.sidak(p_value) if two_sided else adjust.from_p_values(p_value, "bonferroni")
    if z.shape[1] > adjust.MAX_JOINT_PAIRS:
        raise BlockRankError(
            f"adjust='max_t' takes at most {adjust.MAX_JOINT_PAIRS:,} pairs; found {z.shape[1]:,}. "
            "Use adjust='holm', or control=."
        )
    return adjust.max_t(z, p_value, found.covariance, two_sided)


def _note_method(
    notes: Notes, batch: Batch, plan: Plan, won: Wins, method: Any, coarse: Bools | bool
) -> None:
    if plan.resampling.method != "asymptotic":  # the result has no method column
        for name, sentence in _METHOD_NOTES.items():
            notes.add(method == name, sentence)
    approximate = (method == "asymptotic") & (batch.census.untied > 0)[:, None]
    small = won.n_effective < LEAST_SHARED_BLOCKS
    single = won.n_effective == won.n_blocks
    skewed = rarest_and_most_skewed(batch)[1][:, None] > MOST_SKEW
    coarse = coarse & single & (won.n_decided < LEAST_PAIRS)
    remedy = (
        "use procedure='dunn' with method='auto'." if plan.name in ("conover", "quade") else REMEDY
    )
    for sentence, where in ((SMALL, small), (COARSE, coarse), (SKEWED, skewed)):
        notes.add(
            approximate & where,
            with_remedy(sentence.replace(REMEDY, remedy), plan.resampling.method),
        )
        approximate = approximate & ~where
