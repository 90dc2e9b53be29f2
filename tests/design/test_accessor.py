"""The accessor and the import."""

import subprocess
import sys

import pytest
from frames import assert_same, long, random_frame

from pandas_blockrank import BlockRank, BlockRankError


def test_the_accessor_sees_changes_to_the_frame():
    frame = long([[1, 2], [1, 2]])
    assert frame.blockrank.page().z[0] > 0
    frame["value"] = -frame["value"]
    assert frame.blockrank.page().z[0] < 0


def test_roles_by_keyword_or_bound():
    frame = random_frame(5, censored=0.3)
    renamed = frame.set_axis(["rat", "area", "x", "lost"], axis=1).assign(seen=lambda f: ~f.lost)
    roles = {"block": "rat", "treatment": "area", "value": "x"}
    expected = frame.blockrank.logrank()
    assert_same(renamed.blockrank.logrank(**roles, censor="lost"), expected, ["outcome"])
    assert_same(
        BlockRank(renamed, **roles, censor="lost")(event="seen").logrank(), expected, ["outcome"]
    )
    assert_same(
        frame.blockrank.logrank(censor=None), frame.drop(columns="censor").blockrank.logrank()
    )
    with pytest.raises(BlockRankError, match="takes a pandas DataFrame"):
        BlockRank([1, 2]).friedman()


def test_importing_loads_no_extra():
    extras = ["matplotlib", "dask", "tqdm", "scipy.stats"]
    code = f"import sys, pandas_blockrank; print([m for m in {extras} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
