"""The pairwise procedures by name, and the options that go with each."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .._design.batch import Batch
from .._design.fitness import Layout, Needs
from .._errors import BlockRankError
from .._input.reading import Trend
from .._null.resampling import DEFAULT_RESAMPLES, Resampling
from .._options import ALTERNATIVES, VARIANCES, Seed, choice, probability, switch
from .._statistics.contrasts import Shape
from . import pairs_alone, within_blocks
from .adjust import FROM_DEVIATES, FROM_P_VALUES
from .family import Comparisons, Family
from .step_down import ORDERED_TESTS


@dataclass(frozen=True)
class Procedure:
    compare: Callable[[Batch, Family, str, bool], Comparisons]  # also takes variance, published
    adjust: str = "holm"
    statistic: str = "z"  # or "chi-square", "range"
    needs: Needs = Needs()  # noqa: RUF009 (frozen)
    ordered: bool = False


_DEFAULT = "procedure='wittkowski'"
PROCEDURES = {
    "wittkowski": Procedure(within_blocks.shared_blocks, "scheffe", "chi-square"),
    "scheffe": Procedure(within_blocks.all_blocks, "scheffe", "chi-square"),
    "dunn": Procedure(within_blocks.shared_blocks),
    "nemenyi": Procedure(within_blocks.shared_blocks, "tukey", "range"),
    "conover": Procedure(within_blocks.conover, needs=Needs(Layout.BALANCED, False, _DEFAULT)),
    "quade": Procedure(within_blocks.quade, needs=Needs(Layout.COMPLETE, False, _DEFAULT)),
    "sign": Procedure(pairs_alone.sign),
    "signed_rank": Procedure(
        pairs_alone.signed_rank, needs=Needs(Layout.SINGLE, False, "procedure='sign'")
    ),
    "logrank": Procedure(pairs_alone.logrank, statistic="chi-square"),
    "page": Procedure(within_blocks.shared_blocks, "closed", ordered=True),
    "jonckheere": Procedure(within_blocks.shared_blocks, "closed", ordered=True),
    "budde_bauer": Procedure(pairs_alone.sign, "bonferroni", ordered=True),
}
ORDERED = tuple(name for name, procedure in PROCEDURES.items() if procedure.ordered)
# SciPy's names in dunnett(): the treatment is greater or less than the control.
_SYNONYMS = {"greater": "increasing", "less": "decreasing"}


@dataclass(frozen=True)
class Plan:
    """The checked options of one call."""

    name: str
    adjust: str
    control: Any
    alpha: float
    variance: str
    published: bool
    alternative: str
    shape: Shape | None  # of an ordered procedure
    resampling: Resampling

    @property
    def procedure(self) -> Procedure:
        return PROCEDURES[self.name]

    @property
    def trend(self) -> Trend | None:
        return None if self.shape is None else self.shape.trend


def split_options(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of `plan`, and the rest, which must be roles."""
    known = inspect.signature(plan).parameters
    options = {name: own for name, own in keywords.items() if name in known}
    return options, {name: own for name, own in keywords.items() if name not in known}


def plan(
    procedure: Any = "wittkowski",
    adjust: Any = None,
    control: Any = None,
    alpha: Any = 0.05,
    variance: Any = "unconditional",
    published: Any = False,
    order: Any = None,
    alternative: Any = None,
    method: Any = None,
    n_resamples: Any = DEFAULT_RESAMPLES,
    rng: Seed = None,
) -> Plan:
    chosen = PROCEDURES[choice("procedure", procedure, PROCEDURES)]
    if adjust is None:
        # The range is the law of all pairs; against a control, the same idea is max-t.
        adjust = "max_t" if chosen.adjust == "tukey" and control is not None else chosen.adjust
    stepwise = procedure in ORDERED_TESTS
    choice("adjust", adjust, (*FROM_P_VALUES, *(["closed"] if stepwise else FROM_DEVIATES)))
    if alternative is None:
        alternative = "increasing" if chosen.ordered else "two-sided"
    alternative = choice("alternative", alternative, (*ALTERNATIVES, *_SYNONYMS))
    alternative = _SYNONYMS.get(alternative, alternative)
    resampling = Resampling(
        ("auto" if chosen.ordered else "asymptotic") if method is None else method, n_resamples, rng
    )

    for broken, reason in (
        (
            order is not None and not chosen.ordered,
            "takes no order=; the ordered procedures are 'page', 'jonckheere' and 'budde_bauer'",
        ),
        (
            alternative != "two-sided" and control is None and not chosen.ordered,
            "is one-sided only against a control: pass control=, or use an ordered procedure",
        ),
        (
            control is not None and procedure == "budde_bauer",
            "compares neighbours and takes no control=; use procedure='sign'",
        ),
        (
            switch("published", published)
            and procedure not in ("wittkowski", "dunn", "nemenyi", "scheffe"),
            "has no published variant; leave out published=",
        ),
        (
            resampling.method in ("exact", "permutation") and procedure in ("conover", "quade"),
            "has no exact or permutation law, as its variance depends on every treatment; use "
            "procedure='dunn', 'sign' or 'signed_rank'",
        ),
    ):
        if broken:
            raise BlockRankError(f"procedure={procedure!r} {reason}.")
    return Plan(
        procedure,
        adjust,
        control,
        probability("alpha", alpha),
        choice("variance", variance, VARIANCES),
        bool(published),
        alternative,
        Shape.from_options(order, alternative) if chosen.ordered else None,
        resampling,
    )
