"""Planning a study."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from .._errors import BlockRankError
from .._input.roles import split_roles
from .._options import Seed, probability, whole_number
from .._planning.power import PlannedStudy, Settings, answer, as_list
from .base import Base

Effects = Mapping[Any, Any] | Sequence[Mapping[Any, Any]] | None


class Planning(Base):
    def power(
        self,
        test: str | Sequence[str] = "wittkowski",
        effects: Effects = None,
        distribution: Any = "normal",
        censoring: Any = None,
        alpha: float = 0.05,
        n_blocks: int | Iterable[int] | None = None,
        method: Literal["simulation", "asymptotic"] = "simulation",
        n_simulations: int = 10_000,
        rng: Seed = None,
        *,
        block_effects: Any = None,
        critical: Literal["asymptotic", "simulated"] = "asymptotic",
        **options: Any,
    ) -> pd.DataFrame:
        """The chance that a test rejects, on this frame's layout of cells, holes and replicates.

        The frame's values only mark the holes. Each planned value is block effect + treatment
        shift + error, censored at an independent time.

        Parameters
        ----------
        test
            The name of any global or trend test, or a list of names.
        effects
            Shifts by treatment, on the scale of the errors; treatments left out have 0. Without
            any, the result is the false-positive rate. A list of mappings gives a curve.
        distribution
            Of the errors. A name, centred on its median: "normal", "logistic", "laplace",
            "exponential", "pareto", "generalized_exponential" or "weibull" (the last three have
            shape 1.5, or as in ``("pareto", 0.5)``). Or any ``scipy.stats`` distribution. Or, for
            tied data, a mapping from each treatment to its probabilities of ordered categories;
            ``effects`` takes such mappings too.
        censoring
            A ``scipy.stats`` distribution of censoring times, on the scale of the values.
        alpha
            The level of the test.
        n_blocks
            A number or a list. The frame's blocks are used in turn, in the order of their labels.
        method
            "simulation", or "asymptotic" for Wittkowski's test and its special cases, Gore's tests
            and Page's.
        n_simulations, rng
            The size and seed of the simulation.
        block_effects
            Numbers, used in turn, or a distribution. They matter only with censoring.
        critical
            "simulated" takes the critical value from a second simulation, in which all treatments
            have the mean effect, in place of the test's approximation.
        **options
            The roles, and the tests' own options, such as ``alternative``.

        Returns
        -------
        A row for each test, ``scenario`` (mapping of effects) and number of blocks, with ``power``
        and its Monte Carlo standard error ``power_se``.

        Examples
        --------
        >>> layout = pandas_blockrank.design(["placebo", "low", "high"], blocks=20)
        >>> curve = layout.blockrank.power(
        ...     "page", {"low": 0.3, "high": 0.6}, n_blocks=[20, 40], method="asymptotic"
        ... )
        >>> curve[["n_blocks", "power"]].round(2)
           n_blocks  power
        0        20   0.47
        1        40   0.72
        """
        settings = Settings.checked(alpha, method, critical, n_simulations, rng)
        sizes = [] if n_blocks is None else [whole_number("n_blocks", n) for n in as_list(n_blocks)]
        if n_blocks is not None and not sizes:
            raise BlockRankError("n_blocks= must hold at least one number.")

        def rows(planned: PlannedStudy) -> list[dict[str, Any]]:
            return [planned.power(n) for n in sizes or [planned.cells.n_blocks]]

        options, roles = split_roles(options)
        assumptions = effects, distribution, censoring, block_effects
        return answer(
            self._pandas("power()"), self._roles(roles), test, options, assumptions, settings, rows
        )

    def sample_size(
        self,
        test: str | Sequence[str] = "wittkowski",
        effects: Effects = None,
        power: float = 0.8,
        *,
        distribution: Any = "normal",
        censoring: Any = None,
        alpha: float = 0.05,
        method: Literal["simulation", "asymptotic"] = "simulation",
        n_simulations: int = 5000,
        rng: Seed = None,
        block_effects: Any = None,
        critical: Literal["asymptotic", "simulated"] = "asymptotic",
        max_blocks: int = 5000,
        **options: Any,
    ) -> pd.DataFrame:
        """The number of blocks, laid out like this frame's, at which a test reaches a power.

        Power rises with size in small teeth, and simulation adds noise, so a neighbouring size
        may do as well. `power` with a list of ``n_blocks`` shows the curve around the answer.

        Parameters
        ----------
        power
            The power wanted.
        max_blocks
            Where the search gives up, with an error.
        test, effects, **options
            As in `power`, like all the other parameters.

        Returns
        -------
        The row of `power` at the size found, ``n_blocks``, for each test and scenario.

        Examples
        --------
        >>> layout = pandas_blockrank.design(["placebo", "low", "high"], blocks=20)
        >>> effects = {"low": 0.3, "high": 0.6}
        >>> found = layout.blockrank.sample_size("page", effects, method="asymptotic")
        >>> found[["n_blocks", "power"]].round(2)
           n_blocks  power
        0        51   0.81
        """
        settings = Settings.checked(alpha, method, critical, n_simulations, rng)
        wanted, most = probability("power", power), whole_number("max_blocks", max_blocks)

        def rows(planned: PlannedStudy) -> list[dict[str, Any]]:
            return [planned.smallest_sufficient(wanted, most)]

        options, roles = split_roles(options)
        assumptions = effects, distribution, censoring, block_effects
        return answer(
            self._pandas("sample_size()"),
            self._roles(roles),
            test,
            options,
            assumptions,
            settings,
            rows,
        )
