"""Move angles that lie within the tolerance of a multiple of π/4 onto it."""

import math
from fractions import Fraction

import attrs

from ..ir import Angle, Circuit, Op
from ..semantics.turns import EIGHTH

_WORTH_A_HINT = 1e-5  # radians; files that print π/2 to six or seven digits miss by less
_LARGEST = 1e3  # radians; beyond, a float is too coarse to be told from a multiple


class Snapper:
    """Snaps circuits, and keeps count of how far it has moved angles and of those that it nearly could."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._moves: list[float] = []
        self._near_misses: list[float] = []

    def snap(self, circuit: Circuit) -> Circuit:
        """The circuit with its angles moved, or the same object if none is."""
        ops = [self._snap_op(op) if op.angles or op.blocks else op for op in circuit.ops]
        return (
            circuit
            if all(new is old for new, old in zip(ops, circuit.ops, strict=True))
            else attrs.evolve(circuit, ops=ops)
        )

    @property
    def error(self) -> float:
        """The sum of all moves, in radians."""
        return math.fsum(self._moves)

    def hint(self) -> str | None:
        if not self._near_misses:
            return None
        needed = 10.0 ** math.ceil(math.log10(max(self._near_misses)))
        count = len(self._near_misses)
        return f"{count:,} angle(s) miss a multiple of pi/4 by under {needed:g}; a tolerance of {needed:g} may help"

    def _snap_op(self, op: Op) -> Op:
        if op.blocks:
            blocks = [self.snap(block) for block in op.blocks]
            return (
                op if all(a is b for a, b in zip(blocks, op.blocks, strict=True)) else attrs.evolve(op, blocks=blocks)
            )
        if op.payload is not None or not op.gate.is_unitary:
            return op
        moves = len(self._moves)
        angles = [self._snap_angle(angle) for angle in op.angles]
        return op if moves == len(self._moves) else attrs.evolve(op, angles=angles)

    def _snap_angle(self, angle: Angle) -> Angle:
        if angle.terms or (not angle.radians and angle.pi.denominator <= 4 and angle.pi.denominator != 3):
            return angle
        radians = float(angle)
        eighths = round(radians / EIGHTH)
        miss = abs(radians - eighths * EIGHTH)
        if miss <= 2 * math.ulp(radians) or abs(radians) > _LARGEST:
            return angle  # the engines take it for the multiple as it is, or never could
        if miss <= self._tolerance:
            self._moves.append(miss)
            return Angle(Fraction(eighths, 4))
        if miss < _WORTH_A_HINT and eighths:
            self._near_misses.append(miss)
        return angle
