"""A unitary circuit as an array of rotations exp(-i·angle·P/2) about Paulis P on one or two qubits.

This is the form that the engines pass to one another, and in which they tell the checker what they did.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import attrs
import numpy as np

from . import ZERO, Angle
from .ends import NO_ENDS, Ends

# The columns of a row. A rotation on one qubit has QUBIT_B = NO_QUBIT and AXIS_B = 0.
QUBIT_A, AXIS_A, QUBIT_B, AXIS_B, PI4_COUNT, SYMBOLIC = range(6)
COLUMNS = 6
NO_QUBIT = -1
X, Z, Y = 1, 2, 3  # so that the product of two axes is their exclusive or
AXIS_OF = {"X": X, "Z": Z, "Y": Y}
PI4 = math.pi / 4

_TIDY_DENOMINATORS = (3 * 5 * 7 * 9 * 1024, 2**30)  # an angle is recognized as π times a fraction over one of these


@attrs.frozen(eq=False)
class RotationArray:
    """Rotations in time order, one in each row, with no global phase.

    Row k has the angle PI4_COUNT·π/4 + residual[k] + a symbolic part. SYMBOLIC is 0 for none, and ±s for
    ±symbolic[s - 1], an angle of symbols alone. residual[k] is exactly 0.0 whenever the row's constant part is a
    multiple of π/4. So a row is Clifford when PI4_COUNT is even and it has no residual and no symbolic part.
    """

    num_qubits: int
    rows: np.ndarray  # int32[n, COLUMNS], C order
    residual: np.ndarray  # float64[n]
    symbolic: tuple[Angle, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_clifford(self) -> np.ndarray:
        """bool[n]"""
        return (self.rows[:, PI4_COUNT] & 1 | self.rows[:, SYMBOLIC] == 0) & (self.residual == 0)

    @property
    def is_two_qubit(self) -> np.ndarray:
        """bool[n]: which rows act on two qubits."""
        return self.rows[:, QUBIT_B] != NO_QUBIT

    @property
    def wires(self) -> np.ndarray:
        """int32[n, 2]: each row's qubits."""
        return self.rows[:, [QUBIT_A, QUBIT_B]]

    def sides_by_wire(self) -> np.ndarray:
        """Places in `wires.ravel()`: those of NO_QUBIT, and then wire by wire in time order."""
        narrow = np.min_scalar_type(-self.num_qubits - 1)  # up to 16 bits, numpy sorts by radix
        return np.argsort(self.wires.ravel().astype(narrow), kind="stable")

    def axis_runs(self) -> np.ndarray:
        """int64[n, 2]: for each side of a row, a number that it shares with its neighbours about one axis on that wire.

        The next run on a wire has the next number. A missing side has the number 0, which no run has or follows.
        """
        wires, axes = self.wires.ravel(), self.rows[:, [AXIS_A, AXIS_B]].ravel()
        order, runs = self.sides_by_wire(), np.zeros(len(wires), np.int64)
        is_new_wire, is_new_axis = np.diff(wires[order], prepend=NO_QUBIT) != 0, np.diff(axes[order], prepend=0) != 0
        runs[order] = np.cumsum(2 * is_new_wire + is_new_axis)
        return runs.reshape(-1, 2)

    @property
    def num_non_clifford(self) -> int:
        return int((~self.is_clifford).sum())

    def take(self, which: np.ndarray | slice) -> "RotationArray":
        """A copy of some rows, chosen by a mask, indices or a slice."""
        if isinstance(which, slice):
            return RotationArray(self.num_qubits, self.rows[which].copy(), self.residual[which].copy(), self.symbolic)
        places = np.flatnonzero(which) if np.asarray(which).dtype == bool else which  # `take` beats indexing
        return RotationArray(self.num_qubits, self.rows.take(places, axis=0), self.residual[which], self.symbolic)

    def with_inserted(
        self, places: Sequence[int] | np.ndarray, rows: Sequence[Sequence[int]] | np.ndarray
    ) -> "RotationArray":
        """A copy with rows[k], which has no residual, before the row that is now at places[k]."""
        added = np.insert(self.rows, places, np.array(rows, np.int32), axis=0)
        return RotationArray(self.num_qubits, added, np.insert(self.residual, places, 0.0), self.symbolic)

    def renumber(self, numbers: np.ndarray, num_qubits: int) -> "RotationArray":
        """The same rotations with qubit q called numbers[q]."""
        rows = self.rows.copy()
        rows[:, QUBIT_A] = numbers[rows[:, QUBIT_A]]
        rows[:, QUBIT_B] = np.where(self.is_two_qubit, numbers[rows[:, QUBIT_B]], NO_QUBIT)
        return RotationArray(num_qubits, rows, self.residual, self.symbolic)

    def compacted(self) -> tuple["RotationArray", np.ndarray]:
        """The same rotations on qubits 0, 1, ... with none idle, and the old number of each of those."""
        qubits = np.union1d(self.rows[:, QUBIT_A], self.rows[self.is_two_qubit, QUBIT_B])
        return self.renumber(np.searchsorted(qubits, np.arange(self.num_qubits)), len(qubits)), qubits

    def inverse(self) -> "RotationArray":
        rows = self.rows[::-1].copy()
        rows[:, PI4_COUNT], rows[:, SYMBOLIC] = -rows[:, PI4_COUNT] % 8, -rows[:, SYMBOLIC]
        return RotationArray(self.num_qubits, rows, 0.0 - self.residual[::-1], self.symbolic)

    def angle(self, row: int) -> Angle:
        """The whole angle of one row."""
        pi4_count, symbol = self.rows[row, PI4_COUNT:].tolist()
        angle = constant_angle(pi4_count, float(self.residual[row]))
        if symbol:
            return angle + self.symbolic[symbol - 1] if symbol > 0 else angle - self.symbolic[-symbol - 1]
        return angle


class PathHint(NamedTuple):
    """How to go on with the sum over paths before a row, for the proof that rows have equal values.

    Rotations that wait are numbered as they come. With `members`, those are Toffoli gates. Otherwise `pauli`, which is
    (x, z, k) for i^k·X^x·Z^z, is made diagonal; or with a `pi4_count`, a rotation about it and its inverse are made up.
    """

    row: int
    members: tuple[int, ...] = ()
    pauli: tuple[int, int, int] = (0, 0, 0)
    pi4_count: int = 0


@attrs.frozen(eq=False)
class ProofStep:
    """A claim, for the checker to prove, that `after` equals the rotations before it up to a global phase.

    Without blocks, the two must differ only by Clifford rewrites and by commuting, merging and splitting rotations.
    With them, each row on either side has a block number that never falls along any qubit, and the blocks of each
    number are equal up to phase: in that way, or as small matrices.

    A step with `ends` claims less: equality on the zero wires, or as far as can be seen at the end. If it claims
    both, all rows must be Cliffords but for equal first ones, which leave the zero wires alone.

    One that `is_approximate` claims only that its sides are near, and the checker works out how near. Without blocks,
    they have the same rows but for constant angles. With them, each block that changes is a small constant matrix.
    """

    after: RotationArray
    blocks_before: np.ndarray | None = None  # int64[rows before]
    blocks_after: np.ndarray | None = None  # int64[len(after)]
    permutation: tuple[int, ...] = ()  # if any, `after` also moves what each wire w ends with to wire permutation[w]
    trade: tuple[PathHint, ...] | None = None  # if given, it only moves multiples of π/4 among rows of equal value
    ends: Ends = NO_ENDS
    heads: tuple[int, int] | None = None  # if given, so many first rows of each side make one state from the zeros
    is_approximate: bool = False

    @property
    def is_fold(self) -> bool:
        has_blocks = self.blocks_before is not None or self.blocks_after is not None
        return not (has_blocks or self.permutation or self.ends or self.is_approximate) and self.trade is None


def concatenate(pieces: Sequence[RotationArray]) -> RotationArray:
    """Pieces of one circuit, one after another. They must number their qubits and symbolic angles alike."""
    rows, residual = np.concatenate([p.rows for p in pieces]), np.concatenate([p.residual for p in pieces])
    return RotationArray(pieces[0].num_qubits, rows, residual, max((p.symbolic for p in pieces), key=len))


def split_radians(radians: np.ndarray, slack: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Angles as (π/4 counts, residuals). Those not within `slack` of a multiple of π/4 are all residual."""
    nearest = np.rint(radians / PI4)
    exact = np.abs(radians - nearest * PI4) <= slack
    return np.where(exact, nearest % 16, 0).astype(np.int32), np.where(exact, 0.0, radians)


def constant_angle(pi4_count: int, residual: float) -> Angle:
    """pi4_count·π/4 + residual, as an exact multiple of π if `residual` is one to the last digit.

    >>> constant_angle(2, math.pi / 8), constant_angle(0, 0.3)
    (Angle(5*pi/8), Angle(0.3))
    """
    if not residual:
        return Angle(Fraction(pi4_count, 4)) if pi4_count else ZERO
    for finest in _TIDY_DENOMINATORS if abs(residual) < 1e3 else ():
        common = math.gcd(parts := round(residual / math.pi * finest), finest)
        numerator, denominator = parts // common, finest // common
        if abs(numerator) < 1024 and abs(numerator * math.pi / denominator - residual) <= 2 * math.ulp(residual):
            return Angle(Fraction(pi4_count, 4) + Fraction(numerator, denominator))
    return Angle(Fraction(pi4_count, 4) if pi4_count else ZERO.pi, residual)
