"""A circuit sorted by wire, with every one-qubit Clifford pulled to the end.

Each two-qubit row has a slot on both of its wires. A segment is a stretch of a wire on which everything turns about
one axis, and so commutes: any number of slots, and at most one rotation, which may sit before or after any of them.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs

from ...ir import PI, ZERO, Angle, Op
from ...semantics.expansion import expand
from ...semantics.turns import Turns, X, Z, constant_angle
from .angles import constant_part, whole_eighths
from .cliffords import IDENTITY, IMAGE, INVERSE, ONTO_Z, PRODUCT, TURN
from .couplers import ENTANGLER, NEGATIVE_TURN, POSITIVE_TURN
from .forms import NO_AXIS

_PRODUCT, _TURN, _PULLED, _ONTO_Z = PRODUCT.tolist(), TURN.tolist(), IMAGE[INVERSE].tolist(), ONTO_Z.tolist()
_HALF_TURN = 2


class Row(NamedTuple):
    """A two-qubit gate that is `core` when seen in the given frames, but for its `angle` if it is a turn."""

    a: int
    b: int
    core: Op
    frame_a: int
    frame_b: int
    angle: Angle
    given_a: int  # the frames in which the input did it
    given_b: int


@attrs.define
class Segment:
    axis: int
    slots: list[int] = attrs.Factory(list)  # each is 2·row, plus 1 on the row's second wire
    angle: Angle | None = None
    place: int = 0  # the number of slots before the rotation


def _both_ways(angle: Angle) -> tuple[Angle, Angle]:
    return angle, -angle


@functools.lru_cache(maxsize=1 << 12)
def _constant_both_ways(eighths: int, rest: float) -> tuple[Angle, Angle]:
    return _both_ways(constant_angle(eighths, rest))


class Layout:
    """Rows and rotations, and then `frames[q]` on each wire. Gates are added in time order."""

    def __init__(self, num_qubits: int, any_angle: bool) -> None:
        self.rows: list[Row] = []
        self.wires: list[list[Segment]] = [[] for _ in range(num_qubits)]
        self.frames = [IDENTITY] * num_qubits
        self._any_angle = any_angle
        self._cores: dict[Op, Op] = {}

    def add_turns(self, turns: Turns, whole: Mapping[int, Op | None] | None = None) -> "Layout":
        """Add turns. Those whose index is in `whole` give way to the two-qubit op that it names, if any."""
        frames = self.frames
        described = zip(turns.rows.tolist(), turns.rest.tolist(), strict=True)
        for index, ((a, axis_a, b, axis_b, eighths, formula), rest) in enumerate(described):
            if whole and index in whole:
                if gate := whole[index]:
                    self._add_whole(gate)
            elif not (eighths & 1 or rest or formula):
                if b < 0:
                    frames[a] = _PRODUCT[_TURN[axis_a][eighths >> 1 & 3]][frames[a]]
                else:
                    self._add_quarters(a, axis_a, b, axis_b, eighths >> 1)
            else:
                angles = _both_ways(turns.angle(index)) if formula else _constant_both_ways(eighths, rest)
                if b < 0:
                    self.add_rotation(a, axis_a, *angles)
                else:
                    self._add_pair_turn(a, axis_a, b, axis_b, *angles)
        return self

    def add_ops(self, ops: Sequence[Op]) -> "Layout":
        """Add ops, keeping each two-qubit one as a single row that commutes with nothing."""
        turns, _, source = expand(ops, len(self.wires))
        whole: dict[int, Op | None] = {}
        previous = -1
        for index, place in enumerate(source.tolist()):
            if len(ops[place].qubits) == 2:
                whole[index], previous = ops[place] if place != previous else None, place
        return self.add_turns(turns, whole)

    def add_clifford(self, qubit: int, axis: int, quarters: int) -> None:
        self.frames[qubit] = _PRODUCT[_TURN[axis][quarters & 3]][self.frames[qubit]]

    def add_rotation(self, qubit: int, axis: int, angle: Angle, opposite: Angle) -> None:
        signed = _PULLED[self.frames[qubit]][axis]
        segment = self._segment(qubit, abs(signed))
        angle = angle if signed > 0 else opposite
        if segment.angle is None:
            segment.angle, segment.place = angle, len(segment.slots)
            return
        segment.angle += angle
        eighths = whole_eighths(segment.angle)
        if eighths is not None and eighths % 2 == 0:
            self.add_clifford(qubit, axis, eighths // 2 if signed > 0 else -eighths // 2)
            segment.angle = None
            if not segment.slots:
                self.wires[qubit].pop()

    def _segment(self, qubit: int, axis: int) -> Segment:
        wire = self.wires[qubit]
        if not wire or wire[-1].axis != axis or axis == NO_AXIS:
            wire.append(Segment(axis))
        return wire[-1]

    def _add_row(self, row: Row, axis_a: int, axis_b: int) -> None:
        self._segment(row.a, axis_a).slots.append(2 * len(self.rows))
        self._segment(row.b, axis_b).slots.append(2 * len(self.rows) + 1)
        self.rows.append(row)

    def _add_whole(self, gate: Op) -> None:
        a, b = gate.qubits
        frames, core = (self.frames[a], self.frames[b]), Op(gate.gate, (0, 1), gate.angles)
        self._add_row(Row(a, b, self._cores.setdefault(core, core), *frames, ZERO, *frames), NO_AXIS, NO_AXIS)

    def _add_quarters(self, a: int, axis_a: int, b: int, axis_b: int, quarters: int) -> None:
        given_a, given_b = self.frames[a], self.frames[b]
        p, q = _PULLED[given_a][axis_a], _PULLED[given_b][axis_b]
        if p * q < 0:
            quarters = -quarters
        if quarters & 1:
            p, q = abs(p), abs(q)
            self._add_row(Row(a, b, ENTANGLER, _ONTO_Z[p], _ONTO_Z[q], ZERO, given_a, given_b), p, q)
        if quarters & _HALF_TURN:
            self.add_clifford(a, axis_a, _HALF_TURN)
            self.add_clifford(b, axis_b, _HALF_TURN)

    def _add_pair_turn(self, a: int, axis_a: int, b: int, axis_b: int, angle: Angle, opposite: Angle) -> None:
        if not self._any_angle:
            hinge = Z if axis_b == X else X
            inner = _PULLED[_TURN[hinge][1]][axis_b]
            self._add_quarters(a, axis_a, b, hinge, -1)
            self.add_rotation(b, abs(inner), *((angle, opposite) if inner > 0 else (opposite, angle)))
            self._add_quarters(a, axis_a, b, hinge, 1)
            return
        given_a, given_b = self.frames[a], self.frames[b]
        p, q = _PULLED[given_a][axis_a], _PULLED[given_b][axis_b]
        angle = angle if p * q > 0 else opposite
        if half_turns := round(constant_part(angle) / math.pi):
            angle -= PI * half_turns
        core = NEGATIVE_TURN if constant_part(angle) < 0 else POSITIVE_TURN
        self._add_row(Row(a, b, core, _ONTO_Z[abs(p)], _ONTO_Z[abs(q)], angle, given_a, given_b), abs(p), abs(q))
        self._add_quarters(a, axis_a, b, axis_b, _HALF_TURN * half_turns)
