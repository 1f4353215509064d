"""The proof by folding: merge a loop's rotations until only Clifford turns are left, and see that those do nothing."""

from fractions import Fraction

import numpy as np

from ...errors import CheckError
from ...limits import MAX_CHECKED_QUBITS
from ..turns import EIGHTHS, FORMULA
from . import merging
from .loop import MAX_ERROR, Loop, Proof, SmallDifference
from .merging import DUST, GONE, REST, SOLID, STATUS, STRING, WHOLE, Fold
from .phase import clifford_phase
from .tableau import IMAGE, identity

_DUST_SIZES = (3e-12, 0.0, MAX_ERROR)  # radians, tried in turn: what the search rounds away, nothing, all that may be
_SMALL_ANGLE = 1e-5  # radians; other tools may overlook less


def prove_by_folding(loop: Loop) -> Proof:
    """Raises CheckError when the loop does not fold away."""
    proof = Proof()
    for group in loop.groups():
        proof = proof.plus(_prove_group(group))
    return proof


def _prove_group(loop: Loop) -> Proof:
    if loop.num_qubits > MAX_CHECKED_QUBITS:
        raise CheckError(f"gates join {loop.num_qubits} qubits, and the checker takes at most {MAX_CHECKED_QUBITS}")
    failures = []
    for dust in _DUST_SIZES:
        fold, error = _fold(loop, dust)
        try:
            return Proof().plus(Proof(error=error)).plus(_finish(loop, fold))
        except CheckError as failure:
            failures.append(failure)
            smallest = np.abs(fold.sums[fold.links[:, STATUS] == SOLID, REST])
            smallest = smallest[smallest > merging.NOISE].min(initial=np.inf)
            if error < MAX_ERROR / 2 and smallest > MAX_ERROR:
                break
    if smallest < _SMALL_ANGLE:
        raise SmallDifference(f"{failures[0]}, with an angle {smallest:.1e} radians from a multiple of π/4")
    raise failures[0]


def _finish(loop: Loop, fold: Fold) -> Proof:
    """Prove what a fold has left."""
    kept = np.flatnonzero(fold.eighths)
    cliffords = loop.rows[kept]
    cliffords[:, EIGHTHS], cliffords[:, FORMULA] = fold.eighths[kept], 0
    waiting = np.flatnonzero(fold.links[:, STATUS] == SOLID)
    if len(waiting):
        raise CheckError(f"{len(waiting)} rotation(s) do not cancel")
    if not np.array_equal(fold.tableau[:IMAGE], identity(loop.num_qubits)[:IMAGE]):
        raise CheckError("the two sides differ by a Clifford")
    return Proof(Fraction(clifford_phase(cliffords, loop.num_qubits), 4))


def _fold(loop: Loop, dust: float) -> tuple[Fold, float]:
    """The finished fold, and its error with all dust swept away."""
    fold, error = _start(loop), 0.0
    counts = fold.counts
    while counts[merging.ROWS_DONE] < len(loop.rows):
        stretch = fold.links[merging.NONE, merging.OLDER] - counts[merging.DEEPEST]
        if counts[merging.SCANNED] > _MIN_SCANNED + stretch * min(stretch, fold.tableau.size // 2):
            _sift(fold)
        error += merging.advance(fold, dust)
    return fold, error + float(np.abs(fold.sums[fold.links[:, STATUS] == DUST, REST]).sum())


_MIN_SCANNED = 1 << 19


def _start(loop: Loop) -> Fold:
    rows, tableau = loop.rows, identity(loop.num_qubits)
    turning = np.flatnonzero((rows[:, EIGHTHS] & 1 != 0) | (loop.rest != 0) | (rows[:, FORMULA] != 0))
    size = len(turning) + 1
    links, sums = np.zeros((size, 8), np.int32), np.zeros((size, 5))
    links[1:, WHOLE], links[1:, merging.ROW] = rows[turning, EIGHTHS], turning
    sums[1:, REST], sums[1:, merging.REST_SIZE] = loop.rest[turning], np.abs(loop.rest[turning])
    if len(loop.samples) > 1:
        sums[1:, merging.SAMPLE : merging.REST_SIZE] = loop.samples[rows[turning, FORMULA]]
    counts = np.zeros(8, np.int64)
    counts[merging.DEEPEST] = size
    return Fold(
        rows=rows,
        rest=loop.rest,
        eighths=np.zeros(len(rows), np.int8),
        tableau=tableau,
        links=links,
        sums=sums,
        strings=np.empty((size, tableau.shape[1]), np.int64),
        slots=np.zeros(2 << size.bit_length(), np.int32),
        newest=np.zeros(size, np.int32),
        crossed=np.empty(size, np.int32),
        witnesses=np.empty(2 * loop.num_qubits, np.int32),
        counts=counts,
    )


def _sift(fold: Fold) -> None:
    """Spare the kernel its long scans: what commutes with the witnesses after a rotation commutes with all after it."""
    counts = fold.counts
    first, last = counts[merging.DEEPEST], counts[merging.ROTATIONS]
    waiting = first + np.flatnonzero(fold.links[first : last + 1, STATUS] != GONE)[::-1]
    columns = np.ascontiguousarray(fold.strings[fold.links[waiting, STRING], :-1].T)
    found = 0
    while (left := columns.any(axis=0)).any():
        latest = left.argmax()
        string = columns[:, latest].copy()
        word = np.flatnonzero(string)[0]
        columns ^= string[:, None] * (columns[word] & (string[word] & ~(string[word : word + 1] - 1)) != 0)
        fold.witnesses[found] = waiting[latest]
        found += 1
    counts[merging.WITNESSES], counts[merging.SIFTED_FROM], counts[merging.SIFTED_TO] = found, first, last
    counts[merging.SCANNED], counts[merging.DEEPEST] = 0, len(fold.links)
