"""Check the options of a pairwise call."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from .._errors import BlockRankError, listing
from .._null.resampling import DEFAULT_RESAMPLES, Resampling
from .._options import ALTERNATIVES, VARIANCES, Seed, choice, probability, switch
from .._rank_tests import TESTS, build_tests, options_of
from .._statistics.hypothesis import TrendHypothesis
from .._statistics.rank_test import RankTest
from .._statistics.scoring import Scores, Scoring, Weights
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
    test: str | None = None,
    weights: Weights = "prentice",
    scores: Scores = "wilcoxon",
    zeros: str = "drop",
    align: str | None = None,
    rho: float | None = None,
) -> PairOptions:
    chosen = PROCEDURES[choice("procedure", procedure, PROCEDURES)]
    if adjust is None:
        # The range is the law of all pairs; against a control, the same idea is max-t.
        adjust = "max_t" if chosen.adjust == "tukey" and control is not None else chosen.adjust
    elif chosen.adjust == CLOSED:
        simple = [name for name, own in ADJUSTMENTS.items() if not own.from_deviates]
        choice("adjust", adjust, [*simple, CLOSED])
    else:
        choice("adjust", adjust, [*ADJUSTMENTS, *[CLOSED] * (not chosen.adjust)])
    if alternative is None:
        alternative = "increasing" if chosen.ordered else "two-sided"
    alternative = choice("alternative", alternative, (*ALTERNATIVES, *_SYNONYMS))
    alternative = _SYNONYMS.get(alternative, alternative)
    resampling = Resampling(
        ("auto" if chosen.ordered else "asymptotic") if method is None else method, n_resamples, rng
    )
    given = {
        name: value
        for name, value, default in (
            ("test", test, None),
            ("weights", weights, "prentice"),
            ("scores", scores, "wilcoxon"),
            ("zeros", zeros, "drop"),
            ("align", align, None),
            ("rho", rho, None),
        )
        if value != default
    }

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
        *(
            (option not in chosen.takes, f"takes no {option}=, which is for {_takers(option)}")
            for option in given
        ),
        (
            variance == "robust" and "robust" not in chosen.takes,
            f"has no robust variance, which is for {_takers('robust')}",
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
        method is not None,
        Scoring.from_options(weights, scores, "cells"),
        choice("zeros", zeros, ["drop", "pratt"]),
        _subset_test(procedure, given, variance, published),
    )


def _takers(option: str) -> str:
    return listing([name for name, own in PROCEDURES.items() if option in own.takes], most=6)


def _subset_test(
    procedure: str, given: Mapping[str, object], variance: str, published: bool
) -> RankTest | None:
    """The global test that a procedure applies to some of the treatments, if one is named."""
    options = {name: own for name, own in given.items() if name not in ("test", "zeros")}
    if procedure == "logrank":
        return build_tests(["logrank"], options)[0]
    if procedure != "stepwise" or not (options or published or "test" in given):
        return None
    if "test" not in given:
        raise BlockRankError(f"{[*options, 'published'][0]}= belongs to a test: name it in test=.")
    name = choice("test", given["test"], [k for k, own in TESTS.items() if own.kind != "trend"])
    if variance == "robust" or (variance == "conditional" and "variance" in options_of(name)):
        options["variance"] = variance
    return build_tests([name], {**options, **({"published": True} if published else {})})[0]
