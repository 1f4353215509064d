"""Circuits as small frozen values. Everything else in queso works on these."""

from .angle import PI, ZERO, Angle, Symbol
from .circuit import BARRIER, MEASURE, RESET, Circuit, Condition, Gate, Op, Register, formal

__all__ = [
    "BARRIER",
    "MEASURE",
    "PI",
    "RESET",
    "ZERO",
    "Angle",
    "Circuit",
    "Condition",
    "Gate",
    "Op",
    "Register",
    "Symbol",
    "formal",
]
