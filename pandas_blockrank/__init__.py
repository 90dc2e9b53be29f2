"""Rank tests for block designs. Importing this package registers ``df.blockrank``."""

from . import datasets
from ._accessor import BlockRank, register_dask
from ._display.report import Report
from ._errors import BlockRankError, BlockRankWarning
from ._planning.design import design

__version__ = "0.1.0"
__all__ = [
    "BlockRank",
    "BlockRankError",
    "BlockRankWarning",
    "Report",
    "datasets",
    "design",
    "register_dask",
]
