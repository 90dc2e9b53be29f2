"""How values arise in a planned study: block effect + treatment effect + error, then censoring."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from .._arrays import Bools, Floats, Ints, run_starts
from .distributions import Distribution

EffectScale = Literal["shift", "hazard_ratio", "odds_ratio"]
EFFECT_SCALES = get_args(EffectScale)


class Interaction(NamedTuple):
    """A cell's effect departs from its treatment's by a draw from `law`, times `spread`."""

    law: Distribution
    spread: Floats  # (treatments,)


@dataclass(frozen=True)
class Model:
    """Arrays have a row for each treatment."""

    effects: Floats  # shifts, or the logarithms of ratios
    scale: EffectScale
    errors: Distribution | Floats  # or the probabilities of the categories 1, 2, ...
    interaction: Interaction | None
    censoring: tuple[Distribution | None, ...]  # blocks take these in turn; empty if there is none
    block_effects: Distribution | Floats | None
    description: str

    @property
    def step(self) -> float | None:
        """Between the values of discrete errors."""
        return self.errors.step if isinstance(self.errors, Distribution) else 1.0

    def of_treatments(self, codes: Ints) -> Model:
        errors = self.errors if isinstance(self.errors, Distribution) else self.errors[codes]
        interaction = self.interaction and self.interaction._replace(
            spread=self.interaction.spread[codes]
        )
        return replace(self, effects=self.effects[codes], errors=errors, interaction=interaction)

    def null(self) -> Model:
        """Every treatment like the average one."""
        errors = self.errors
        if not isinstance(errors, Distribution):
            errors = np.broadcast_to(errors.mean(axis=0), errors.shape)
        return replace(self, effects=np.full(len(self.effects), self.effects.mean()), errors=errors)

    @property
    def is_null(self) -> bool:
        same_errors = isinstance(self.errors, Distribution) or bool(
            (self.errors == self.errors[0]).all()
        )
        return same_errors and not np.ptp(self.effects)

    def sample(
        self, treatment: Ints, block: Ints, n: int, rng: np.random.Generator
    ) -> tuple[Floats, Bools | None]:
        """(n, rows) values, and which of them are censored. The rows of a cell are adjacent."""
        size, effects = (n, len(treatment)), self.effects[treatment]
        if self.interaction is not None:
            cell = run_starts(block, treatment).cumsum() - 1
            own = self.interaction.law.sample((n, cell[-1] + 1), rng)[:, cell]
            effects = effects + own * self.interaction.spread[treatment]
        if self.scale != "shift":
            values = self._upper_quantile(self._tilted(rng.random(size), -effects), treatment)
        elif isinstance(self.errors, Distribution):
            values = self._on_steps(self.errors.sample(size, rng) + effects)
        else:
            values = self._on_steps(self._upper_quantile(1 - rng.random(size), treatment) + effects)
        if not self.censoring:  # ranks, differences and residuals in a block ignore its effect
            return values, None
        if isinstance(self.block_effects, Distribution):
            values += self.block_effects.sample((n, block.max() + 1), rng)[:, block]
        elif self.block_effects is not None:
            values += self.block_effects[block % len(self.block_effects)]
        limit = np.full(size, np.inf)
        for turn, law in enumerate(self.censoring):
            rows = np.flatnonzero(block % len(self.censoring) == turn)
            if law is not None:
                limit[:, rows] = law.sample((n, len(rows)), rng)
        return np.minimum(values, limit), values > limit

    def cdf(self, x: Floats) -> Floats:
        """(treatments, points), before interaction, block effects and censoring."""
        effects = self.effects[:, None]
        x = x - effects * (self.scale == "shift")
        if isinstance(self.errors, Distribution):
            below = self.errors.cdf(x)
        else:
            table = np.pad(self.errors.cumsum(axis=1), ((0, 0), (1, 0)))
            category = np.floor(x).clip(0, table.shape[1] - 1).astype(np.intp)
            below = np.take_along_axis(table, category, 1)
        return below if self.scale == "shift" else 1 - self._tilted((1 - below).clip(0), effects)

    def landmarks(self, shares: Floats) -> Floats:
        """Points that cut every treatment's distribution into fine slices."""
        effects = np.unique(self.effects)[:, None]
        if not isinstance(self.errors, Distribution):
            points = np.arange(1.0, self.errors.shape[1] + 1)
        elif self.scale == "shift":
            points = self.errors.quantile(shares)
        else:
            points = self._upper_quantile(self._tilted(shares, -effects), np.array(0)).ravel()
        if self.scale != "shift":
            return points
        return self._on_steps(effects + np.unique(points)).ravel()

    def _tilted(self, above: Floats, log_ratio: Floats) -> Floats:
        """The chance of a higher value under a hazard or odds ratio. Its negative undoes that."""
        ratio = np.exp(log_ratio.clip(-700, 700))
        if self.scale == "hazard_ratio":
            return np.asarray(above**ratio)
        return np.asarray(above * ratio / (above * ratio + (1 - above)))

    def _upper_quantile(self, above: Floats, treatment: Ints) -> Floats:
        if isinstance(self.errors, Distribution):
            inside = above.clip(np.finfo(float).tiny, 1 - np.finfo(float).eps)
            return np.asarray(self.errors.upper_quantile(inside), float)
        below, values = 1 - above, np.ones(above.shape)
        for edge in self.errors.cumsum(axis=1).T[:-1]:
            values += below >= edge[treatment]
        return values

    def _on_steps(self, values: Floats) -> Floats:
        """Shifted discrete values tie as they should, though 0.1 + 0.2 is not 0.3."""
        if self.step is None or self.step == np.inf:
            return values
        origin = values.flat[0]
        return np.asarray(origin + self.step * np.round((values - origin) / self.step))
