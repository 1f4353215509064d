"""Z turns that cost nothing, on sets where each gate can let one pass by shifting its own angles."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...ir import ZERO, Angle, Gate, Op
from ...semantics.expansion import recipe
from ...semantics.standard import GATES
from ...semantics.turns import AXIS_A, AXIS_B, NO_QUBIT, QUBIT_A, QUBIT_B, Z
from .angles import whole_eighths, wrapped
from .cliffords import IDENTITY, TURN
from .families import Family, Letter, is_whole, rounded
from .speller import WHOLE, Speller

_RZ = GATES["rz"]
_VIRTUAL_COST = 0.004
_MOST_SYMBOLS = 6  # carried along a wire; more would make every later angle as long as the circuit

Slopes = list[float]  # how far each of a gate's angles moves


class VirtualZ:
    """A speller in which rz is all but free, and the sweep that gathers those rz into one place on each wire."""

    def __init__(self, local: Sequence[Family], couplers: Sequence[Family], real: Speller) -> None:
        self.speller = Speller([*local, Family(Letter(_RZ, (None,), (None,), _VIRTUAL_COST))])
        self._real = real
        self._families = {family.letter.gate: family for family in (*local, *couplers)}
        self._passing = {gate: _passing(family) for gate, family in self._families.items()}
        self._absorbing = {family.letter.gate: _solve(family, 0, before=0.0) for family in local}

    def sweep(self, ops: Sequence[Op]) -> list[Op]:
        """The same unitary up to phase, with no rz that is not a native."""
        totals, sinks, releases = self._survey(ops)
        carried: dict[int, Angle] = defaultdict(Angle)
        swept: list[Op] = []
        for index, op in enumerate(ops):
            qubit = op.qubits[0]
            if op.gate is _RZ:
                carried[qubit] = wrapped(carried[qubit] + op.angles[0], 2)
                if index in releases:
                    swept += self._spelled(qubit, releases[index])
                    carried[qubit] -= releases[index]
                continue
            slopes, shifts = self._passing[op.gate], [carried[q] for q in op.qubits]
            if sinks.get(qubit) == index:
                total = totals.pop(qubit, ZERO)
                slopes, shifts = [*slopes, self._absorbing[op.gate] or []], [*shifts, total]
                carried[qubit] -= total
            moves = any(map(any, slopes)) and any(shifts)
            swept.append(
                Op(op.gate, op.qubits, self._families[op.gate].moved(op.angles, slopes, shifts)) if moves else op
            )
        return swept + [op for qubit in sorted(totals) for op in self._spelled(qubit, carried[qubit])]

    def _survey(self, ops: Sequence[Op]) -> tuple[dict[int, Angle], dict[int, int], dict[int, Angle]]:
        """Each wire's sum of rz, the last op on it that can take that in, and where symbols must be set down."""
        parts: dict[int, list[Angle]] = defaultdict(list)
        symbols: dict[int, Angle] = defaultdict(Angle)
        sinks, releases = {}, {}
        for index, op in enumerate(ops):
            qubit = op.qubits[0]
            if op.gate is _RZ:
                parts[qubit].append(
                    Angle(op.angles[0].pi, op.angles[0].radians) if op.angles[0].terms else op.angles[0]
                )
                if op.angles[0].terms:
                    symbols[qubit] += Angle(terms=op.angles[0].terms)
                    if len(symbols[qubit].terms) > _MOST_SYMBOLS:
                        releases[index] = symbols.pop(qubit)
            elif self._absorbing.get(op.gate):
                sinks[qubit] = index
        return {q: wrapped(Angle.sum(angles), 2) + symbols[q] for q, angles in parts.items()}, sinks, releases

    def _spelled(self, qubit: int, angle: Angle) -> list[Op]:
        eighths = whole_eighths(angle)
        if eighths is not None and eighths % 2 == 0:
            pieces = self._real.plan((), IDENTITY, int(TURN[Z, eighths // 2 % 4]))
        else:
            pieces = self._real.plan(((Z, WHOLE),), IDENTITY, IDENTITY)
        return [Op(gate, (qubit,), angles) for gate, angles in self._real.word(pieces, [angle])]


def virtual_z_of(local: Sequence[Family], couplers: Sequence[Family], real: Speller) -> VirtualZ | None:
    """Virtual Z for a set whose two-qubit gates all let Z turns pass, and enough of whose other gates do."""
    if not (real.has_cliffords and real.any_rotation and all(map(_passing, couplers))):
        return None
    usable = [family for family in local if (family.rows[:, AXIS_A] != Z).any() and _passing(family)]
    gates: list[Gate] = [family.letter.gate for family in (*usable, *couplers)]
    if not usable or len(set(gates)) < len(gates):
        return None
    made = VirtualZ(usable, couplers, real)
    return made if made.speller.has_cliffords else None


def _passing(family: Family) -> list[Slopes]:
    """For each of the gate's qubits, v with G(a)·Rz(z) = Rz(z)·G(a + v·z). Empty if one of them has none."""
    solved = [_solve(family, qubit, before=-1.0) for qubit in range(family.letter.gate.num_qubits or 0)]
    return [] if None in solved else [[-slope for slope in slopes or ()] for slopes in solved]


def _solve(family: Family, qubit: int, before: float) -> Slopes | None:
    """v with G(a + v·z) = Rz(z)·G(a)·Rz(before·z) on one qubit, where that follows by merging Z turns alone."""
    letter = family.letter
    free = [k for k, fixed in enumerate(letter.fixed) if fixed is None and letter.ranges[k] is None]
    changes = np.column_stack([recipe(letter.gate).slopes[free, :-1].T, np.zeros(len(family.rows))])
    one = np.eye(len(free) + 1)[-1]
    carry, zeros = -before * one, []  # linear in (v, 1)
    is_flip = is_whole((family.turn_offsets - 2) / 4) & ~family.turn_slopes.any(axis=0)
    for row, change, flips in zip(family.rows.tolist(), changes, is_flip, strict=True):
        axis = {row[QUBIT_A]: row[AXIS_A], row[QUBIT_B]: row[AXIS_B]}.get(qubit, Z)
        is_local = row[QUBIT_A] == qubit and row[QUBIT_B] == NO_QUBIT
        if is_local and axis == Z:
            carry = carry + change
        else:
            zeros += [change] if axis == Z or flips else [change, carry]
            carry = -carry if axis != Z and flips else carry
    system = np.array([*zeros, carry - one])
    solution = rounded(np.linalg.lstsq(system[:, :-1], -system[:, -1])[0]) if free else np.zeros(0)
    if np.abs(system @ [*solution, 1.0]).max() > 1e-14:
        return None
    slopes = np.zeros(len(letter.fixed))
    slopes[free] = solution
    return slopes.tolist()
