"""Rotations with CCZ gates among them, in a form that merging and resynthesis take as it is.

A CCZ about three signed one-qubit Paulis negates the states in which all three are -1. It stands as four symbolic rows
on an extra wire, which is the last: a *fence* about X there, and then a *port* for each Pauli, about that Pauli times Z
there. So whatever commutes with the three Paulis may pass, nothing else can, and the fence keeps ports from merging.
"""

import functools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from ..ir import Angle
from ..ir.gates import op
from ..ir.rotations import COLUMNS, NO_QUBIT, QUBIT_A, QUBIT_B, SYMBOLIC, ProofStep, RotationArray, X, Z
from .block_resynthesis import resynthesize_blocks
from .cliffords import ONTO_Z, PULLED
from .commuting import cliffords_last
from .entanglers import count_entanglers, split_two_qubit_rotations
from .expansion import expand
from .rotation_merging import merge_rotations
from .run_fusion import fuse_runs
from .weyl import Entangler

Row = tuple[int, ...]
Port = tuple[int, int]  # a wire, and a signed axis on it

# A port's sign is that of its angle. These are the first symbolic angles: merging would add the second if it were not.
_ANGLES = Angle.symbol("stand-in"), -Angle.symbol("stand-in")
_SIGNS = {1: 1, -1: -1, 2: -1, -2: 1}  # by the SYMBOLIC column
_PORTS = np.arange(1, 4)  # their rows, counted from the fence
_MAX_ROUNDS = 6  # of cancelling and of resynthesis, each of which may clear the way for the next


def with_extra_wire(rotations: RotationArray) -> RotationArray:
    """The same rotations, ready to take stand-ins."""
    rows = rotations.rows.copy()
    rows[:, SYMBOLIC] += len(_ANGLES) * np.sign(rows[:, SYMBOLIC])
    return RotationArray(rotations.num_qubits + 1, rows, rotations.residual, (*_ANGLES, *rotations.symbolic))


def stand_in(ports: Sequence[Port], extra: int) -> list[Row]:
    return [(extra, X, NO_QUBIT, 0, 0, 1), *((q, abs(p), extra, Z, 0, 1 if p > 0 else -1) for q, p in ports)]


def are_stand_ins(rotations: RotationArray) -> np.ndarray:
    return (rotations.wires == rotations.num_qubits - 1).any(axis=1)


def cczs(rotations: RotationArray) -> dict[int, list[Port]]:
    """The ports of each CCZ, by the row of its fence."""
    fences = np.flatnonzero(rotations.rows[:, QUBIT_A] == rotations.num_qubits - 1)
    ports = zip(fences.tolist(), rotations.rows[fences[:, None] + _PORTS].tolist(), strict=True)
    return {fence: [(wire, axis * _SIGNS[symbolic]) for wire, axis, *_, symbolic in rows] for fence, rows in ports}


def count_wide(rotations: RotationArray) -> int:
    """The CCZs and the entanglers."""
    is_stand_in = are_stand_ins(rotations)
    return int(is_stand_in.sum()) // 4 + count_entanglers(split_two_qubit_rotations(rotations.take(~is_stand_in)))


def replaced(rotations: RotationArray, patches: dict[int, list[Row]]) -> RotationArray:
    """The rotations with each row that has a patch replaced by its rows, which have no residuals."""
    sizes = np.ones(len(rotations), np.int64)
    sizes[list(patches)] = [len(patch) for patch in patches.values()]
    sources = np.repeat(np.arange(len(rotations)), sizes)
    made, is_new = rotations.take(sources), np.isin(sources, list(patches))
    made.rows[is_new] = np.array([row for k in sorted(patches) for row in patches[k]], np.int32).reshape(-1, COLUMNS)
    made.residual[is_new] = 0.0
    return made


def spelled_out(rotations: RotationArray) -> tuple[RotationArray, np.ndarray]:
    """Plain rotations with no extra wire, and the row that each came from."""
    found, sizes = cczs(rotations), 1 - are_stand_ins(rotations)
    patches = {fence: _ccz_rows(ports) for fence, ports in found.items()}
    patches |= {fence + k: [] for fence in found for k in _PORTS.tolist()}
    sizes[list(found)] = len(_ccz_on_z())
    made = replaced(rotations, patches)
    made.rows[:, SYMBOLIC] -= len(_ANGLES) * np.sign(made.rows[:, SYMBOLIC])
    plain = RotationArray(made.num_qubits - 1, made.rows, made.residual, made.symbolic[len(_ANGLES) :])
    return plain, np.repeat(np.arange(len(rotations)), sizes)


@functools.cache
def _ccz_on_z() -> list[list[int]]:
    return list(expand([op("ccz", 0, 1, 2)], 3).rotations.rows.tolist())


@functools.cache
def _ccz_about(*axes: int) -> list[Row]:
    images = PULLED[ONTO_Z[list(axes)]].tolist()
    return [rotation_about([(a, images[a][p]), (b, images[b][q])], count) for a, p, b, q, count, _ in _ccz_on_z()]


def _ccz_rows(ports: Sequence[Port]) -> list[Row]:
    wires = [*(wire for wire, _ in ports), NO_QUBIT]
    return [(wires[a], p, wires[b], q, count, 0) for a, p, b, q, count, _ in _ccz_about(*(axis for _, axis in ports))]


def simplified(rotations: RotationArray, tolerance: float) -> RotationArray:
    """With the rotations merged, and the entanglers and CCZs cancelled, as far as the CCZs let them meet."""
    rotations = cliffords_last(rotations, fuse=True)
    for _ in range(_MAX_ROUNDS):
        rotations = cliffords_last(merge_rotations(rotations, tolerance), fuse=False)
        if not (patches := _cancellations(rotations)):
            break
        rotations = replaced(rotations, patches)
    return rotations


def _cancellations(rotations: RotationArray) -> dict[int, list[Row]]:
    """Patches for a circuit whose one-qubit Cliffords are last, so that rows in the same groups can meet.

    Two entanglers then make a half turn, and two equal CCZs nothing. A CCZ also takes in an entangler on two of its
    ports, since a CZ there only changes the sign of the third.
    """
    groups, found, patches = rotations.axis_runs().tolist(), cczs(rotations), dict[int, list[Row]]()
    lone: dict[frozenset[int], int] = {}
    for row in np.flatnonzero(rotations.is_two_qubit & rotations.is_clifford).tolist():
        if (other := lone.pop(frozenset(groups[row]), None)) is None:
            lone[frozenset(groups[row])] = row
        else:
            patches[other], patches[row] = [], _half_turn(rotations.rows[row].tolist())
    waiting: dict[frozenset[tuple[int, int]], int] = {}
    for fence, ports in found.items():
        own = [groups[fence + k][0] for k in _PORTS.tolist()]
        key = frozenset(zip(own, (axis for _, axis in ports), strict=True))
        if (twin := waiting.pop(key, None)) is not None:
            patches |= {first + k: [] for first in (twin, fence) for k in range(4)}
        elif taken := [k for k in range(3) if frozenset(own) - {own[k]} in lone]:
            rows = []
            for k in taken:
                del lone[frozenset(own) - {own[k]}]
                rows += _cz(*ports[:k], *ports[k + 1 :])  # which the next round cancels
                ports[k] = ports[k][0], -ports[k][1]
            patches |= {fence + k: [] for k in _PORTS.tolist()}
            patches[fence] = rows + stand_in(ports, rotations.num_qubits - 1)
        else:
            waiting[key] = fence
    return patches


def _half_turn(row: Sequence[int]) -> list[Row]:
    return [(row[side], row[side + 1], NO_QUBIT, 0, 4, 0) for side in (QUBIT_A, QUBIT_B)]


def rotation_about(ports: Sequence[Port], pi4_count: int) -> Row:
    """The row that rotates about the product of one or two signed Paulis."""
    (a, p), (b, q) = [*ports, (NO_QUBIT, 0)][:2]
    return a, abs(p), b, abs(q), (pi4_count if (p < 0) == (q < 0) else -pi4_count) % 8, 0


def _cz(*ports: Port) -> list[Row]:
    return [rotation_about(ports[:1], 2), rotation_about(ports[1:], 2), rotation_about(ports, -2)]


def resynthesized(
    rotations: RotationArray, entangler: Entangler, tolerance: float
) -> tuple[RotationArray, list[ProofStep]]:
    """With runs and two-qubit blocks refitted, and the steps that prove it of the circuit as spelled out."""
    steps: list[ProofStep] = []
    for done in range(_MAX_ROUNDS):
        if step := resynthesize_blocks(rotations, entangler) if done else fuse_runs(rotations):
            assert step.blocks_before is not None and step.blocks_after is not None
            (before, old), (after, new) = spelled_out(rotations), spelled_out(step.after)
            steps += [ProofStep(before), ProofStep(after, step.blocks_before[old], step.blocks_after[new])]
            rotations = merge_rotations(step.after, tolerance)
        elif done:
            break
    return rotations, steps


def stretches(rotations: RotationArray) -> Iterator[tuple[RotationArray, RotationArray]]:
    """The same circuit in turns: all the rows that wait for no further CCZ, and then the stand-ins that those free."""
    found, is_stand_in = cczs(rotations), are_stand_ins(rotations).tolist()
    reached, turns = [0] * (rotations.num_qubits + 1), []  # NO_QUBIT is the last
    for row, (a, b) in enumerate(rotations.wires.tolist()):
        if row in found:
            turns += [(turn := max(reached[wire] for wire, _ in found[row])) + 1] * 4
            for wire, _ in found[row]:
                reached[wire] = turn + 2
        elif not is_stand_in[row]:
            turns.append(turn := max(reached[a], reached[b]))
            reached[a], reached[b], reached[NO_QUBIT] = turn, turn, 0
    order = np.argsort(turns, kind="stable")
    parts = np.split(order, np.searchsorted(np.array(turns)[order], np.arange(1, max(reached) + 2)))
    for rows, gates in zip(parts[::2], parts[1::2], strict=True):
        yield attrs.evolve(rotations.take(rows), num_qubits=rotations.num_qubits - 1), rotations.take(gates)
