"""A circuit sorted by wire, with every one-qubit Clifford pulled to the end.

Each two-qubit row has a slot on both of its wires. A segment is a stretch of a wire on which everything turns about
one axis, and so commutes: any number of slots, and at most one rotation, which may sit before or after any of them.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...ir import ZERO, Angle, Op
from ...semantics.expansion import expand
from ...semantics.turns import (
    AXIS_A,
    AXIS_B,
    EIGHTH,
    EIGHTHS,
    FORMULA,
    NO_QUBIT,
    QUBIT_A,
    QUBIT_B,
    Turns,
    constant_angle,
)
from ..entanglers import split_pair_rotations
from .angles import whole_eighths
from .cliffords import IDENTITY, INVERSE, ONTO_Z, PRODUCT, PULLED, TURN
from .couplers import ENTANGLER, NEGATIVE_TURN, POSITIVE_TURN
from .forms import NO_AXIS
from .numbering import numbered, numbered_rows

NO_ROTATION = 0
_PRODUCT = PRODUCT.tolist()
_constant_angle = functools.lru_cache(maxsize=1 << 12)(constant_angle)


class Rows(NamedTuple):
    """The two-qubit gates in time order. Each is its core when seen in its `frames`, but for its angle."""

    qubits: np.ndarray  # int[rows, 2]
    core: np.ndarray  # int[rows]: an index into Layout.cores
    rotation: np.ndarray  # int[rows]: an index into Layout.rotations, if the core is a turn by any angle
    frames: np.ndarray  # int[rows, 2]
    given: np.ndarray  # int[rows, 2]: the frames in which the input did it


class Segments(NamedTuple):
    """Wire by wire, in time order."""

    qubit: np.ndarray  # int[segments]
    axis: np.ndarray  # int[segments]: NO_AXIS for a slot that commutes with nothing
    first: np.ndarray  # int[segments]: an index into Layout.slots
    size: np.ndarray  # int[segments]: its number of slots
    rotation: np.ndarray  # int[segments]: an index into Layout.rotations
    place: np.ndarray  # int[segments]: the number of its slots before the rotation


class Layout(NamedTuple):
    """Rows and rotations, and then `frames[q]` on each wire."""

    rows: Rows
    segments: Segments
    slots: np.ndarray  # int[2·rows], segment by segment: 2·row, plus 1 on the row's second wire
    frames: np.ndarray  # int[qubits]
    cores: Sequence[Op]
    rotations: list[tuple[int, Angle]]  # distinct axes and angles, of which the first stands for none


class _Items(NamedTuple):
    """The slots and rotations, wire by wire."""

    ports: np.ndarray  # int[items]: 2·turn + side
    qubits: np.ndarray  # int[items]
    axes: np.ndarray  # int[items]: signed, as seen from the start of the wire
    frames: np.ndarray  # int[items]
    is_first: np.ndarray  # bool[items]: of its segment


def layout_of_turns(turns: Turns, any_angle: bool) -> Layout:
    """The layout in which a rotation on two qubits is one row if `any_angle`, and else takes two entanglers."""
    turns = turns.take(slice(None)) if any_angle else split_pair_rotations(turns).take(slice(None))
    is_clifford, eighths = turns.is_clifford, turns.rows[:, EIGHTHS]
    radians = eighths * EIGHTH + turns.rest
    half_turns = np.where(is_clifford, eighths >> 2, np.rint(radians / math.pi)).astype(np.int64) * turns.is_pair
    eighths -= 4 * half_turns
    core = np.where(is_clifford, 0, 1 + (radians < half_turns * math.pi))
    return _layout(turns, half_turns, core, (ENTANGLER, POSITIVE_TURN, NEGATIVE_TURN))


def layout_of_ops(ops: Sequence[Op], num_qubits: int) -> Layout:
    """The layout in which each two-qubit op is a single row that commutes with nothing."""
    turns, _, source = expand(ops, num_qubits)
    is_wide = np.array([len(op.qubits) == 2 for op in ops], bool)[source]
    is_kept = ~is_wide | (np.diff(source, prepend=-1) != 0)
    turns, wide = turns.take(is_kept), np.flatnonzero(is_wide[is_kept])
    gates, core = [ops[k] for k in source[is_kept][wide].tolist()], np.zeros(len(turns), np.int64)
    for row, gate in zip(wide.tolist(), gates, strict=True):
        turns.rows[row], turns.rest[row] = (gate.qubits[0], NO_AXIS, gate.qubits[1], NO_AXIS, 2, 0), 0.0
    core[wide], cores = numbered((gate.gate, gate.angles) for gate in gates)
    return _layout(turns, np.zeros_like(core), core, [Op(gate, (0, 1), angles) for gate, angles in cores])


def _layout(turns: Turns, half_turns: np.ndarray, core: np.ndarray, cores: Sequence[Op]) -> Layout:
    """Each turn on two qubits is cores[core] and then so many half turns on both. `turns` may be overwritten."""
    while True:
        items, frames = _pull_cliffords(turns, half_turns)
        is_slot, segment = turns.is_pair[items.ports >> 1], items.is_first.cumsum() - 1
        is_repeat = segment[~is_slot][1:] == segment[~is_slot][:-1]
        if not is_repeat.any():
            break
        turns = _merge(turns, items.ports[~is_slot] >> 1, np.sign(items.axes[~is_slot]), is_repeat)
    pairs = np.sort(items.ports[is_slot])[::2] >> 1
    slots = 2 * pairs.searchsorted(items.ports[is_slot] >> 1) + (items.ports[is_slot] & 1)
    rotation, rotations = _number_rotations(turns, items, is_slot)
    by_slot = np.flatnonzero(is_slot)[slots.argsort()].reshape(-1, 2)
    axes, given = items.axes[by_slot], items.frames[by_slot]
    signed = np.column_stack([axes[:, 0] * np.sign(axes[:, 1]), np.abs(axes[:, 1])])
    row_frames = np.where(axes == NO_AXIS, given, ONTO_Z[signed])
    rows = Rows(items.qubits[by_slot], core[pairs], rotation[by_slot[:, 0]], row_frames, given)
    return Layout(rows, _segments(items, is_slot, segment, rotation), slots, frames, cores, rotations)


def _pull_cliffords(turns: Turns, half_turns: np.ndarray) -> tuple[_Items, np.ndarray]:
    """What is left of the turns once their one-qubit Cliffords are at the end, and those Cliffords."""
    qubits = turns.rows[:, QUBIT_A : QUBIT_B + 1 : 2].ravel()
    ports = np.flatnonzero(qubits != NO_QUBIT)
    ports = ports[qubits[ports].astype(np.min_scalar_type(turns.num_qubits)).argsort(kind="stable")]
    qubits, axes = qubits[ports], turns.rows[:, AXIS_A : AXIS_B + 1 : 2].ravel()[ports]
    is_clifford, is_pair, quarters = turns.is_clifford, turns.is_pair, turns.rows[:, EIGHTHS] >> 1 & 3
    cliffords = TURN[axes, np.where(is_pair, 2 * half_turns & 3, quarters * is_clifford)[ports >> 1]]
    products = _running_products(cliffords)
    at_bounds = products[qubits.searchsorted(np.arange(turns.num_qubits + 1))]
    kept = np.flatnonzero((~is_clifford | (is_pair & (quarters != 0)))[ports >> 1])
    qubits = qubits[kept]
    frames = PRODUCT[products[kept], INVERSE[at_bounds][qubits]]
    axes = PULLED[frames, axes[kept]]
    is_first, lanes = axes == NO_AXIS, 4 * qubits + np.abs(axes)
    is_first[1:] |= lanes[1:] != lanes[:-1]
    is_first[:1] = True
    return _Items(ports[kept], qubits, axes, frames, is_first), PRODUCT[at_bounds[1:], INVERSE[at_bounds[:-1]]]


def _running_products(cliffords: np.ndarray) -> np.ndarray:
    """The product of the first k Cliffords, for each k from 0 to all."""
    is_real = cliffords != IDENTITY
    products = itertools.accumulate(cliffords[is_real].tolist(), lambda done, c: _PRODUCT[c][done], initial=IDENTITY)
    return np.fromiter(products, np.int64)[np.concatenate([[0], is_real.cumsum()])]


def _merge(turns: Turns, rotations: np.ndarray, signs: np.ndarray, is_repeat: np.ndarray) -> Turns:
    """Add each rotation that repeats the one before it to that one, and leave a turn by zero in its place."""
    rows, rest, formulas = turns.rows, turns.rest, list(turns.formulas)
    numbers, sign_of = rotations.tolist(), signs.tolist()
    for k in reversed(np.flatnonzero(is_repeat).tolist()):
        kept, gone, sign = numbers[k], numbers[k + 1], sign_of[k] * sign_of[k + 1]
        rows[kept, EIGHTHS] += sign * rows[gone, EIGHTHS]
        rest[kept] += sign * rest[gone]
        if rest[kept] and (eighths := whole_eighths(Angle(radians=float(rest[kept])))) is not None:
            rows[kept, EIGHTHS], rest[kept] = rows[kept, EIGHTHS] + eighths, 0.0
        if rows[gone, FORMULA]:
            formulas.append(_formula(formulas, rows[kept, FORMULA]) + _formula(formulas, sign * rows[gone, FORMULA]))
            rows[kept, FORMULA] = len(formulas) if formulas[-1] else 0
        rows[gone, EIGHTHS:], rest[gone] = 0, 0.0
    return Turns(turns.num_qubits, rows, rest, tuple(formulas))


def _formula(formulas: Sequence[Angle], number: int) -> Angle:
    return ZERO if not number else formulas[number - 1] if number > 0 else -formulas[-number - 1]


def _number_rotations(turns: Turns, items: _Items, is_slot: np.ndarray) -> tuple[np.ndarray, list[tuple[int, Angle]]]:
    """Each item's rotation, and the list of them. A row keeps its sign in its frames, and so has none here."""
    turning = np.flatnonzero(~turns.is_clifford[items.ports >> 1])
    chosen, axes = items.ports[turning] >> 1, np.where(is_slot, 1, items.axes)[turning]
    parts = (part[chosen] * np.sign(axes) for part in (turns.rows[:, EIGHTHS], turns.rest, turns.rows[:, FORMULA]))
    numbers, distinct = numbered_rows(np.abs(axes), *parts)
    rotation, rotations = np.zeros(len(is_slot), np.int64), [(NO_AXIS, ZERO)]
    rotation[turning] = numbers + 1
    for axis, eighths, rest, formula in distinct:
        angle = _constant_angle(eighths, rest)
        rotations.append((axis, angle + _formula(turns.formulas, formula) if formula else angle))
    return rotation, rotations


def _segments(items: _Items, is_slot: np.ndarray, segment: np.ndarray, rotation: np.ndarray) -> Segments:
    starts, seats = np.flatnonzero(items.is_first), np.flatnonzero(~is_slot)
    own, place = np.zeros((2, len(starts)), np.int64)
    own[segment[seats]], place[segment[seats]] = rotation[seats], seats - starts[segment[seats]]
    size = np.bincount(segment[is_slot], minlength=len(starts))
    return Segments(items.qubits[starts], np.abs(items.axes[starts]), size.cumsum() - size, size, own, place)
