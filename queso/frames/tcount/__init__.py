"""T-count reduction: replace commuting T rotations by fewer that have the same product."""

from .reduction import reduce_t

__all__ = ["reduce_t"]
