"""Check the options of a pairwise call."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from .._errors import BlockRankError
from .._null.resampling import DEFAULT_RESAMPLES, Resampling
from .._options import ALTERNATIVES, VARIANCES, Seed, choice, probability, switch
from .._statistics.hypothesis import TrendHypothesis
from .adjustments import ADJUSTMENTS
from .procedure import CLOSED, PairOptions
from .procedures import PROCEDURES

# SciPy's names in dunnett(): the treatment is greater or less than the control.
_SYNONYMS = {"greater": "increasing", "less": "decreasing"}


def split_options(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of `pair_options`, and the rest, which must be roles."""
    known = inspect.signature(pair_options).parameters
    options = {name: own for name, own in keywords.items() if name in known}
    return options, {name: own for name, own in keywords.items() if name not in known}


def pair_options(
    procedure: str = "wittkowski",
    adjust: str | None = None,
    control: object = None,
    alpha: float = 0.05,
    variance: str = "unconditional",
    published: bool = False,
    order: Iterable[object] | None = None,
    alternative: str | None = None,
    method: str | None = None,
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
) -> PairOptions:
    chosen = PROCEDURES[choice("procedure", procedure, PROCEDURES)]
    if adjust is None:
        # The range is the law of all pairs; against a control, the same idea is max-t.
        adjust = "max_t" if chosen.adjust == "tukey" and control is not None else chosen.adjust
    if chosen.adjust == CLOSED:
        choice(
            "adjust", adjust, [*(k for k, v in ADJUSTMENTS.items() if not v.from_deviates), CLOSED]
        )
    else:
        choice("adjust", adjust, ADJUSTMENTS)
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
            control is not None and chosen.neighbours_only,
            "compares neighbours and takes no control=; use procedure='sign'",
        ),
        (
            switch("published", published) and "published" not in chosen.takes,
            "has no published variant; leave out published=",
        ),
        (
            resampling.method in ("exact", "permutation") and not chosen.resamples,
            "has no exact or permutation law, as its variance depends on every treatment; use "
            "procedure='dunn', 'sign' or 'signed_rank'",
        ),
    ):
        if broken:
            raise BlockRankError(f"procedure={procedure!r} {reason}.")
    return PairOptions(
        chosen,
        adjust,
        control,
        probability("alpha", alpha),
        choice("variance", variance, VARIANCES),
        bool(published),
        alternative,
        TrendHypothesis.from_options(order, alternative) if chosen.ordered else None,
        resampling,
    )
