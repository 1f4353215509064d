"""Entanglers rewritten for a gate set in which no single gate is a CX.

With an iSWAP, two facts do better than a macro for each. Two entanglers that differ in both axes make one iSWAP. And
an entangler followed by a swap is one iSWAP, so two in a row on a pair take two gates whatever lies between them.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence

from ...ir import Op
from ...semantics.turns import X, Z
from .claims import Script, clifford, placed, rotation
from .cliffords import IMAGE, INVERSE
from .couplers import DOUBLE, ENTANGLER, FORWARD, SWAPPING, Edges, directions_of, is_clifford
from .layout import Layout, Segment

_ALONE, _SWAPS, _OPENS_DOUBLE, _CLOSES_DOUBLE = range(4)
_ONTO_Z_AND_X = {(row.index(Z), row.index(X)): c for c, row in enumerate(IMAGE.tolist()) if Z in row and X in row}


def recouple(layout: Layout, macro: Sequence[Op], has_iswap: bool, edges: Edges) -> Script:
    """The layout's circuit, in one-qubit turns and two-qubit ops that are each one native up to Cliffords."""
    axes = {slot: segment.axis for wire in layout.wires for segment in wire for slot in segment.slots}
    roles, seconds = _roles(layout) if has_iswap else ([_ALONE] * len(layout.rows), {})
    before, ends = _seat_rotations(layout, roles)
    script, is_plain = Script(), is_clifford(macro)
    holder = list(range(len(layout.wires)))  # the qubit that each wire's state is on
    for index, (row, role) in enumerate(zip(layout.rows, roles, strict=True)):
        qubits = holder[row.a], holder[row.b]
        for side, qubit in enumerate(qubits):
            script.ops += _rotations(qubit, before[2 * index + side])
        if role == _CLOSES_DOUBLE:
            continue
        frames = [row.frame_a, row.frame_b]
        if role == _OPENS_DOUBLE:
            frames = [_ONTO_Z_AND_X[axes[slot], axes[seconds[slot]]] for slot in (2 * index, 2 * index + 1)]
        script.ops += [*clifford(qubits[0], frames[0]), *clifford(qubits[1], frames[1])]
        if role != _ALONE:
            script.ops += placed([SWAPPING if role == _SWAPS else DOUBLE], qubits)
        else:
            ops = placed(macro, qubits if directions_of(*qubits, edges) & FORWARD else qubits[::-1])
            script.add(ops, None if is_plain else placed([ENTANGLER], qubits))
        if role == _SWAPS:
            holder[row.a], holder[row.b] = qubits[::-1]
        for wire, frame in zip((row.a, row.b), frames, strict=True):
            script.ops += clifford(holder[wire], int(INVERSE[frame]))
    for qubit, frame in enumerate(layout.frames):
        script.ops += [*_rotations(qubit, ends[qubit]), *clifford(qubit, frame)]
    return script


def _rotations(qubit: int, segments: Sequence[Segment]) -> list[Op]:
    return [rotation(qubit, segment.axis, segment.angle) for segment in segments if segment.angle is not None]


def _roles(layout: Layout) -> tuple[list[int], dict[int, int]]:
    """What becomes of each row, and the slot that directly follows each slot with only a change of axis between."""
    following: dict[int, int] = {}
    seconds: dict[int, int] = {}
    for wire in layout.wires:
        following.update(itertools.pairwise(slot for segment in wire for slot in segment.slots))
        seconds.update((s.slots[-1], t.slots[0]) for s, t in itertools.pairwise(wire) if s.slots and t.slots)
    roles = [_ALONE] * len(layout.rows)
    unpaired: dict[int, int | None] = {}  # by row: the lone entangler earlier in its run on one pair
    for index in range(len(roles)):
        slots, waiting = (2 * index, 2 * index + 1), unpaired.pop(index, None)
        after_a, after_b = (following.get(slot, -1 - 2 * side) // 2 for side, slot in enumerate(slots))
        if roles[index] == _ALONE:
            if after_a == after_b and all(slot in seconds for slot in slots):
                roles[index], roles[after_a] = _OPENS_DOUBLE, _CLOSES_DOUBLE
            elif waiting is None:
                waiting = index
            else:
                roles[waiting], roles[index], waiting = _SWAPS, _SWAPS, None
        if after_a == after_b:
            unpaired[after_a] = waiting
    return roles, seconds


def _seat_rotations(layout: Layout, roles: list[int]) -> tuple[dict[int, list[Segment]], list[list[Segment]]]:
    """The rotations just before each slot and at the end of each wire, with none inside a double."""
    before: dict[int, list[Segment]] = defaultdict(list)
    ends = []
    for wire in layout.wires:
        waiting: list[Segment] = []
        for segment in wire:
            is_late = bool(segment.slots) and roles[segment.slots[0] // 2] == _CLOSES_DOUBLE
            waiting += [] if is_late else [segment]
            for count, slot in enumerate(segment.slots):
                before[slot], waiting = waiting, [segment] if is_late and not count else []
        ends.append(waiting)
    return before, ends
