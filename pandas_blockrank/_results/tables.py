"""Each kind of result of a study, for the accessor and the report alike."""

from __future__ import annotations

from functools import partial

from .._comparisons.letters import letters
from .._comparisons.pairwise import pairwise
from .._comparisons.procedure import PairOptions
from .._estimates.describe import describe
from .._input.study import Study
from .._null.resampling import Resampling
from .._statistics.rank_test import RankTest, evaluate
from .frames import Result, assemble, tabulate


def rank_test_table(study: Study, test: RankTest, resampling: Resampling) -> Result:
    compute = partial(evaluate, test=test, resampling=resampling)
    alternative = getattr(test, "alternative", None)
    return tabulate(study, test.kind, compute, test=test.name, alternative=alternative)


def pairwise_table(study: Study, options: PairOptions) -> Result:
    fixed = {"procedure": options.procedure.name, "adjust": options.adjust}
    return tabulate(study, "pairwise", partial(pairwise, options=options), **fixed)


def letters_table(study: Study, options: PairOptions) -> Result:
    return tabulate(study, "letters", partial(letters, options=options))


def design_table(study: Study) -> Result:
    outputs = list(map(describe, study.batches))
    return assemble(study, "describe", outputs, design="nothing to compare")
