"""Proofs that a rewritten circuit equals the original, global phase included.

The checker shares no logic with the search and trusts nothing that it is told. Importing it does not import numba.
"""

from .loop import SmallDifference
from .order import check_order
from .steps import check_rewrite, check_step

__all__ = ["SmallDifference", "check_order", "check_rewrite", "check_step"]
