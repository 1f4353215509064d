"""The proof by folding: merge a loop's rotations until only Clifford turns are left, and see that those do nothing."""

from fractions import Fraction

import numpy as np

from ...errors import CheckError
from ...limits import MAX_CHECKED_QUBITS
from ..turns import EIGHTH
from .algebras import AlgebraSearch
from .fold import clifford_rows, fold_up, other_way_round, rotations, waiting
from .junction import Junction
from .loop import MAX_ERROR, NOISE, Difference, Loop, Proof, SmallDifference
from .merging import REST, ROW, Fold
from .phase import clifford_phase
from .stack import Rotation
from .t_layers import reduce_layer
from .tableau import IMAGE, identity

_DUST_SIZES = (3e-12, 0.0, MAX_ERROR)  # radians, tried in turn: what the search rounds away, nothing, all that may be
_SMALL_ANGLE = 1e-6  # radians; other tools may overlook less
_MAX_LEFT_OVER = 100_000  # rotations, for the junction to be worked on
_MAX_LEFT_OVER_BITS = 20_000_000  # those rotations times the qubits
_MAX_SPANS = 50_000  # for the search for small algebras to try


def prove_by_folding(loop: Loop) -> Proof:
    """Raises CheckError when the loop does not fold away, and a Difference when it is shown not to be a number."""
    proof = Proof()
    for group in loop.groups():
        proof = proof.plus(prove_group(group))
    return proof


def prove_group(loop: Loop) -> Proof:
    """The same, without looking for independent parts."""
    if loop.num_qubits > MAX_CHECKED_QUBITS:
        raise CheckError(f"gates join {loop.num_qubits} qubits, and the checker takes at most {MAX_CHECKED_QUBITS}")
    failures: list[CheckError] = []
    for dust in _DUST_SIZES:
        attempt = _Attempt(dust)
        try:
            return attempt.prove(loop)
        except CheckError as failure:
            failures.append(failure)
            if not attempt.met_dust:
                break
    raise max(failures, key=lambda failure: (isinstance(failure, Difference), isinstance(failure, SmallDifference)))


class _Attempt:
    """Folding with one size of dust, first from the junction and then from the loop's ends."""

    def __init__(self, dust: float) -> None:
        self._dust = dust
        self._error = 0.0
        self._smallest = np.inf  # radians: of the rests that were left over, and the gaps between them

    @property
    def met_dust(self) -> bool:
        """Whether another size of dust could end otherwise."""
        return self._error > MAX_ERROR / 4 or self._smallest <= MAX_ERROR

    def prove(self, loop: Loop) -> Proof:
        fold, self._error = fold_up(loop, self._dust)
        if not len(waiting(fold)):
            return self._conclude(fold, loop.num_qubits, Proof(error=self._error))
        turned_loop = other_way_round(fold, loop)
        turned, more_error = fold_up(turned_loop, self._dust)
        ways = [(fold, loop, self._error), (turned, turned_loop, self._error + more_error)]
        if len(waiting(turned)) <= 1:  # as after one wrong gate, and quickly settled
            ways.reverse()
        for way in ways:
            if (proof := self._finish(*way)) is not None:
                return proof
        cause = f"{len(waiting(turned))} rotation(s) do not cancel"
        if self._smallest < _SMALL_ANGLE or self._error > MAX_ERROR / 4:
            raise SmallDifference(f"{cause}, and some angles differ by less than {_SMALL_ANGLE} radians")
        raise CheckError(cause)

    def _finish(self, fold: Fold, loop: Loop, error: float) -> Proof | None:
        numbers, self._error = waiting(fold), error
        if not len(numbers):
            return self._conclude(fold, loop.num_qubits, Proof(error=self._error))
        self._note_small(fold.sums[numbers, REST])
        if len(numbers) > _MAX_LEFT_OVER or len(numbers) * loop.num_qubits > _MAX_LEFT_OVER_BITS:
            return None
        width, is_left = max(loop.num_qubits, 2), fold.links[numbers, ROW] < loop.junction
        sides = rotations(fold, numbers[is_left], width), rotations(fold, numbers[~is_left], width)
        junction = Junction(*sides, width, self._dust)
        search = AlgebraSearch(junction, _MAX_SPANS)
        while len(junction) and (junction.merge_fronts() or reduce_layer(junction) or search.reduce()):
            pass
        error += junction.error
        if len(junction):
            left_over = junction.rotations(junction.left.alive, junction.right.alive)
            self._note_small(np.array([junction.error, *(rotation.rest for rotation in left_over)]))
            _refute(left_over, error)
            return None
        rows = np.concatenate([junction.clifford_rows(), clifford_rows(fold)])
        cliffords = Loop(width, rows, np.zeros(len(rows)), 0, loop.samples)
        return self._conclude(fold_up(cliffords, 0.0)[0], width, Proof(junction.half_turns, error))

    def _conclude(self, fold: Fold, num_qubits: int, so_far: Proof) -> Proof:
        """The proof for a fold that left no rotation."""
        self._error = so_far.error
        proof = Proof().plus(so_far)
        if not np.array_equal(fold.tableau[:IMAGE], identity(num_qubits)[:IMAGE]):
            raise Difference("the two sides differ by a Clifford")
        return proof.plus(Proof(Fraction(clifford_phase(clifford_rows(fold), num_qubits), 4)))

    def _note_small(self, rests: np.ndarray) -> None:
        gaps = np.diff(np.sort(np.abs(rests)), prepend=0.0)
        self._smallest = min(self._smallest, gaps[gaps > max(NOISE, self._dust)].min(initial=np.inf))


def _refute(left_over: list[Rotation], error: float) -> None:
    """Raise a Difference if some rotation's string is no product of the others.

    For then some Pauli anticommutes with that one alone, and the loop turns it into a sum of Paulis.
    """
    basis: dict[int, tuple[int, int]] = {}  # by highest bit: a string, and which of `chosen` it is the product of
    chosen: list[Rotation] = []
    entangled = 0
    for rotation in left_over:
        string, factors = rotation.string, 0
        while string.bit_length() in basis:
            other, more = basis[string.bit_length()]
            string, factors = string ^ other, factors ^ more
        if string:
            basis[string.bit_length()] = string, factors | 1 << len(chosen)
            chosen.append(rotation)
        else:
            entangled |= factors
    for k, rotation in enumerate(chosen):
        angle = EIGHTH - abs(rotation.rest) if rotation.eighths % 2 else abs(rotation.rest)
        if not entangled >> k & 1 and not rotation.samples and angle > 2 * error + MAX_ERROR / 2:
            raise Difference(f"a rotation by {angle:.3g} radians is left over, which nothing can undo")
