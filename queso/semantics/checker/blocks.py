"""The proof of a step that comes in blocks."""

from fractions import Fraction

import numpy as np

from ...errors import CheckError
from ..turns import FORMULA, NO_QUBIT, QUBIT_A, QUBIT_B, Step
from .dense import MAX_MATRIX_QUBITS, PHASE_STEPS, UNCOMPARED, compare_blocks
from .folding import prove_by_folding
from .loop import MAX_ERROR, MAX_ROUNDING, ROUNDING, Loop, Proof, runs

_MAX_MATRIX_ROWS = 1000  # longer blocks are folded first, which is quicker and rounds less
_MAX_SYMBOLIC_ERROR = 1e-11  # radians at one sample; what is small there is large at other values


def prove_by_blocks(loop: Loop, step: Step) -> Proof:
    """Raises CheckError unless the blocks are in order, and each does nothing."""
    before = _block_numbers(step.blocks_before, loop.rows[: loop.junction])
    after = _block_numbers(step.blocks_after, loop.rows[loop.junction :][::-1])
    numbers = np.concatenate([before, after[::-1]])
    if not len(numbers):
        return Proof()
    order, starts = runs(numbers)
    proof, left = _prove_matrices(loop, order, starts, _MAX_MATRIX_ROWS, numbers)
    for block in left:
        chosen = order[starts[block] : starts[block + 1]]
        proof = proof.plus(_prove_large(loop.part(chosen), numbers[chosen]))
    return proof


def _block_numbers(numbers: np.ndarray | None, rows: np.ndarray) -> np.ndarray:
    if not isinstance(numbers, np.ndarray) or numbers.dtype.kind != "i" or numbers.shape != (len(rows),):
        raise CheckError("a step with blocks needs one whole number for each row on both sides")
    if (numbers[1:] < numbers[:-1]).any():
        qubits = rows[:, [QUBIT_A, QUBIT_B]].ravel()
        ends = np.flatnonzero(qubits != NO_QUBIT)
        qubits = qubits[ends].astype(np.min_scalar_type(qubits.max()))  # short keys sort in linear time
        order = np.argsort(qubits, kind="stable")
        qubits, along = qubits[order], numbers[ends[order] // 2]
        falls = np.flatnonzero((qubits[1:] == qubits[:-1]) & (along[1:] < along[:-1]))
        if len(falls):
            raise CheckError(f"block {along[falls[0] + 1]} follows block {along[falls[0]]} on a qubit")
    return numbers


def _prove_matrices(
    loop: Loop, order: np.ndarray, starts: np.ndarray, max_rows: int, numbers: np.ndarray
) -> tuple[Proof, np.ndarray]:
    """The proof of the small blocks, and which blocks are not small."""
    phases, errors = compare_blocks(loop, order, starts, max_rows)
    symbolic = np.logical_or.reduceat(loop.rows[order, FORMULA] != 0, starts[:-1])
    wrong = np.flatnonzero(~(errors <= np.where(symbolic, _MAX_SYMBOLIC_ERROR, MAX_ERROR)))
    if len(wrong):
        raise CheckError(f"the sides of block {numbers[order[starts[wrong[0]]]]} differ by {errors[wrong[0]]:.1e}")
    excess = np.maximum(errors - np.minimum(ROUNDING * (2 + np.diff(starts)), MAX_ROUNDING), 0)
    proof = Proof(Fraction(2 * int(phases.sum()), PHASE_STEPS), float(excess.sum()))
    return Proof().plus(proof), np.flatnonzero(errors == UNCOMPARED)


def _prove_large(block: Loop, numbers: np.ndarray) -> Proof:
    try:
        return prove_by_folding(block)
    except CheckError as failure:
        if block.num_qubits > MAX_MATRIX_QUBITS:
            raise CheckError(f"in block {numbers[0]}, {failure}") from None
    return _prove_matrices(block, *runs(numbers), len(numbers), numbers)[0]
