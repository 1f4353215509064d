"""Which Boolean function of the inputs a Pauli measures at each point of a circuit, through Toffoli gates too.

Think of the circuit as a sum over paths. Along each, the state is a basis state in some Clifford frame, and each of its
bits is a polynomial in the path's variables. A rotation about a product of the frame's Zs only adds a phase that
depends on its polynomial, so two rotations with the same polynomial can trade angle at any distance. That extends phase
folding as Amy and Lunderville do (arXiv:2410.23493). Polynomials are compared at one random point of GF(2^64).

Any other rotation waits in a pool, until a later one fails to commute with it. T rotations that flip the same bits, and
whose strings multiply to the identity, are together a Toffoli gate or several: they add a quadratic form to those bits.
For the others the frame turns so that they are diagonal, which brings in a new variable.
"""

import copy
import functools
import random
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..ir.rotations import PI4_COUNT, PathHint
from .pauli_strings import CliffordFrame, Pauli, anticommute, bits_in, times

_MODULUS = 1 << 64 | 0x1B  # x^64 + x^4 + x^3 + x + 1
# A polynomial of a higher degree gets a new variable, so that unequal ones stay unlikely to agree. The checker must do
# that at the same places, so its bounds on the degrees and these must be equal.
_MAX_DEGREE = 1 << 20


class _Waiting(NamedTuple):
    pauli: Pauli
    pi4_count: int | None  # None unless it is a T rotation
    row: int
    serial: int


def _seen_before(pauli: Pauli, axis: Pauli, quarters: int) -> Pauli:
    """R†·pauli·R, for the rotation R by so many quarter turns about an `axis` that anticommutes with it."""
    x, z, k = times(pauli, axis) if quarters & 1 else pauli
    return x, z, k - quarters & 3


@functools.lru_cache(maxsize=4096)  # trackers that were forked multiply the same values
def _field_product(a: int, b: int) -> int:
    product = 0
    while b:
        product ^= a * (b & 1)
        a, b = a << 1 ^ (a >> 63) * _MODULUS, b >> 1
    return product


class ValueTracker:
    """Feed it a circuit's rows in order. `values` has the polynomial of each rotation that was found to be diagonal.

    Its lowest bit is the constant term, so a rotation with the value v ^ 1 is the inverse of one with v.
    `hints` tell the checker which way the sum was followed.
    """

    def __init__(self, num_qubits: int) -> None:
        self.values: dict[int, int] = {}
        self.hints: list[PathHint] = []
        self.num_variables = self.num_toffolis = self._row = self._serial = 0
        self._rng = random.Random(0)
        self._frame = CliffordFrame.identity(num_qubits)
        self._bits = [self._variable() for _ in range(num_qubits)]  # each a value and a bound on its degree
        self._pool: list[_Waiting] = []

    @property
    def num_waiting(self) -> int:
        return len(self._pool)

    def fork(self) -> "ValueTracker":
        """A copy to try rows on, which starts with no `values` and no `hints`."""
        twin = copy.copy(self)
        twin.values, twin.hints = {}, []
        twin._frame = CliffordFrame(self._frame.images.copy())
        twin._bits, twin._pool = self._bits.copy(), self._pool.copy()
        return twin

    def add_clifford(self, row: Sequence[int]) -> None:
        self._frame.add(row)

    def add_rotation(self, row: Sequence[int], number: int, is_t: bool, needs_value: bool = False) -> None:
        """One that `needs_value` does not wait in the pool, but turns the frame at once if it must."""
        self._row = number
        while self._settle_some(self._frame.of_row(row)):
            pass
        if needs_value:
            self._make_diagonal(self._frame.of_row(row))
        self._wait(self._frame.of_row(row), row[PI4_COUNT] if is_t else None, number)
        self._record_diagonals()

    def finish(self, num_rows: int) -> None:
        self._row = num_rows
        while self._pool:
            self._make_diagonal(self._pool[0].pauli)

    def _wait(self, pauli: Pauli, pi4_count: int | None, row: int) -> _Waiting:
        self._pool.append(_Waiting(pauli, pi4_count, row, self._serial))
        self._serial += 1
        return self._pool[-1]

    def _variable(self) -> tuple[int, int]:
        self.num_variables += 1
        return self._rng.getrandbits(64), 1

    def _settle_some(self, pauli: Pauli) -> bool:
        """Take a step toward a pool that commutes with this Pauli, and say whether one was needed."""
        groups: dict[int, list[_Waiting]] = defaultdict(list)
        for each in self._pool:
            if anticommute(each.pauli, pauli):
                groups[each.pauli[0]].append(each)
        for flips, group in groups.items():
            whole = [each for each in self._pool if each.pauli[0] == flips]
            if self._apply_as_toffolis(whole) or self._apply_as_toffolis(group) or self._apply_completed(group, pauli):
                return True
        firsts = [group[0].pauli for group in groups.values()]
        if firsts:  # where two groups differ by controls that are not diagonal yet, they may be one Toffoli
            self._make_diagonal(times(firsts[0], firsts[1]) if len(firsts) > 1 else firsts[0])
        return bool(firsts)

    def _apply_completed(self, group: list[_Waiting], pauli: Pauli) -> bool:
        """Two Toffolis that share a control and a target may have lost the two T rotations that they had in common.

        They are made up for the first when its other control is about to flip, and their inverses wait for the second.
        """
        angles, controls = [each.pi4_count for each in group if each.pi4_count], pauli[0] & ~group[0].pauli[0]
        strings = [times(each.pauli, (0, controls & -controls, 0)) for each in group]
        if not (controls and len(group) == len(angles) == 2):
            return False
        if any(anticommute(string, each.pauli) for string in strings for each in self._pool):
            return False
        made_up = []
        for string, angle in zip(strings, angles, strict=True):
            self.hints.append(PathHint(self._row, pauli=string, pi4_count=angle))
            made_up.append(self._wait(string, angle, -1))
            self._wait(string, -angle, -1)
        return self._apply_as_toffolis([*group, *made_up])

    def _apply_as_toffolis(self, group: list[_Waiting]) -> bool:
        """The group turns about its first string by an angle that depends on the bits. That angle must be a Clifford's
        at all zeros, and differ from that by a multiple of π elsewhere: an odd multiple where the bits flip."""
        axis, total, slopes, parities = group[0].pauli, 0, defaultdict[int, int](int), []
        for each in group:
            if each.pi4_count is None:
                return False
            _, z, k = times(axis, each.pauli)
            parities.append(bits_in(z))
            total += (angle := -each.pi4_count if k else each.pi4_count)
            for bit in parities[-1]:
                slopes[bit] += angle
        if total & 1 or any(slope & 1 for slope in slopes.values()):
            return False
        flip, degree = self._sum([bit for bit, slope in slopes.items() if slope & 2])
        for parity in parities:
            for k, bit in enumerate(parity[1:], 1):
                earlier, (value, own_degree) = self._sum(parity[:k]), self._bits[bit]
                flip, degree = flip ^ _field_product(earlier[0], value), max(degree, earlier[1] + own_degree)
        flip, degree = (flip, degree) if degree <= _MAX_DEGREE else self._variable()
        for bit in bits_in(axis[0]):
            self._bits[bit] = self._bits[bit][0] ^ flip, max(self._bits[bit][1], degree)
        members = tuple(each.serial for each in group)
        self.hints.append(PathHint(self._row, members))
        self._pool = [each for each in self._pool if each.serial not in members]
        self._turn_frame(axis, total // 2)
        self.num_toffolis += 1
        return True

    def _make_diagonal(self, pauli: Pauli) -> None:
        """Sum over the two eigenvalues of a Pauli that commutes with the pool. It takes the place of one bit."""
        if flipped := bits_in(pauli[0]):
            self.hints.append(PathHint(self._row, pauli=pauli))
            (old, degree), (new, _) = self._bits[flipped[0]], self._variable()
            self._bits[flipped[0]] = new, 1
            for bit in flipped[1:]:
                self._bits[bit] = self._bits[bit][0] ^ old ^ new, max(self._bits[bit][1], degree)
            self._turn_frame(times(times(pauli, (0, 1 << flipped[0], 0)), (0, 0, 1)), 1)
            self._record_diagonals()

    def _turn_frame(self, axis: Pauli, quarters: int) -> None:
        if quarters & 3:
            x, z, _ = axis  # most Paulis commute with it, and this is the innermost loop
            self._frame.images = [
                _seen_before(image, axis, quarters) if (image[0] & z ^ image[1] & x).bit_count() & 1 else image
                for image in self._frame.images
            ]
            for place, each in enumerate(self._pool):
                if (each.pauli[0] & z ^ each.pauli[1] & x).bit_count() & 1:
                    self._pool[place] = _Waiting(_seen_before(each.pauli, axis, quarters), *each[1:])

    def _record_diagonals(self) -> None:
        for (x, z, k), _, row, _ in self._pool:
            if not x:
                self.values[row] = self._sum(bits_in(z))[0] ^ k >> 1
        self._pool = [each for each in self._pool if each.pauli[0]]

    def _sum(self, bits: Sequence[int]) -> tuple[int, int]:
        value = degree = 0
        for bit in bits:
            value, degree = value ^ self._bits[bit][0], max(degree, self._bits[bit][1])
        return value, degree
