"""From gates to turns, by the gates' definitions."""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..ir import ZERO, Angle, Gate, Op, formal
from .turns import (
    AXIS_OF,
    COLUMNS,
    EIGHTHS,
    FORMULA,
    NO_QUBIT,
    QUBIT_A,
    QUBIT_B,
    Turns,
    constant_angle,
    split_radians,
)

_ROUNDING = 2 * np.finfo(float).eps  # of a float, relative to its size
_COMMON_PERIOD = 2**10 * 45  # half turns, of any gate whose slopes have 256·45 for a denominator
_LARGE = 64.0  # radians; larger angles are reduced first, or adding to them would lose digits


class Expansion(NamedTuple):
    """Ops as exp(i·phase) times turns."""

    turns: Turns
    phase: Angle
    source: np.ndarray  # int64[rows]: the op that each row came from


class Recipe(NamedTuple):
    """A gate's turns, on its own qubits 0, 1, ... The last of `angles` is the global phase."""

    rows: np.ndarray  # int32[k, COLUMNS], without angles
    angles: tuple[Angle, ...]  # k + 1, in the gate's formal angles
    slopes: np.ndarray  # float64[gate angles, k + 1]
    offsets: np.ndarray  # float64[2, k + 1]: multiples of π, and radians


@functools.lru_cache(maxsize=1024)
def recipe(gate: Gate) -> Recipe:
    """The turns that a unitary gate comes down to."""
    formals = [formal(k) for k in range(gate.num_angles)]
    leaves, phase = _leaves(Op(gate, range(gate.num_qubits or 0), formals))
    rows = np.zeros((len(leaves), COLUMNS), np.int32)
    for row, leaf in zip(rows, leaves, strict=True):
        second = (leaf.qubits[1], AXIS_OF[leaf.gate.axes[1]]) if len(leaf.qubits) == 2 else (NO_QUBIT, 0)
        row[:EIGHTHS] = leaf.qubits[0], AXIS_OF[leaf.gate.axes[0]], *second
    angles = (*(leaf.angles[0] for leaf in leaves), phase)
    symbols = [angle.terms[0][0] for angle in formals]
    if any(symbol not in symbols for angle in angles for symbol, _ in angle.terms):
        raise InputError(f"the definition of {gate.name} is not linear in its angles")
    slopes = np.array([[dict(a.terms).get(s, 0.0) for a in angles] for s in symbols]).reshape(-1, len(angles))
    return Recipe(rows, angles, slopes, np.array([[float(a.pi) for a in angles], [a.radians for a in angles]]))


def _leaves(op: Op) -> tuple[list[Op], Angle]:
    if op.gate.axes:
        return [op], ZERO
    body, phase = op.expand()
    leaves = []
    for inner in body:
        more, shift = _leaves(inner)
        leaves += more
        phase += shift
    return leaves, phase


def expand(ops: Sequence[Op], num_qubits: int) -> Expansion:
    """Unitary ops as turns, exactly: no angle moves by more than the rounding of its last digit."""
    places: dict[int, list[int]] = defaultdict(list)
    for place, op in enumerate(ops):
        places[id(op.gate)].append(place)
    sizes = np.zeros(len(ops), np.int64)
    for chosen in places.values():
        sizes[chosen] = len(recipe(ops[chosen[0]].gate).rows)
    starts = np.cumsum(sizes) - sizes
    rows, rest = np.zeros((int(sizes.sum()), COLUMNS), np.int32), np.zeros(int(sizes.sum()))
    formulas: dict[Angle, int] = {}
    phase = ZERO
    for chosen in places.values():
        where = starts[chosen][:, None] + np.arange(sizes[chosen[0]])
        rows[where], rest[where], shift = _expand_alike([ops[place] for place in chosen], formulas)
        phase += shift
    turns = Turns(num_qubits, rows, rest, tuple(formulas))
    return Expansion(turns, phase, np.repeat(np.arange(len(ops)), sizes))


def _expand_alike(ops: list[Op], formulas: dict[Angle, int]) -> tuple[np.ndarray, np.ndarray, Angle]:
    """Rows [op, turn, column], their rests and the total phase, for ops of one gate."""
    made = recipe(ops[0].gate)
    qubits = np.array([(*op.qubits, NO_QUBIT) for op in ops], np.int32)
    rows = np.repeat(made.rows[None], len(ops), axis=0)
    rows[..., QUBIT_A], rows[..., QUBIT_B] = qubits[:, made.rows[:, QUBIT_A]], qubits[:, made.rows[:, QUBIT_B]]
    given = np.array([_parts(angle) for op in ops for angle in op.angles]).reshape(len(ops), len(made.slopes), 3)
    half_turns, radians = _constants(given, made)
    whole = np.where(4 * half_turns == np.rint(4 * half_turns), half_turns, 0.0)[:, :-1]
    uneven = (half_turns[:, :-1] - whole) * math.pi
    size = np.abs(uneven) + np.minimum(np.abs(radians[:, :-1]), _LARGE)
    eighths, rest = split_radians(radians[:, :-1] + uneven, _ROUNDING * size)
    rows[..., EIGHTHS] = (eighths + 4 * whole) % 16
    phase = _total_phase(half_turns[:, -1], radians[:, -1])
    symbolic = np.flatnonzero(given[..., 2].any(axis=1))
    shifts = [_number_formulas(ops[k], made, rows[k], formulas) for k in symbolic]
    return rows, rest, phase + Angle.sum(shifts)


def _parts(angle: Angle) -> tuple[float, float, bool]:
    numerator, denominator = angle.pi.as_integer_ratio()
    if abs(numerator) > _COMMON_PERIOD * denominator:
        numerator %= _COMMON_PERIOD * denominator
    return numerator / denominator, angle.radians, bool(angle.terms)


def _constants(given: np.ndarray, made: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """The constant part of each turn's angle, as (multiples of π, radians), both float64[op, turn]."""
    terms = given[..., 1, None] * made.slopes
    large = np.abs(terms) > _LARGE
    if large.any():
        terms[large] = 2 * np.angle(np.exp(0.5j * terms[large]))
    half_turns = np.fmod(given[..., 0] @ made.slopes + made.offsets[0], 4.0)
    return half_turns, terms.sum(axis=1) + made.offsets[1]


def _total_phase(half_turns: np.ndarray, radians: np.ndarray) -> Angle:
    turned = math.fsum(half_turns.tolist()) % 2
    exact = Angle(Fraction(turned)) if (turned * 2**20).is_integer() else constant_angle(0, turned * math.pi)
    return exact + math.fsum(radians.tolist())


def _number_formulas(op: Op, made: Recipe, rows: np.ndarray, formulas: dict[Angle, int]) -> Angle:
    """Fill in the FORMULA column of one op's rows, and return the symbolic part of its phase."""
    symbols = [Angle(terms=angle.terms) for angle in op.angles]
    parts = [
        Angle.sum(s * slope for s, slope in zip(symbols, slopes, strict=True)) for slopes in made.slopes.T.tolist()
    ]
    for row, part in zip(rows, parts, strict=False):
        if part:
            row[FORMULA] = formulas.setdefault(part, len(formulas) + 1)
    return parts[-1]
