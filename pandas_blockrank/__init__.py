"""Rank tests for block designs. Importing this package registers ``df.blockrank``."""

from . import datasets
from ._accessor import BlockRank
from ._errors import BlockRankError, BlockRankWarning

__version__ = "0.1.0"
__all__ = ["BlockRank", "BlockRankError", "BlockRankWarning", "datasets"]
