"""Lowering: circuits into a gate set, by tables that are worked out from the set's own gates."""

from .conversion import Converted, convert, convert_ops
from .repertoire import Abilities, abilities
from .search import Lowered, lower

__all__ = ["Abilities", "Converted", "Lowered", "abilities", "convert", "convert_ops", "lower"]
