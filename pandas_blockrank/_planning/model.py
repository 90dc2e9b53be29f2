"""How values arise in a planned study: block effect + treatment shift + error, then censoring."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._arrays import Bools, Floats, Ints
from .._errors import BlockRankError, listing
from .._input.labels import label_text
from .._input.order import named_treatments
from .._options import choice

# Name: SciPy's family, and the default of its shape parameter.
NAMED_ERRORS: dict[str, tuple[str, float | None]] = {
    "normal": ("norm", None),
    "logistic": ("logistic", None),
    "laplace": ("laplace", None),
    "exponential": ("expon", None),
    "pareto": ("pareto", 1.5),
    "generalized_exponential": ("exponweib", 1.5),
    "weibull": ("weibull_min", 1.5),
}


class Distribution(NamedTuple):
    sample: Callable[[Any, np.random.Generator], Floats]
    cdf: Callable[[Floats], Floats]
    quantile: Callable[[Floats], Floats]


def scipy_distribution(argument: str, given: Any) -> Distribution:
    """Either of SciPy's two interfaces."""
    if hasattr(given, "rvs") and hasattr(given, "ppf"):
        found = Distribution(
            lambda size, rng: given.rvs(size=size, random_state=rng), given.cdf, given.ppf
        )
    elif hasattr(given, "sample") and hasattr(given, "icdf"):
        found = Distribution(lambda size, rng: given.sample(size, rng=rng), given.cdf, given.icdf)
    else:
        raise BlockRankError(
            f"{argument}= takes a scipy.stats distribution, such as stats.expon(loc=3), not "
            f"{given!r}."
        )
    try:
        middle = np.asarray(found.quantile(np.array(0.5)))
    except TypeError:
        middle = np.array(np.nan)
    if middle.ndim or np.isnan(middle):
        raise BlockRankError(
            f"The distribution in {argument}= needs one valid number for each of its parameters."
        )
    return found


def _named(name: str, shape: Any) -> Distribution:
    from scipy import stats

    name = choice("distribution", name.lower().replace(" ", "_"), NAMED_ERRORS)
    family, default = NAMED_ERRORS[name]
    if default is None and shape is not None:
        raise BlockRankError(f"The {name} distribution has no shape parameter.")
    shapes = [] if default is None else [default if shape is None else shape]
    shapes += [1] * (family == "exponweib")
    median = scipy_distribution("distribution", getattr(stats, family)(*shapes)).quantile(
        np.array(0.5)
    )
    return scipy_distribution("distribution", getattr(stats, family)(*shapes, loc=-median))


@dataclass(frozen=True)
class Model:
    """Arrays have a row for each treatment."""

    shifts: Floats
    errors: Distribution | Floats  # or the probabilities of the categories 1, 2, ...
    censoring: Distribution | None
    block_effects: Distribution | Floats | None
    description: str

    def of_treatments(self, codes: Ints) -> Model:
        errors = self.errors if isinstance(self.errors, Distribution) else self.errors[codes]
        return replace(self, shifts=self.shifts[codes], errors=errors)

    def null(self) -> Model:
        """Every treatment like the average one."""
        errors = self.errors
        if not isinstance(errors, Distribution):
            errors = np.broadcast_to(errors.mean(axis=0), errors.shape)
        return replace(self, shifts=np.full(len(self.shifts), self.shifts.mean()), errors=errors)

    @property
    def is_null(self) -> bool:
        same_errors = isinstance(self.errors, Distribution) or bool(
            (self.errors == self.errors[0]).all()
        )
        return same_errors and not np.ptp(self.shifts)

    def sample(
        self, treatment: Ints, block: Ints, n: int, rng: np.random.Generator
    ) -> tuple[Floats, Bools | None]:
        """(n, rows) values, and which of them are censored."""
        size = (n, len(treatment))
        if isinstance(self.errors, Distribution):
            values = self.errors.sample(size, rng) + self.shifts[treatment]
        else:
            uniform, values = rng.random(size), np.ones(size)
            for edge in self.errors.cumsum(axis=1).T[:-1]:
                values += uniform >= edge[treatment]
            values += self.shifts[treatment]
        if self.censoring is None:  # ranks and ranges within blocks ignore block effects
            return values, None
        if isinstance(self.block_effects, Distribution):
            values += self.block_effects.sample((n, block.max() + 1), rng)[:, block]
        elif self.block_effects is not None:
            values += self.block_effects[block % len(self.block_effects)]
        limit = self.censoring.sample(size, rng)
        return np.minimum(values, limit), values > limit

    def cdf(self, x: Floats) -> Floats:
        """(treatments, points), before block effects and censoring."""
        shifted = x - self.shifts[:, None]
        if isinstance(self.errors, Distribution):
            return self.errors.cdf(shifted)
        below = np.pad(self.errors.cumsum(axis=1), ((0, 0), (1, 0)))
        return np.take_along_axis(
            below, np.floor(shifted).clip(0, below.shape[1] - 1).astype(np.intp), 1
        )

    def landmarks(self, shares: Floats) -> Floats:
        """Points that cut every treatment's distribution into fine slices."""
        if isinstance(self.errors, Distribution):
            points = self.errors.quantile(shares)
        else:
            points = np.arange(1.0, self.errors.shape[1] + 1)
        return (np.unique(self.shifts)[:, None] + np.unique(points)).ravel()


def read_models(
    treatments: pd.Index, effects: Any, distribution: Any, censoring: Any, block_effects: Any
) -> list[Model]:
    """One model for each mapping in `effects`."""
    scenarios = (
        [effects] if effects is None or isinstance(effects, Mapping | pd.Series) else effects
    )
    if not isinstance(scenarios, Sequence) or not scenarios or isinstance(scenarios, str):
        raise _bad_effects(effects)
    limit = None if censoring is None else scipy_distribution("censoring", censoring)
    blocks = _block_effects(block_effects)
    errors = _errors(treatments, distribution)
    models = []
    for scenario in scenarios:
        if scenario is not None and not isinstance(scenario, Mapping | pd.Series):
            raise _bad_effects(effects)
        given = {} if scenario is None else dict(scenario)
        shifts, own_errors = np.zeros(len(treatments)), errors
        if given and all(np.ndim(own) == 1 for own in given.values()):
            if not (isinstance(distribution, str) and distribution == "normal"):
                raise BlockRankError(
                    "effects= holds category probabilities, so leave out distribution=."
                )
            own_errors = _categories(treatments, given, "effects")
        elif all(isinstance(own, Real) and np.isfinite(float(own)) for own in given.values()):
            shifts[named_treatments(treatments, list(given), "effects")] = list(given.values())
        else:
            raise _bad_effects(scenario)
        shown = given or (dict(distribution) if isinstance(distribution, Mapping) else {})
        words = "; ".join(
            f"{label_text(name)}: " + " ".join(f"{x:g}" for x in np.ravel(own))
            for name, own in shown.items()
        )
        models.append(Model(shifts, own_errors, limit, blocks, words or "none"))
    return models


def _bad_effects(found: Any) -> BlockRankError:
    return BlockRankError(
        "effects= maps treatments to finite shifts, as in {'B': 0.5}, or is a list of such "
        f"mappings; got {found!r}."
    )


def _errors(treatments: pd.Index, distribution: Any) -> Distribution | Floats:
    if isinstance(distribution, str):
        return _named(distribution, None)
    if isinstance(distribution, Mapping):
        return _categories(treatments, distribution, "distribution")
    if isinstance(distribution, Sequence | np.ndarray):
        if len(distribution) == 2 and isinstance(distribution[0], str):
            return _named(distribution[0], distribution[1])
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


def _block_effects(given: Any) -> Distribution | Floats | None:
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
