"""Two circuits joined into one that should do nothing, and what a proof of that may cost and yield."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...errors import CheckError
from ...ir import Angle, Symbol
from ..turns import (
    AXIS_B,
    COLUMNS,
    EIGHTHS,
    FORMULA,
    NO_QUBIT,
    QUBIT_A,
    QUBIT_B,
    Turns,
    X,
    Y,
)

MAX_ERROR = 8e-10  # radians, summed over a whole proof
ROUNDING = 2 * float(np.finfo(float).eps)  # what a float may be off by for free, relative to the terms that made it
MAX_ROUNDING = 1e-12  # radians; the most that is free in any one place
SAMPLE_ROUNDING = 16 * ROUNDING  # likewise for the coefficients of symbols
NOISE = 4e-15  # radians; no angle this small is worth keeping track of

VALUE, SECOND_VALUE, MAGNITUDE = range(3)  # the columns of `Loop.samples`
_LARGE = 64.0  # radians; larger angles are reduced first, or adding to them would lose digits
_GROUP_QUBITS = 64  # independent groups that fit in one word together are cheapest together


class Proof(NamedTuple):
    """That a loop is exp(i·π·half_turns), to within `error` radians.

    Turns have determinant one, so that the phase is always a root of unity.
    """

    half_turns: Fraction = Fraction(0)
    error: float = 0.0

    def plus(self, other: "Proof") -> "Proof":
        """The proof for two loops together."""
        error = self.error + other.error
        if not error <= MAX_ERROR:
            raise SmallDifference(f"the two sides differ by up to {error:.1e} radians in all")
        return Proof((self.half_turns + other.half_turns) % 2, error)


class SmallDifference(CheckError):
    """What stands in the way of a proof includes angles too small for other tools to see."""


class Difference(CheckError):
    """The two sides are shown to differ, if their symbols can take any values."""


class Loop(NamedTuple):
    """The turns of one side, then from row `junction` on the inverse of the other side."""

    num_qubits: int
    rows: np.ndarray  # int32[n, COLUMNS], as in Turns
    rest: np.ndarray  # float64[n]
    junction: int
    samples: np.ndarray  # float64[2·formulas + 1, 3], indexed by FORMULA: at two random points, and its terms' size

    def part(self, chosen: np.ndarray) -> "Loop":
        """Some rows, given by rising indices, on the qubits that they touch."""
        junction = int(np.searchsorted(chosen, self.junction))
        return _on_touched_qubits(Loop(self.num_qubits, self.rows[chosen], self.rest[chosen], junction, self.samples))

    def at_sample(self) -> "Loop":
        """This loop with its symbols at the first random point."""
        rows, rest = self.rows.copy(), self.rest + self.samples[self.rows[:, FORMULA], VALUE]
        rows[:, FORMULA] = 0
        return Loop(self.num_qubits, rows, rest, self.junction, self.samples[:1])

    def groups(self) -> Iterator["Loop"]:
        """Parts that share no qubit."""
        if self.num_qubits > _GROUP_QUBITS:
            leaders = _leaders(self)
            sizes = np.bincount(leaders, minlength=self.num_qubits)
            small = sizes * (sizes <= _GROUP_QUBITS // 2)
            labels = np.where(small, -1 - np.cumsum(small) // (_GROUP_QUBITS // 2), np.arange(self.num_qubits))
            if leaders.any():
                order, starts = runs(labels[leaders][self.rows[:, QUBIT_A]])
                yield from map(self.part, np.split(order, starts[1:-1]))
                return
        yield self


def runs(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Indices sorted stably by label, and where each label starts among them, followed by their number."""
    order = np.argsort(labels, kind="stable")
    ordered = labels[order]
    return order, np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, [len(labels)]])


def join(before: Turns, after: Turns) -> Loop:
    """The loop of two sides, which are validated first."""
    _validate(before)
    _validate(after)
    if before.num_qubits != after.num_qubits:
        raise CheckError(f"one side has {before.num_qubits} qubits and the other {after.num_qubits}")
    rows = np.concatenate([before.rows, after.rows[::-1]], out=np.empty((len(before) + len(after), COLUMNS), np.int32))
    rest = np.concatenate([before.rest, -after.rest[::-1]])
    inverse = rows[len(before) :]
    inverse[:, EIGHTHS] *= -1
    rows[:, EIGHTHS] &= 15
    if after.formulas:
        inverse[:, FORMULA] = -inverse[:, FORMULA] - np.sign(inverse[:, FORMULA]) * len(before.formulas)
    large = np.flatnonzero(np.abs(rest) > _LARGE)
    rest[large] = 2 * np.angle(np.exp(0.5j * rest[large]))
    samples = _sample((*before.formulas, *after.formulas))
    return _on_touched_qubits(Loop(before.num_qubits, rows, rest, len(before), samples))


def _validate(turns: Turns) -> None:
    rows, rest = turns.rows, turns.rest
    if not isinstance(rows, np.ndarray) or rows.dtype != np.int32 or rows.shape[1:] != (COLUMNS,):
        raise CheckError(f"the rows of turns must be int32[n, {COLUMNS}]")
    if not isinstance(rest, np.ndarray) or rest.dtype != np.float64 or rest.shape != (len(rows),):
        raise CheckError("turns must have one float64 rest for each row")
    if not all(isinstance(f, Angle) and not f.pi and not f.radians for f in turns.formulas):
        raise CheckError("a formula must be an angle of symbols alone")
    a, p, b, q, _, formula = rows.T
    good = (a >= 0) & (a < turns.num_qubits) & (p >= X) & (p <= Y) & (b < turns.num_qubits) & (a != b)
    good &= ((b == NO_QUBIT) & (q == 0)) | ((b >= 0) & (q >= X) & (q <= Y))
    good &= (formula >= -len(turns.formulas)) & (formula <= len(turns.formulas)) & np.isfinite(rest)
    if not good.all():
        row = int(good.argmin())
        raise CheckError(f"turn {row} is malformed: {rows[row].tolist()} with a rest of {rest[row]}")


def _sample(formulas: tuple[Angle, ...]) -> np.ndarray:
    """Each symbol is scaled to its largest coefficient, so that no symbol drowns in the rounding of another."""
    if not formulas:
        return np.zeros((1, 3))
    numbers: dict[Symbol, int] = {}
    terms = [(k + 1, numbers.setdefault(s, len(numbers)), c) for k, f in enumerate(formulas) for s, c in f.terms]
    table = np.array(terms).reshape(-1, 3)
    owners, symbols, coefficients = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]
    largest = np.full(len(numbers), math.ulp(0))
    np.maximum.at(largest, symbols, np.abs(coefficients))
    points = np.random.default_rng().uniform(2, 6, (len(numbers), 2))
    values = points[symbols] * (coefficients / largest[symbols])[:, None]
    samples = np.zeros((len(formulas) + 1, 3))
    np.add.at(samples, owners, np.column_stack([values, np.abs(values).max(axis=1)]))
    return np.concatenate([samples, samples[:0:-1] * [-1, -1, 1]])


def _on_touched_qubits(loop: Loop) -> Loop:
    """Renumbers the rows in place."""
    rows = loop.rows
    touched = np.zeros(loop.num_qubits + 1, bool)  # the last place is NO_QUBIT's
    touched[rows[:, QUBIT_A]] = touched[rows[:, QUBIT_B]] = True
    qubits = np.flatnonzero(touched[:-1])
    if len(qubits) < loop.num_qubits:
        numbers = np.empty(loop.num_qubits + 1, np.int32)
        numbers[qubits], numbers[NO_QUBIT] = np.arange(len(qubits)), NO_QUBIT
        rows[:, QUBIT_A], rows[:, QUBIT_B] = numbers[rows[:, QUBIT_A]], numbers[rows[:, QUBIT_B]]
    return loop._replace(num_qubits=len(qubits))


def _leaders(loop: Loop) -> np.ndarray:
    """For each qubit, the lowest that a chain of turns joins it to."""
    pairs = loop.rows[loop.rows[:, AXIS_B] != 0]
    a, b, leaders = pairs[:, QUBIT_A], pairs[:, QUBIT_B], np.arange(loop.num_qubits)
    while len(a):
        np.minimum.at(leaders, np.maximum(a, b), np.minimum(a, b))
        while (leaders != (higher := leaders[leaders])).any():
            leaders = higher
        a, b = leaders[a], leaders[b]
        a, b = a[a != b], b[a != b]
    return leaders
