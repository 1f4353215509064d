"""A circuit sorted by wire, with every one-qubit Clifford pulled to the end.

Each two-qubit row has a *slot* on both of its wires. A *segment* is a part of a wire on which everything rotates about
one axis, and so commutes: any number of slots, and at most one rotation, which may sit before or after any of them.
"""

import itertools
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...algebra.cliffords import CLIFFORD_ROTATION, IDENTITY, INVERSE, ONTO_Z, PRODUCT, PULLED
from ...algebra.entanglers import split_two_qubit_rotations
from ...algebra.expansion import expand
from ...ir import ZERO, Angle, Op
from ...ir.rotations import AXIS_A, AXIS_B, NO_QUBIT, PI4, PI4_COUNT, QUBIT_A, QUBIT_B, SYMBOLIC, RotationArray, X
from .angles import is_unbounded, shared_constant, whole_pi4_count
from .certified import PAIR_ROTATION
from .forms import NO_AXIS
from .two_qubit import ANY_PHASE, ENTANGLER, Core, VariableCores

NO_ROTATION = 0  # the first of WireView.rotations
ENTANGLER_CORE = 0  # the first of WireView.cores
_PRODUCT = PRODUCT.tolist()


class TwoQubitRows(NamedTuple):
    """The two-qubit gates in time order. Each is its core when seen in its `frames`, but for its angle."""

    qubits: np.ndarray  # int[rows, 2]
    core: np.ndarray  # int[rows]: an index into WireView.cores
    rotation: np.ndarray  # int[rows]: an index into WireView.rotations, if the core is variable
    frames: np.ndarray  # int[rows, 2]
    given: np.ndarray  # int[rows, 2]: the frames in which the input did it


class WireSegments(NamedTuple):
    """Wire by wire, in time order."""

    qubit: np.ndarray  # int[segments]
    axis: np.ndarray  # int[segments]: NO_AXIS for a slot that commutes with nothing
    first: np.ndarray  # int[segments]: an index into WireView.slots
    size: np.ndarray  # int[segments]: its number of slots
    rotation: np.ndarray  # int[segments]: an index into WireView.rotations
    place: np.ndarray  # int[segments]: the number of its slots before the rotation


class WireView(NamedTuple):
    """Rows and rotations, and then `frames[q]` on each wire."""

    rows: TwoQubitRows
    segments: WireSegments
    slots: np.ndarray  # int[2·rows], segment by segment: 2·row, plus 1 on the row's second wire
    frames: np.ndarray  # int[qubits]
    cores: Sequence[Core]
    rotations: list[tuple[int, Angle]]  # distinct axes and angles


class _WireItems(NamedTuple):
    """The slots and rotations, wire by wire."""

    ports: np.ndarray  # int[items]: 2·row + side
    qubits: np.ndarray  # int[items]
    axes: np.ndarray  # int[items]: signed, as seen from the start of the wire
    frames: np.ndarray  # int[items]
    is_first: np.ndarray  # bool[items]: of its segment


def view_of_rotations(rotations: RotationArray, variable: VariableCores | None, whole: Sequence[Op] = ()) -> WireView:
    """The view in which a rotation on two qubits is one row where `variable` allows, and else takes two entanglers.

    The rows without axes stand for the ops of `whole`, which commute with nothing.
    """
    rotations = _in_rows_of_one_gate(rotations, variable)
    is_clifford, pi4_count = rotations.is_clifford, rotations.rows[:, PI4_COUNT]
    radians = pi4_count * PI4 + rotations.residual
    half_turns = np.where(is_clifford, pi4_count >> 2, np.rint(radians / math.pi)).astype(np.int64)
    half_turns *= rotations.is_two_qubit
    core = np.where(is_clifford, ENTANGLER_CORE, 1 + (radians < half_turns * math.pi))  # 1 is positive, 2 negative
    cores: dict[Core, int] = {ENTANGLER: ENTANGLER_CORE}
    exact: dict[int, Angle] = {}
    if variable:
        cores |= {variable.positive: 1, variable.negative: 2}
        for row in _unbounded_pairs(rotations):
            found, own, extra = variable.for_symbolic(rotations.angle(row)) or (variable.positive, None, 0)
            core[row] = cores.setdefault(found, len(cores))
            if own is not None:
                exact[row], half_turns[row] = own, extra
    pi4_count -= 4 * half_turns
    for row, gate in zip(np.flatnonzero(rotations.rows[:, AXIS_A] == NO_AXIS).tolist(), whole, strict=True):
        core[row] = cores.setdefault(Op(gate.gate, (0, 1), gate.angles), len(cores))
    if variable and variable.positive.gate == ANY_PHASE:
        rotations, half_turns, core = _with_phase_corrections(rotations, half_turns, core)
    return _view(rotations, half_turns, core, list(cores), exact)


def view_of_ops(ops: Sequence[Op], num_qubits: int, variable: VariableCores | None = None) -> WireView:
    """The view in which each two-qubit op but a PAIR_ROTATION is a single row that commutes with nothing."""
    rotations, _, source = expand(ops, num_qubits)
    is_wide = np.array([len(op.qubits) == 2 and op.gate.name != PAIR_ROTATION for op in ops], bool)[source]
    is_kept = ~is_wide | (np.diff(source, prepend=-1) != 0)
    rotations, wide = rotations.take(is_kept), np.flatnonzero(is_wide[is_kept])
    gates = [ops[k] for k in source[is_kept][wide].tolist()]
    for row, gate in zip(wide.tolist(), gates, strict=True):
        rotations.rows[row], rotations.residual[row] = (gate.qubits[0], NO_AXIS, gate.qubits[1], NO_AXIS, 2, 0), 0.0
    return view_of_rotations(rotations, variable, gates)


def _unbounded_pairs(rotations: RotationArray) -> list[int]:
    rows = np.flatnonzero(rotations.is_two_qubit & (rotations.rows[:, SYMBOLIC] != 0)).tolist()
    return [row for row in rows if is_unbounded(rotations.symbolic[abs(rotations.rows[row, SYMBOLIC]) - 1])]


def _in_rows_of_one_gate(rotations: RotationArray, variable: VariableCores | None) -> RotationArray:
    """A copy, without the rotations on two qubits that no one native may do."""
    is_split = np.full(len(rotations), variable is None)
    if variable and variable.is_limited:
        is_split[[row for row in _unbounded_pairs(rotations) if not variable.for_symbolic(rotations.angle(row))]] = True
    return split_two_qubit_rotations(rotations, is_split).take(slice(None))


def _with_phase_corrections(
    rotations: RotationArray, half_turns: np.ndarray, core: np.ndarray
) -> tuple[RotationArray, np.ndarray, np.ndarray]:
    """Before each rotation on two qubits, the same rotation of each of them, which a controlled phase will undo."""
    is_variable = rotations.is_two_qubit & ~rotations.is_clifford
    sizes = 1 + 2 * is_variable
    source, lasts = np.repeat(np.arange(len(rotations)), sizes), sizes.cumsum()[is_variable] - 1
    rotations, half_turns = rotations.take(source), half_turns[source]
    rotations.rows[lasts - 1, QUBIT_A:QUBIT_B] = rotations.rows[lasts, QUBIT_B:PI4_COUNT]
    for added in (lasts - 2, lasts - 1):
        rotations.rows[added, QUBIT_B:PI4_COUNT], half_turns[added] = (NO_QUBIT, 0), 0
    return rotations, half_turns, core[source]


def _view(
    rotations: RotationArray, half_turns: np.ndarray, core: np.ndarray, cores: Sequence[Core], exact: dict[int, Angle]
) -> WireView:
    """Each rotation on two qubits is cores[core] and then so many half turns on both. `rotations` may be overwritten.

    The angles of some rows must be written in just the way that `exact` gives.
    """
    while True:
        items, frames = _pull_cliffords(rotations, half_turns)
        is_slot, segment = rotations.is_two_qubit[items.ports >> 1], items.is_first.cumsum() - 1
        is_repeat = segment[~is_slot][1:] == segment[~is_slot][:-1]
        if not is_repeat.any():
            break
        rotations = _merge(rotations, items.ports[~is_slot] >> 1, np.sign(items.axes[~is_slot]), is_repeat)
    pairs = np.sort(items.ports[is_slot])[::2] >> 1
    slots = 2 * pairs.searchsorted(items.ports[is_slot] >> 1) + (items.ports[is_slot] & 1)
    rotation, listed = _number_rotations(rotations, items, is_slot)
    by_slot = np.flatnonzero(is_slot)[slots.argsort()].reshape(-1, 2)
    axes, given = items.axes[by_slot], items.frames[by_slot]
    signed = np.column_stack([axes[:, 0] * np.sign(axes[:, 1]), np.abs(axes[:, 1])])
    is_phase = np.array([own.gate == ANY_PHASE for own in cores])[core[pairs]]  # whose axes keep their own signs
    signed[is_phase] = axes[is_phase]
    for row, angle in exact.items():
        rotation[by_slot[pairs.searchsorted(row), 0]] = len(listed)
        listed.append((X, angle))
    row_frames = np.where(axes == NO_AXIS, given, ONTO_Z[signed])
    rows = TwoQubitRows(items.qubits[by_slot], core[pairs], rotation[by_slot[:, 0]], row_frames, given)
    return WireView(rows, _segments(items, is_slot, segment, rotation), slots, frames, cores, listed)


def _pull_cliffords(rotations: RotationArray, half_turns: np.ndarray) -> tuple[_WireItems, np.ndarray]:
    """What is left of the rotations once their one-qubit Cliffords are at the end, and those Cliffords."""
    qubits = rotations.rows[:, QUBIT_A : QUBIT_B + 1 : 2].ravel()
    ports = rotations.sides_by_wire()[np.count_nonzero(qubits == NO_QUBIT) :]
    qubits, axes = qubits[ports], rotations.rows[:, AXIS_A : AXIS_B + 1 : 2].ravel()[ports]
    is_clifford, is_two_qubit = rotations.is_clifford, rotations.is_two_qubit
    quarters = rotations.rows[:, PI4_COUNT] >> 1 & 3
    cliffords = CLIFFORD_ROTATION[axes, np.where(is_two_qubit, 2 * half_turns & 3, quarters * is_clifford)[ports >> 1]]
    products = _running_products(cliffords)
    at_bounds = products[qubits.searchsorted(np.arange(rotations.num_qubits + 1))]
    kept = np.flatnonzero((~is_clifford | (is_two_qubit & (quarters != 0)))[ports >> 1])
    qubits = qubits[kept]
    frames = PRODUCT[products[kept], INVERSE[at_bounds][qubits]]
    axes = PULLED[frames, axes[kept]]
    is_first, keys = axes == NO_AXIS, 4 * qubits + np.abs(axes)
    is_first[1:] |= keys[1:] != keys[:-1]
    is_first[:1] = True
    return _WireItems(ports[kept], qubits, axes, frames, is_first), PRODUCT[at_bounds[1:], INVERSE[at_bounds[:-1]]]


def _running_products(cliffords: np.ndarray) -> np.ndarray:
    """The product of the first k Cliffords, for each k from 0 to all."""
    is_real = cliffords != IDENTITY
    products = itertools.accumulate(cliffords[is_real].tolist(), lambda done, c: _PRODUCT[c][done], initial=IDENTITY)
    return np.fromiter(products, np.int64)[np.concatenate([[0], is_real.cumsum()])]


def _merge(rotations: RotationArray, places: np.ndarray, signs: np.ndarray, is_repeat: np.ndarray) -> RotationArray:
    """Add up the rotations of each segment, leaving zeros. merge_rotations does more, but needs numba."""
    rows, residual, symbolic = rotations.rows, rotations.residual, list(rotations.symbolic)
    numbers, sign_of = places.tolist(), signs.tolist()
    for k in reversed(np.flatnonzero(is_repeat).tolist()):
        kept, gone, sign = numbers[k], numbers[k + 1], sign_of[k] * sign_of[k + 1]
        rows[kept, PI4_COUNT] += sign * rows[gone, PI4_COUNT]
        residual[kept] += sign * residual[gone]
        if residual[kept] and (pi4_count := whole_pi4_count(Angle(radians=float(residual[kept])))) is not None:
            rows[kept, PI4_COUNT], residual[kept] = rows[kept, PI4_COUNT] + pi4_count, 0.0
        if rows[gone, SYMBOLIC]:
            symbolic.append(_formula(symbolic, rows[kept, SYMBOLIC]) + _formula(symbolic, sign * rows[gone, SYMBOLIC]))
            rows[kept, SYMBOLIC] = len(symbolic) if symbolic[-1] else 0
        rows[gone, PI4_COUNT:], residual[gone] = 0, 0.0
    return RotationArray(rotations.num_qubits, rows, residual, tuple(symbolic))


def _formula(symbolic: Sequence[Angle], number: int) -> Angle:
    return ZERO if not number else symbolic[number - 1] if number > 0 else -symbolic[-number - 1]


def _number_rotations(
    rotations: RotationArray, items: _WireItems, is_slot: np.ndarray
) -> tuple[np.ndarray, list[tuple[int, Angle]]]:
    """Each item's rotation, and the list of them. A row keeps its sign in its frames, and so has none here."""
    rotating = np.flatnonzero(~rotations.is_clifford[items.ports >> 1])
    chosen, axes = items.ports[rotating] >> 1, np.where(is_slot, 1, items.axes)[rotating]
    columns = rotations.rows[:, PI4_COUNT], rotations.residual, rotations.rows[:, SYMBOLIC]
    numbers, distinct = numbered_rows(np.abs(axes), *(column[chosen] * np.sign(axes) for column in columns))
    rotation, listed = np.zeros(len(is_slot), np.int64), [(NO_AXIS, ZERO)]
    rotation[rotating] = numbers + 1
    for axis, pi4_count, residual, formula in distinct:
        angle = shared_constant(pi4_count, residual)
        listed.append((axis, angle + _formula(rotations.symbolic, formula) if formula else angle))
    return rotation, listed


def _segments(items: _WireItems, is_slot: np.ndarray, segment: np.ndarray, rotation: np.ndarray) -> WireSegments:
    starts, places = np.flatnonzero(items.is_first), np.flatnonzero(~is_slot)
    own, place = np.zeros((2, len(starts)), np.int64)
    own[segment[places]], place[segment[places]] = rotation[places], places - starts[segment[places]]
    size = np.bincount(segment[is_slot], minlength=len(starts))
    return WireSegments(items.qubits[starts], np.abs(items.axes[starts]), size.cumsum() - size, size, own, place)


def numbered(keys: Iterable[Hashable]) -> tuple[np.ndarray, list[Any]]:
    """Each key's number, and the distinct keys in order of appearance, so that work is done once for each."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64), list(numbers)


def numbered_rows(*columns: np.ndarray) -> tuple[np.ndarray, list[tuple[Any, ...]]]:
    """As `numbered`, for the rows of a table."""
    return numbered(zip(*(column.tolist() for column in columns), strict=True))
