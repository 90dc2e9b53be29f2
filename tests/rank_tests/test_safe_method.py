"""method="safe" resamples just where the asymptotic p-value would be called unsafe."""

import pandas as pd
import pytest
from frames import assert_same, random_frame

from pandas_blockrank._rank_tests import TESTS


@pytest.mark.parametrize("test", TESTS)
def test_safe_is_auto_where_the_approximation_is_unsafe(test):
    frames = [random_frame(1, blocks=blocks, t=3, shift=0.3) for blocks in (3, 150)]
    run = getattr(pd.concat(frames, keys=range(2), names=["site", None]).blockrank, test)
    asymptotic, safe = run(by="site"), run(by="site", method="safe")
    assert asymptotic.note.str.contains("unsafe").tolist() == [True, False]
    assert_same(safe[1:], asymptotic[1:])
    assert_same(safe[:1].drop(columns="site"), getattr(frames[0].blockrank, test)(method="auto"))
