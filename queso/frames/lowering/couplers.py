"""The ways to make a two-qubit unitary from one native gate, with a Clifford on each side of each wire."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...ir import PI, Angle, Circuit, Gate, Op
from ...semantics.expansion import expand
from ...semantics.matrices import unitary
from ...semantics.standard import op
from ...semantics.turns import NO_QUBIT, QUBIT_B
from .cliffords import CLIFFORDS, CLOSE, MATRICES, PRODUCT, distance, nearest
from .families import Family, is_whole

ENTER_A, LEAVE_A, ENTER_B, LEAVE_B = range(4)
FORWARD, BACKWARD = 1, 2  # a mask of the directions in which a pair may be used
_GENERIC = Angle.of(0.7)  # stands for every angle between zero and a quarter turn
_AWKWARD = 1e-6  # breaks ties against negative angles and reversed gates

ENTANGLER = op("rzz", 0, 1, PI / 2)
DOUBLE = Op(Gate("zz_xx", 2, definition=Circuit(2, [ENTANGLER, op("rxx", 0, 1, PI / 2)])), (0, 1))
SWAPPING = Op(Gate("zz_swap", 2, definition=Circuit(2, [ENTANGLER, op("swap", 0, 1)])), (0, 1))
_ANY_ZZ = Gate("any_zz", 2, 1, axes="ZZ")
POSITIVE_TURN, NEGATIVE_TURN = Op(_ANY_ZZ, (0, 1), [_GENERIC]), Op(_ANY_ZZ, (0, 1), [-_GENERIC])
LOCAL = np.einsum("aij,bkl->abikjl", MATRICES, MATRICES).reshape(-1, 4, 4)  # [24·first + second]
_MAGIC = np.array([[1, 0, 0, 1j], [0, 1j, 1, 0], [0, 1j, -1, 0], [1, 0, 0, -1j]]) / np.sqrt(2)


Edges = frozenset[tuple[int, int]] | None


def directions_of(a: int, b: int, edges: Edges) -> int:
    return FORWARD | BACKWARD if edges is None else FORWARD * ((a, b) in edges) | BACKWARD * ((b, a) in edges)


class Variant(NamedTuple):
    """A native gate on qubits 0 and 1, in either order. If it `slides`, that knob takes `sign` times a row's angle.

    It `is_plain` if its definition has no other turn that is not Clifford, so that the checker needs no matrices.
    """

    op: Op
    family: Family
    cost: float
    is_plain: bool
    slides: tuple[int, ...] = ()
    sign: int = 1

    def at(self, angle: Angle) -> tuple[Angle, ...]:
        """The gate's angles, for a row that turns by `angle`."""
        if not self.slides:
            return self.op.angles
        return self.family.shifted(self.op.angles, self.slides, [angle if self.sign > 0 else -angle])


class Options(NamedTuple):
    """The realizations of a row U: each is a variant that equals (leave_a ⊗ leave_b)·U·(enter_a ⊗ enter_b)⁻¹."""

    frames: np.ndarray  # uint8[n, 4]
    costs: np.ndarray  # float64[n]
    variants: np.ndarray  # int64[n]: indices into Couplers.variants


NO_OPTIONS = Options(np.zeros((0, 4), np.uint8), np.zeros(0), np.zeros(0, np.int64))


class Couplers:
    """The two-qubit gates of a gate set, as tables."""

    def __init__(self, families: Sequence[Family]) -> None:
        self.variants = [variant for family in families for variant in _variants(family)]
        self._bare = functools.lru_cache(1024)(self._search)
        self._directed = functools.lru_cache(1024)(self._cheapest)
        self.options = functools.lru_cache(4096)(self._options)

    def makes(self, core: Op) -> bool:
        return bool(len(self._bare(core).variants))

    def _options(self, core: Op, frame_a: int, frame_b: int, directions: int) -> Options:
        """The realizations of the row that is `core` when seen in these frames. The cheapest costs 0."""
        bare = self._directed(core, directions)
        return bare._replace(frames=PRODUCT[bare.frames, [frame_a, frame_a, frame_b, frame_b]].astype(np.uint8))

    def _cheapest(self, core: Op, directions: int) -> Options:
        """For each set of frames, the cheapest realization in an allowed direction."""
        frames, costs, variants = self._bare(core)
        kept: dict[bytes, int] = {}
        for k in np.argsort(costs, kind="stable").tolist():
            if directions & (BACKWARD if self.variants[variants[k]].op.qubits[0] else FORWARD):
                kept.setdefault(frames[k].tobytes(), k)
        chosen = list(kept.values())
        return Options(frames[chosen], costs[chosen] - costs[chosen[:1]], variants[chosen]) if chosen else NO_OPTIONS

    def _search(self, core: Op) -> Options:
        wanted, is_sliding = matrix_of([core]), core.gate is _ANY_ZZ
        found = [NO_OPTIONS]
        for number, variant in enumerate(self.variants):
            angles = variant.at(core.angles[0]) if is_sliding else variant.op.angles
            if bool(variant.slides) == is_sliding and variant.family.is_legal(angles):
                frames = dressings(wanted, matrix_of([Op(variant.op.gate, variant.op.qubits, angles)]))
                found.append(Options(frames, np.full(len(frames), variant.cost), np.full(len(frames), number)))
        return Options(*map(np.concatenate, zip(*found, strict=True)))


def _variants(family: Family) -> Iterator[Variant]:
    """The gate with its two-qubit turns at whole quarters, and with each of them free in turn."""
    gate, zero = family.letter.gate, (0.0,) * len(family.knobs)
    is_pair = family.rows[:, QUBIT_B] != NO_QUBIT
    coupling = [k for k in range(len(family.knobs)) if family.turn_slopes[k, is_pair].any()]
    for qubits in ((0, 1), (1, 0)):
        cost = family.letter.cost + _AWKWARD * qubits[0]
        for setting in family.settings(coupling):
            angles = family.angles(tuple(setting))
            is_plain = bool(is_whole(family.turn_offsets + setting @ family.turn_slopes).all())
            yield Variant(
                Op(gate, qubits, angles), family, cost + _AWKWARD * sum(float(a) < 0 for a in angles), is_plain
            )
        for knob in coupling:
            for sign in (1, -1):
                resting = Op(gate, qubits, family.angles(zero))
                is_plain = bool(is_whole(family.turn_offsets).all() and np.count_nonzero(family.turn_slopes[knob]) == 1)
                yield Variant(resting, family, cost + _AWKWARD * (sign < 0), is_plain, (knob,), sign)


def matrix_of(ops: Sequence[Op]) -> np.ndarray:
    return unitary(Circuit(2, ops))


def is_clifford(ops: Sequence[Op]) -> bool:
    """Whether every turn in the definitions of ops on two qubits is."""
    return bool(expand(ops, 2).turns.is_clifford.all())


def are_alike(matrices: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Which of complex[..., 4, 4] differ from `other` by one-qubit gates alone, judging by Makhlin's invariants."""
    return np.abs(_invariants(matrices) - _invariants(other)).max(axis=-1) < 1e-10


def _invariants(matrices: np.ndarray) -> np.ndarray:
    magic = _MAGIC.conj().T @ matrices @ _MAGIC
    square = magic.swapaxes(-1, -2) @ magic
    traces = [np.einsum("...ii", square) ** 2, np.einsum("...ij,...ji", square, square)]
    return np.stack(traces, axis=-1) / np.linalg.det(matrices)[..., None]


def dressings(wanted: np.ndarray, made: np.ndarray) -> np.ndarray:
    """int64[n, 4]: all Cliffords with made = (leave_a ⊗ leave_b)·wanted·(enter_a ⊗ enter_b)⁻¹, up to phase."""
    if not are_alike(made, wanted):
        return np.zeros((0, 4), np.int64)
    leaving = np.einsum("nij,kj->nik", np.einsum("ij,njk->nik", made, LOCAL), wanted.conj())
    blocks = leaving.reshape(-1, 2, 2, 2, 2).transpose(0, 1, 3, 2, 4).reshape(-1, 4, 2, 2)
    largest = blocks[np.arange(len(blocks)), np.abs(blocks).sum(axis=(2, 3)).argmax(axis=1)]
    leave_b = nearest(largest)
    leave_a = nearest(np.einsum("nkij,nij->nk", blocks, MATRICES[leave_b].conj()).reshape(-1, 2, 2))
    enter_a, enter_b = np.divmod(np.arange(len(LOCAL)), CLIFFORDS)
    frames = np.stack([enter_a, leave_a, enter_b, leave_b], axis=1)
    return frames[distance(leaving, LOCAL[CLIFFORDS * leave_a + leave_b]) < CLOSE]
