"""Swaps that cost nothing, since the rows after each go on along each other's wires.

Three entanglers on one pair that all differ in both axes, such as XX, YY and ZZ, are a swap up to one-qubit Cliffords.
So with a free swap any two of them become the third, and the other way round. That holds in every gate set.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..ir import CouplingMap, Op
from ..ir.gates import GATES
from ..ir.rotations import AXIS_A, AXIS_B, NO_QUBIT, PI4_COUNT, QUBIT_A, QUBIT_B, RotationArray, X, Y, Z
from .commuting import cliffords_last
from .skeleton import quarter_turns_before, with_angles

_AXES, _SIDES, _TURNED = [AXIS_A, AXIS_B], [QUBIT_A, AXIS_A, QUBIT_B, AXIS_B], [QUBIT_B, AXIS_B, QUBIT_A, AXIS_A]
_MAX_ROUNDS = 6  # each pair that goes can bring two other entanglers together


class Permuted(NamedTuple):
    """A circuit up to phase, and then a move of what each wire w ends with to wire permutation[w]."""

    rotations: RotationArray
    permutation: tuple[int, ...]


def composed(first: Sequence[int], second: Sequence[int]) -> tuple[int, ...]:
    """One permutation after another. The first may be shorter, and then leaves the other wires alone."""
    return tuple(second[wire] for wire in (*first, *range(len(first), len(second))))


def swap_rotations(pairs: np.ndarray, num_qubits: int) -> RotationArray:
    """A swap of each pair in turn. Up to phase, it is a quarter turn about each of XX, ZZ and YY."""
    a, b, axes = np.repeat(pairs[:, 0], 3), np.repeat(pairs[:, 1], 3), np.tile([X, Z, Y], len(pairs))
    rows = np.column_stack(np.broadcast_arrays(a, axes, b, axes, 2, 0)).astype(np.int32)
    return RotationArray(num_qubits, rows, np.zeros(len(rows)))


def without_swap_gates(ops: Sequence[Op], num_qubits: int, coupling: CouplingMap) -> tuple[list[Op], tuple[int, ...]]:
    """The gates without the swaps that the edges can do without, and the wire on which each qubit then ends."""
    swap = GATES["swap"]
    places = [place for place, op in enumerate(ops) if op.gate == swap]
    if not coupling.is_all_to_all:
        places = _keeping_edges([op.qubits for op in ops], places, coupling, are_dropped=True)
    wires, kept, dropped = list(range(num_qubits)), [], set(places)
    for place, op in enumerate(ops):
        if place in dropped:
            a, b = op.qubits
            wires[a], wires[b] = wires[b], wires[a]
        else:
            on = tuple(wires[qubit] for qubit in op.qubits)
            kept.append(op if on == op.qubits else op.on(on))
    return kept, tuple(wires)


def with_swaps_after(rotations: RotationArray, rows: np.ndarray, coupling: CouplingMap) -> Permuted | None:
    """A swap after each of these two-qubit rows, as far as the edges allow. None if they allow none."""
    if not len(rows := _allowed(rotations, np.sort(rows), coupling)):
        return None
    moved, permutation = _relabelled(rotations, rows)
    return Permuted(_swapped(moved, rows), permutation)


def without_iswaps(rotations: RotationArray, coupling: CouplingMap) -> Permuted | None:
    """One entangler for each two that can be brought together as an iSWAP, and none for a swap. None if none go."""
    permutation: tuple[int, ...] = ()
    for _ in range(_MAX_ROUNDS):
        rotations = _without_equal_entanglers(_normal(rotations))
        rotations, seconds = _with_iswaps_together(rotations)
        if not len(seconds := _allowed(rotations, seconds, coupling)):
            break
        first, second = (rotations.rows[rows][:, _AXES] for rows in (seconds - 1, seconds))
        rotations, moves = _exchanged(rotations, seconds, 2, np.stack([first ^ second, first, second], axis=1))
        permutation = composed(permutation, moves)
    return Permuted(rotations, permutation) if permutation else None


def with_iswaps(rotations: RotationArray, coupling: CouplingMap) -> Permuted | None:
    """An iSWAP, as two entanglers in a row, for each entangler that is not part of one. None if the edges forbid it."""
    rotations, seconds = _with_iswaps_together(_normal(rotations))
    is_lone = rotations.is_two_qubit & rotations.is_clifford
    is_lone[seconds] = is_lone[seconds - 1] = False
    if not len(lone := _allowed(rotations, np.flatnonzero(is_lone), coupling)):
        return None
    axes = rotations.rows[lone][:, _AXES]
    return _exchanged(rotations, lone, 1, np.stack([axes % 3 + 1, (axes + 1) % 3 + 1, axes], axis=1))


def _normal(rotations: RotationArray) -> RotationArray:
    """With the one-qubit Cliffords last, and the lower wire of each two-qubit row first."""
    normal = cliffords_last(rotations, fuse=False)
    turned = np.flatnonzero(normal.is_two_qubit & (normal.rows[:, QUBIT_A] > normal.rows[:, QUBIT_B]))[:, None]
    normal.rows[turned, _SIDES] = normal.rows[turned, _TURNED]
    return normal


def _entanglers(normal: RotationArray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Their rows and sorted keys, which tell their two runs; and what a key gains when both runs are the next."""
    rows, size = np.flatnonzero(normal.is_two_qubit & normal.is_clifford), int(groups.max(initial=0)) + 2
    keys = groups[rows] @ [size, 1]
    order = np.argsort(keys, kind="stable")
    return rows[order], keys[order], size + 1


def _without_equal_entanglers(normal: RotationArray) -> RotationArray:
    """Two in the same runs cancel."""
    rows, keys, _ = _entanglers(normal, normal.axis_runs())
    seconds = np.flatnonzero((np.arange(len(keys)) - np.searchsorted(keys, keys)) % 2)
    if not len(seconds):
        return normal
    return _with_signs(normal.take(np.delete(np.arange(len(normal)), rows[[*seconds, *(seconds - 1)]])), normal)


def _with_iswaps_together(normal: RotationArray) -> tuple[RotationArray, np.ndarray]:
    """The rows in another order, and the second row of each iSWAP, which directly follows its first.

    Two entanglers in consecutive runs on both wires meet right after the last two-qubit row of the earlier runs, if
    the later runs have none until then. Each run serves one iSWAP at most, so that they cannot get in each other's way.
    """
    groups, pairs = normal.axis_runs(), np.flatnonzero(normal.is_two_qubit)
    rows, keys, step = _entanglers(normal, groups)
    if not (is_followed := np.isin(keys + step, keys)).any():
        return normal, rows[:0]
    firsts, seconds = rows[is_followed], rows[np.searchsorted(keys, keys[is_followed] + step)]
    starts, ends = np.full(step, len(normal)), np.full(step, -1)
    np.minimum.at(starts, groups[pairs], pairs[:, None])
    np.maximum.at(ends, groups[pairs], pairs[:, None])
    meetings, taken, chosen = ends[groups[firsts]].max(axis=1), set[int](), []
    fitting = np.flatnonzero(meetings < starts[groups[seconds]].min(axis=1))
    for place, (g, h) in zip(fitting.tolist(), groups[firsts[fitting]].tolist(), strict=True):
        if taken.isdisjoint(runs := (g, g + 1, h, h + 1)):
            taken.update(runs)
            chosen.append(place)
    firsts, seconds = firsts[chosen], seconds[chosen]
    times, ties = 2 * np.arange(len(normal)), np.full(len(normal), len(normal))
    times[firsts] = times[seconds] = 2 * meetings[chosen] + 1
    ties[firsts] = ties[seconds] = np.arange(len(chosen))
    latest, singles = np.full(step, -1), np.flatnonzero(~normal.is_two_qubit)
    np.maximum.at(latest, groups[pairs] + 1, times[pairs, None])
    times[singles] = _running_maxima(latest, groups)[groups[singles, 0]]  # as early as the runs before theirs allow
    order = np.lexsort([ties, ~normal.is_two_qubit, times])
    return normal.take(order), np.sort(np.argsort(order)[seconds])


def _running_maxima(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """For each run, the greatest value of it and those before it on its wire."""
    is_gap = np.bincount(groups.ravel(), minlength=len(values)) == 0
    offsets = np.cumsum(is_gap) * (values.max() + 2)
    return np.maximum.accumulate(np.where(is_gap, -1, values) + offsets) - offsets


def _exchanged(normal: RotationArray, lasts: np.ndarray, count: int, axes: np.ndarray) -> Permuted:
    """Put the others of three entanglers in the place of the `count` rows that end at each of `lasts`.

    `axes` is int[len(lasts), 3, 2]: those of the new entanglers, and then those of the old.
    """
    moved, permutation = _relabelled(normal, lasts)
    new = np.repeat(moved.rows[lasts], 3 - count, axis=0)
    new[:, _AXES] = axes[:, : 3 - count].reshape(-1, 2)
    partners = np.zeros((len(lasts), 2, 4), np.int64)  # for each side and axis, its axis on the other side
    for side in (0, 1):
        np.put_along_axis(partners[:, side], axes[:, :, side], axes[:, :, 1 - side], axis=1)
    turns = quarter_turns_before(partners[:, ::-1, X].ravel(), partners[:, ::-1, Z].ravel())
    places = np.concatenate([np.repeat(lasts, 3 - count), lasts[turns.rows[:, QUBIT_A] // 2]]) + 1
    turns = turns.renumber(moved.wires[lasts].ravel(), normal.num_qubits)
    is_kept = np.ones(len(moved), bool)
    is_kept[lasts[:, None] - np.arange(count)] = False
    skeleton = moved.with_inserted(places, np.concatenate([new, turns.rows])).take(np.insert(is_kept, places, True))
    return Permuted(_with_signs(skeleton, _swapped(moved, lasts)), permutation)


def _with_signs(unsigned: RotationArray, original: RotationArray) -> RotationArray:
    """`original`, from a circuit with the same rotations in the same order that equals it but for signs."""
    rows, sites = unsigned.rows.copy(), np.flatnonzero(~unsigned.is_clifford)
    rows[sites, PI4_COUNT:] = 0
    return with_angles(rows, sites, original, np.flatnonzero(~original.is_clifford))


def _swapped(rotations: RotationArray, rows: np.ndarray) -> RotationArray:
    swaps = swap_rotations(rotations.wires[rows], rotations.num_qubits)
    return rotations.with_inserted(np.repeat(rows + 1, 3), swaps.rows)


def _relabelled(rotations: RotationArray, rows: np.ndarray) -> Permuted:
    """Each row on the wires where its qubits are, if a swap follows each of these rows. The swaps are left out."""
    size, wires = rotations.num_qubits, rotations.wires.astype(np.int64)
    places, names = list(range(size)), list(range(size))
    for a, b in wires[rows].tolist():
        places[a], places[b] = places[b], places[a]
        names += places[a], places[b]
    span = len(rotations) + 1  # a key is a qubit and the first row for which a name holds
    keys = np.concatenate([np.arange(size) * span, (wires[rows] * span + rows[:, None] + 1).ravel()])
    order, moved = np.argsort(keys), rotations.take(slice(None))
    found = np.searchsorted(keys[order], wires * span + np.arange(len(wires))[:, None], side="right") - 1
    moved.rows[:, [QUBIT_A, QUBIT_B]] = np.where(wires == NO_QUBIT, NO_QUBIT, np.array(names)[order[found]])
    return Permuted(moved, tuple(places))


def _allowed(rotations: RotationArray, rows: np.ndarray, coupling: CouplingMap) -> np.ndarray:
    if coupling.is_all_to_all or not len(rows):
        return rows
    pairs = np.flatnonzero(rotations.is_two_qubit)
    gates, places = rotations.wires[pairs].tolist(), np.searchsorted(pairs, rows).tolist()
    return pairs[_keeping_edges(gates, places, coupling, are_dropped=False)]


def _keeping_edges(
    gates: Sequence[Sequence[int]], places: Sequence[int], coupling: CouplingMap, are_dropped: bool
) -> list[int]:
    """Of these gates, those after which the two qubits can change wires with all later gates still on edges."""
    joined, done, found = defaultdict[int, set[int]](set), len(gates), []  # what the later gates join each wire to
    for place in reversed(places):
        for qubits in set(map(tuple, gates[place + 1 : done])):
            for one, other in itertools.permutations(qubits, 2):
                joined[one].add(other)
        (a, b), done = gates[place], place + 1
        if all(coupling.joins(new, other) for old, new in ((a, b), (b, a)) for other in joined[old] - {new}):
            names = {a: b, b: a}
            changed = {wire: joined[wire] for wire in {a, b} | joined[a] | joined[b]}
            joined |= {names.get(wire, wire): {names.get(w, w) for w in others} for wire, others in changed.items()}
            found.append(place)
            done -= are_dropped
    return found[::-1]
