"""`ddf.blockrank`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._accessor import BlockRank
from .._design.study import Study
from .._input.reading import Trend
from .._options import switch
from .batch import refusal
from .reading import read_partitions


class DaskBlockRank(BlockRank):
    """`BlockRank` on a Dask frame. Its methods compute at once, and return pandas frames."""

    def _combine(self, bound: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        roles = dict(given)
        whole = switch("whole_blocks", roles.pop("whole_blocks", bound.get("whole_blocks", False)))
        return {**super()._combine(bound, roles), "whole_blocks": whole}

    def _pandas(self, purpose: str) -> pd.DataFrame:
        raise refusal(purpose)

    def _study(self, roles: Mapping[str, Any], trend: Trend | None = None) -> Study:
        given = self._roles(roles)
        return read_partitions(self._frame, given, trend, given["whole_blocks"])
