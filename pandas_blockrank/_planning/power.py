"""Power curves and sample sizes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._arrays import flagged
from .._design.fitness import Layout, misfits, require
from .._design.study import Study
from .._errors import BlockRankError, DesignError
from .._input.reading import read
from .._input.roles import has_column
from .._options import Seed, choice, probability, root_seed, whole_number
from .._results import NOTHING, Part, build_frame, usable_batches
from .._statistics.catalogue import build_tests
from .._statistics.caution import doubts
from .._statistics.framework import Test
from .asymptotic import asymptotic_power, refuse_unsupported
from .layout import PlannedCells
from .model import Model, read_models
from .simulation import simulate


@dataclass(frozen=True)
class Settings:
    alpha: float
    method: str
    critical: str
    n_simulations: int
    seed: int

    @classmethod
    def checked(
        cls, alpha: Any, method: Any, critical: Any, n_simulations: Any, rng: Seed
    ) -> Settings:
        choice("method", method, ["simulation", "asymptotic"])
        if (
            choice("critical", critical, ["asymptotic", "simulated"]) == "simulated"
            and method != "simulation"
        ):
            raise BlockRankError("critical='simulated' needs method='simulation'.")
        return cls(
            probability("alpha", alpha),
            method,
            critical,
            whole_number("n_simulations", n_simulations),
            root_seed(rng),
        )


@dataclass(frozen=True)
class Question:
    """One test and one model on one layout."""

    study: Study
    cells: PlannedCells
    test: Test
    model: Model
    settings: Settings

    def power(self, n_blocks: int) -> dict[str, Any]:
        cells, model, settings = self.cells.resized(n_blocks), self.model, self.settings
        layout = cells.untied(model.censoring is not None)
        if not layout.tiles:
            raise DesignError(f"{NOTHING} Ask for more than n_blocks={n_blocks}.")
        require(self.study, layout, self.test.needs, f"{self.test.name}()")
        row: dict[str, Any] = {"n_blocks": n_blocks}
        if settings.method == "asymptotic":
            row["power"], row["critical_value"] = asymptotic_power(
                self.study, layout, self.test, model, settings.alpha
            )
        else:
            row.update(self._simulated(cells))
        note = ""
        if (
            settings.critical == "asymptotic"
            and doubts(layout, self.test.fit(self.study, layout).doubts).text[0]
        ):
            note = (
                "The test's approximation is unsafe at this size, so its level may not be alpha; "
                "method='simulation' with critical='simulated' holds it."
            )
        if self.cells.members.censored[0] and model.censoring is None:
            note += " The frame's own censoring was not used: describe it with censoring=."
        return {**row, "note": note.strip()}

    def _simulated(self, cells: PlannedCells) -> dict[str, Any]:
        settings, n = self.settings, self.settings.n_simulations

        def run(model: Model, stream: int) -> tuple[Any, Any]:
            return simulate(
                self.study,
                cells,
                self.test,
                model,
                n,
                np.random.default_rng([settings.seed, stream]),
            )

        p_values, evidence = run(self.model, 0)
        if np.isnan(p_values).all():
            return {}
        critical, of_critical = np.nan, 0.0
        rejected = p_values <= settings.alpha
        if settings.critical == "simulated":
            # The quantile is itself uncertain: one standard error either way shows by how much.
            error = math.sqrt(settings.alpha * (1 - settings.alpha) / n)
            levels = np.clip(1 - settings.alpha + np.array([0, -error, error]), 0, 1)
            bars = np.quantile(run(self.model.null(), 1)[1], levels, method="higher")
            rejected, *shifted = (evidence > bar + 1e-9 for bar in bars)
            critical, of_critical = bars[0], (shifted[0].mean() - shifted[1].mean()) / 2
        power = rejected.mean()
        error = math.sqrt(power * (1 - power) / n + of_critical**2)
        return {"power": power, "power_se": error, "n_simulations": n, "critical_value": critical}

    def smallest_sufficient(self, wanted: float, max_blocks: int) -> dict[str, Any]:
        """Double, then bisect. Every size is simulated from the same seed."""
        if self.model.is_null:
            raise BlockRankError(
                "The treatments do not differ in effects=, so no size gives that power."
            )
        whole = self.cells.untied(self.model.censoring is not None)
        require(self.study, whole, self.test.needs, f"{self.test.name}()")
        # A balanced incomplete layout stays balanced only when repeated whole.
        repeats_whole = self.test.needs.layout is Layout.BALANCED and not whole.census.complete[0]
        step = self.cells.n_blocks if repeats_whole else 1

        def attempt(steps: int) -> dict[str, Any]:
            layout = self.cells.resized(steps * step).untied(False)
            if not layout.tiles or misfits(layout, self.test.needs)[0]:
                return {"power": 0.0}
            return self.power(steps * step)

        low, high, most = 0, 1, max(max_blocks // step, 1)
        while not (found := attempt(high)).get("power", 0) >= wanted:
            if high == most:
                raise BlockRankError(
                    f"{self.test.name}() reaches a power of only {found.get('power', 0):.2f} at "
                    f"max_blocks={max_blocks}. Check effects= and alternative=, or raise "
                    "max_blocks."
                )
            low, high = high, min(2 * high, most)
        while high - low > 1:
            middle = (low + high) // 2
            row = attempt(middle)
            low, high, found = (
                (low, middle, row) if row["power"] >= wanted else (middle, high, found)
            )
        return found


def as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def answer(
    frame: pd.DataFrame,
    roles: Mapping[str, Any],
    tests: Any,
    options: Mapping[str, Any],
    assumptions: tuple[Any, Any, Any, Any],
    settings: Settings,
    rows: Callable[[Question], list[dict[str, Any]]],
) -> pd.DataFrame:
    """`assumptions` are effects, distribution, censoring and block effects."""
    if "value" not in roles and not has_column(frame, "value"):
        frame = frame.assign(value=0.0)  # a layout without data: every row is planned
    if not as_list(tests):
        raise BlockRankError("test= must name at least one test.")
    frames = []
    for test in build_tests(as_list(tests), options):
        if settings.method == "asymptotic":
            refuse_unsupported(test, bool(options.get("published")))
        reading = read(frame, roles, test.trend, sort_blocks=True)
        study, labels = reading.study, reading.table.treatment.values
        models = read_models(labels, *assumptions)
        parts: list[Part] = []
        for batch in usable_batches(study):
            for unit, (number, model) in itertools.product(
                flagged(batch.census.blocks > 0), enumerate(models, 1)
            ):
                cells = PlannedCells.of(batch.local("power()"), unit)
                own = model.of_treatments(
                    labels.get_indexer(study.treatments)[cells.members.treatments[0]]
                )
                scenario = {"scenario": number, "effects": model.description}
                parts += [
                    (cells.members.units, {**row, **scenario})
                    for row in rows(Question(study, cells, test, own, settings))
                ]
        constants = {"test": test.name, "alpha": settings.alpha, "method": settings.method}
        frames.append(build_frame(study, "power", parts, constants))
    return pd.concat(frames, ignore_index=True)
