"""Read what a user assumes about the values of a planned study."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._arrays import Floats
from .._errors import BlockRankError, listing
from .._input.labels import label_text
from .._input.order import named_treatments
from .._options import choice
from .distributions import (
    Distribution,
    SciPyLaw,
    are_multiples,
    named_distribution,
    scipy_distribution,
)
from .model import EFFECT_SCALES, EffectScale, Interaction, Model

Scenario = Mapping[Any, float | Sequence[float]]
Effects = Scenario | Sequence[Scenario] | None
Errors = str | tuple[str, float] | SciPyLaw | Sequence[float] | Mapping[Any, Sequence[float]]
Censoring = SciPyLaw | Sequence[SciPyLaw] | None
BlockEffects = SciPyLaw | Sequence[float] | None
Spread = float | Mapping[Any, float] | SciPyLaw | None

_INSTEAD_OF_SHIFTS = (
    "pass effect_scale='odds_ratio', which moves values between the steps as a shift of a hidden "
    "continuous scale would"
)


class Assumptions(NamedTuple):
    """The arguments of `power`, as they were given."""

    effects: Effects = None
    distribution: Errors = "normal"
    censoring: Censoring = None
    block_effects: BlockEffects = None
    effect_scale: EffectScale = "shift"
    interaction: Spread = None


def read_models(treatments: pd.Index, given: Assumptions) -> list[Model]:
    """One model for each mapping in `effects`."""
    effects = given.effects
    scenarios = (
        [effects] if effects is None or isinstance(effects, Mapping | pd.Series) else effects
    )
    if not isinstance(scenarios, Sequence) or not scenarios or isinstance(scenarios, str):
        raise _bad_effects(effects)
    choice("effect_scale", given.effect_scale, EFFECT_SCALES)
    limits, blocks = _censoring(given.censoring), _block_effects(given.block_effects)
    errors = _errors(treatments, given.distribution)
    interaction = _interaction(treatments, given.interaction)
    models = []
    for scenario in scenarios:
        if scenario is not None and not isinstance(scenario, Mapping | pd.Series):
            raise _bad_effects(effects)
        named: dict[Hashable, Any] = {} if scenario is None else dict(scenario)
        numbers, own_errors, unit = np.zeros(len(treatments)), errors, ""
        if named and all(np.ndim(own) == 1 for own in named.values()):
            if not (isinstance(given.distribution, str) and given.distribution == "normal"):
                raise BlockRankError(
                    "effects= holds category probabilities, so leave out distribution=."
                )
            own_errors = _categories(treatments, named, "effects")
        elif named:
            codes = named_treatments(treatments, list(named), "effects")
            numbers[codes] = _on_additive_scale(named, given.effect_scale)
            if given.effect_scale != "shift":
                unit = given.effect_scale.replace("_", " ") + "s "
        shown = named or (given.distribution if isinstance(given.distribution, Mapping) else {})
        words = "; ".join(
            f"{label_text(name)}: " + " ".join(f"{x:g}" for x in np.ravel(own))
            for name, own in shown.items()
        )
        model = Model(
            numbers,
            given.effect_scale,
            own_errors,
            interaction,
            limits,
            blocks,
            unit + words or "none",
        )
        _refuse_broken_ties(model)
        models.append(model)
    return models


def _on_additive_scale(named: Mapping[Hashable, Any], scale: EffectScale) -> Floats:
    if not all(map(_is_finite, named.values())):
        raise _bad_effects(named)
    numbers = np.array(list(named.values()), float)
    if scale == "shift":
        return numbers
    if (numbers <= 0).any():
        raise BlockRankError(
            f"With effect_scale={scale!r}, effects= holds ratios above 0, where 1 is no effect; "
            f"got {named!r}."
        )
    return np.log(numbers)


def _is_finite(number: object) -> bool:
    return isinstance(number, Real) and bool(np.isfinite(float(number)))


def _refuse_broken_ties(model: Model) -> None:
    """However small, a shift off the steps of a discrete law would decide every tie."""
    if model.step is None or model.scale != "shift":
        return
    if model.interaction is not None:
        raise BlockRankError(
            "The errors are discrete, and adding interaction= to them would break every tie. "
            f"Instead, {_INSTEAD_OF_SHIFTS}; interaction= is then in log odds."
        )
    if not are_multiples(model.effects - model.effects[0], model.step):
        whole = f"shift by multiples of {model.step:g}, " if model.step < np.inf else ""
        raise BlockRankError(
            f"The errors are discrete, and the shifts in effects= ({model.description}) leave "
            "their steps. That would break every tie and overstate the power. Instead, "
            f"{whole}give each treatment its own category probabilities, or {_INSTEAD_OF_SHIFTS}."
        )


def _censoring(given: object) -> tuple[Distribution | None, ...]:
    each = list(given) if isinstance(given, list | tuple | np.ndarray | pd.Series) else [given]
    if not each or isinstance(given, Mapping):
        raise BlockRankError(
            "censoring= takes a scipy.stats distribution, or a list of them that the blocks use "
            f"in turn; got {given!r}."
        )
    laws = tuple(None if own is None else scipy_distribution("censoring", own) for own in each)
    return laws if any(laws) else ()


def _interaction(treatments: pd.Index, given: Any) -> Interaction | None:
    if given is None:
        return None
    spread = np.ones(len(treatments))
    if hasattr(given, "cdf"):
        return Interaction(scipy_distribution("interaction", given), spread)
    each = dict(given if isinstance(given, Mapping | pd.Series) else {}.fromkeys(treatments, given))
    if not all(_is_finite(own) and own >= 0 for own in each.values()):
        raise BlockRankError(
            "interaction= takes a standard deviation, a mapping from treatments to such, or a "
            f"scipy.stats distribution; got {given!r}."
        )
    spread[:] = 0
    if each:
        spread[named_treatments(treatments, list(each), "interaction")] = list(each.values())
    return Interaction(named_distribution("normal", None), spread) if spread.any() else None


def _bad_effects(found: object) -> BlockRankError:
    return BlockRankError(
        "effects= maps treatments to finite shifts, as in {'B': 0.5}, or is a list of such "
        f"mappings; got {found!r}."
    )


def _errors(treatments: pd.Index, distribution: object) -> Distribution | Floats:
    if isinstance(distribution, str):
        return named_distribution(distribution, None)
    if isinstance(distribution, Mapping):
        return _categories(treatments, distribution, "distribution")
    if isinstance(distribution, Sequence | np.ndarray):
        if len(distribution) == 2 and isinstance(distribution[0], str):
            return named_distribution(distribution[0], distribution[1])
        return _categories(treatments, dict.fromkeys(treatments, distribution), "distribution")
    return scipy_distribution("distribution", distribution)


def _categories(treatments: pd.Index, given: Mapping[Any, Any], argument: str) -> Floats:
    codes = named_treatments(treatments, list(given), argument)
    if len(codes) < len(treatments):
        lacking = treatments.delete(codes).tolist()
        raise BlockRankError(f"{argument}= gives no category probabilities for {listing(lacking)}.")
    try:
        table = np.array(list(given.values()), float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or (table < 0).any() or not np.allclose(table.sum(axis=1), 1):
        raise BlockRankError(
            f"Category probabilities in {argument}= must be lists of one length, not negative, "
            f"that each sum to 1; got {listing(list(given.values()), most=3)}."
        )
    return table[codes.argsort()]


def _block_effects(given: object) -> Distribution | Floats | None:
    if given is None:
        return None
    if not isinstance(given, Sequence | np.ndarray | pd.Series):
        return scipy_distribution("block_effects", given)
    numbers = pd.to_numeric(pd.Series(list(given), dtype=object), errors="coerce").to_numpy(float)
    if not len(numbers) or not np.isfinite(numbers).all():
        raise BlockRankError(
            f"block_effects= takes finite numbers or a distribution, not {given!r}."
        )
    return numbers
