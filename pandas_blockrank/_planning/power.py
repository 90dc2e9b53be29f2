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
from .._design.needs import Layout, misfits, require
from .._design.output import NOTHING, Output
from .._errors import BlockRankError, DesignError
from .._findings import Finding, Findings
from .._input.roles import has_column
from .._input.study import read_study
from .._options import Seed, choice, probability, root_seed, whole_number
from .._rank_tests import build_tests
from .._results.frames import assemble
from .._statistics.caution import doubts
from .._statistics.rank_test import RankTest
from .asymptotic import asymptotic_power, refuse_unsupported
from .layout import PlannedCells
from .model import Model, read_models
from .simulation import simulate

UNSAFE_LEVEL = Finding(
    "The test's approximation is unsafe at this size, so its level may not be alpha; "
    "method='simulation' with critical='simulated' holds it.",
    unsafe=True,
)
OWN_CENSORING = Finding("The frame's own censoring was not used: describe it with censoring=.")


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
class PlannedStudy:
    """One test and one model on one layout."""

    cells: PlannedCells
    test: RankTest
    model: Model
    settings: Settings

    def power(self, n_blocks: int) -> dict[str, Any]:
        cells, model, settings = self.cells.resized(n_blocks), self.model, self.settings
        layout = cells.untied(model.censoring is not None)
        if not layout.tiles:
            raise DesignError(f"{NOTHING.words()} Ask for more than n_blocks={n_blocks}.")
        require(layout, self.test.needs(), f"{self.test.name}()")
        row: dict[str, Any] = {"n_blocks": n_blocks}
        if settings.method == "asymptotic":
            row["power"], row["critical_value"] = asymptotic_power(
                layout, self.test, model, settings.alpha
            )
        else:
            row.update(self._simulated(cells))
        findings = Findings()
        if settings.critical == "asymptotic":
            findings.add(UNSAFE_LEVEL, any(doubts(layout, self.test.fit(layout).doubts)))
        findings.add(OWN_CENSORING, self.cells.source.censored[0] and model.censoring is None)
        return {**row, "findings": findings}

    def _simulated(self, cells: PlannedCells) -> dict[str, Any]:
        settings, n = self.settings, self.settings.n_simulations

        def run(model: Model, stream: int) -> tuple[Any, Any]:
            return simulate(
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
        require(whole, self.test.needs(), f"{self.test.name}()")
        # A balanced incomplete layout stays balanced only when repeated whole.
        repeats_whole = self.test.needs().layout is Layout.BALANCED and not whole.counts.complete[0]
        step = self.cells.n_blocks if repeats_whole else 1

        def attempt(steps: int) -> dict[str, Any]:
            layout = self.cells.resized(steps * step).untied(False)
            if not layout.tiles or misfits(layout, self.test.needs())[0]:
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
    rows: Callable[[PlannedStudy], list[dict[str, Any]]],
) -> pd.DataFrame:
    """`assumptions` are effects, distribution, censoring and block effects."""
    if "value" not in roles and not has_column(frame, "value"):
        frame = frame.assign(value=0.0)  # a layout without data: every row is planned
    if not as_list(tests):
        raise BlockRankError("test= must name at least one test.")
    frames = []
    for test in build_tests(as_list(tests), options):
        if settings.method == "asymptotic":
            refuse_unsupported(test)
        study = read_study(frame, roles, test.trend, sort_blocks=True)
        labels, outputs = study.source.treatment.values, []
        models, codes = (
            read_models(labels, *assumptions),
            labels.get_indexer(study.labels.treatments),
        )
        for batch in study.usable_batches():
            for analysis, (number, model) in itertools.product(
                flagged(batch.counts.blocks > 0), enumerate(models, 1)
            ):
                cells = PlannedCells.of(batch.local("power()"), analysis)
                own = model.of_treatments(codes[cells.source.treatments[0]])
                for row in rows(PlannedStudy(cells, test, own, settings)):
                    findings = row.pop("findings")
                    row.update(scenario=number, effects=model.description)
                    columns = {name: np.asarray(value) for name, value in row.items()}
                    outputs.append(
                        Output(cells.source.analyses, columns, findings, np.ones(1, bool))
                    )
        fixed: dict[str, Any] = {
            "test": test.name,
            "alpha": settings.alpha,
            "method": settings.method,
        }
        frames.append(assemble(study, "power", outputs, **fixed).frame)
    return pd.concat(frames, ignore_index=True)
