"""Paulis as seen from the start of a circuit, through the Clifford rotations that come before them.

A Pauli table on w words of qubits has a row for each i^k·X^x·Z^z: w words of x, w words of z, and then k. Any further
columns are the caller's. A tableau is such a table, int64[2·qubits, 2w + 1]: row 2q is C†·X_q·C and row 2q + 1 is
C†·Z_q·C, for the Clifford C so far. The checker has a tableau of its own on purpose, and the walk and the networks
keep Paulis without signs in forms that are faster for them.
"""

from typing import NamedTuple

import numpy as np

from ..ir.rotations import AXIS_A, AXIS_B, PI4_COUNT, QUBIT_A, RotationArray, Y, Z
from ..runtime.bits import popcount
from ..runtime.jit import helper, kernel

WORD_BITS = 64


class PulledBack(NamedTuple):
    """A circuit as its rotations about `paulis`, in order, and then the Clifford of `tableau`."""

    paulis: np.ndarray  # int64[rows, 2w + 1], for Clifford rows too
    tableau: np.ndarray


def identity_tableau(num_qubits: int) -> np.ndarray:
    words = -(-num_qubits // WORD_BITS)
    tableau = np.zeros((2 * num_qubits, 2 * words + 1), np.int64)
    qubits = np.arange(num_qubits)
    word, bit = np.divmod(qubits, WORD_BITS)
    tableau[2 * qubits, word] = tableau[2 * qubits + 1, words + word] = 1 << bit
    return tableau


def pull_back(rotations: RotationArray, tableau: np.ndarray | None = None) -> PulledBack:
    """Carry each row's Pauli back to the start, over the Clifford rows. A `tableau` to start from is updated."""
    tableau = identity_tableau(rotations.num_qubits) if tableau is None else tableau
    quarters = np.where(rotations.is_clifford, rotations.rows[:, PI4_COUNT] // 2, 0)
    paulis = np.empty((len(rotations), tableau.shape[1]), np.int64)
    _pull_back_rows(rotations.rows, quarters.astype(np.int64), tableau, paulis)
    return PulledBack(paulis, tableau)


def anticommutation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """bool[len(first), len(second)]: which pairs anticommute. The tables may lack the column k."""
    words = first.shape[1] // 2
    clashes = np.zeros((len(first), len(second)), np.int64)
    for x, z in zip(range(words), range(words, 2 * words), strict=True):
        clashes ^= first[:, x, None] & second[:, z] ^ first[:, z, None] & second[:, x]
    return np.bitwise_count(clashes) & 1 == 1


@helper
def multiply(target: np.ndarray, at: int, factors: np.ndarray, factor: int, words: int) -> None:
    """target[at] = target[at]·factors[factor]"""
    power = target[at, 2 * words] + factors[factor, 2 * words]
    for k in range(words):
        power += 2 * popcount(target[at, words + k] & factors[factor, k])
        target[at, k] ^= factors[factor, k]
        target[at, words + k] ^= factors[factor, words + k]
    target[at, 2 * words] = power & 3


@helper
def anticommute(paulis: np.ndarray, first: int, second: int, words: int) -> bool:
    overlap = 0
    for k in range(words):
        overlap ^= (paulis[first, k] & paulis[second, words + k]) ^ (paulis[first, words + k] & paulis[second, k])
    return popcount(overlap) & 1 == 1


@helper
def pull_back_row(rows: np.ndarray, row: int, tableau: np.ndarray, paulis: np.ndarray, at: int) -> None:
    """Write the row's Pauli, as seen from the start, to paulis[at]."""
    for k in range(paulis.shape[1]):
        paulis[at, k] = 0
    paulis[at, paulis.shape[1] - 1] = (rows[row, AXIS_A] == Y) + (rows[row, AXIS_B] == Y)
    for factor in range(4):  # X and Z on the first qubit, then on the second
        side = factor & 2
        if rows[row, side + AXIS_A] >> (factor & 1) & 1:
            multiply(paulis, at, tableau, 2 * rows[row, side + QUBIT_A] + (factor & 1), paulis.shape[1] >> 1)


@helper
def rotate_tableau(rows: np.ndarray, row: int, quarters: int, tableau: np.ndarray, paulis: np.ndarray, at: int) -> None:
    """Append quarter turns about the row's Pauli, whose pull-back is paulis[at]."""
    last = tableau.shape[1] - 1
    for factor in range(4 if quarters & 3 else 0):
        side = factor & 2
        if rows[row, side + AXIS_A] & (Z >> (factor & 1)):  # X anticommutes with a Z part, and Z with an X part
            generator = 2 * rows[row, side + QUBIT_A] + (factor & 1)
            if quarters & 1:
                multiply(tableau, generator, paulis, at, last >> 1)
            tableau[generator, last] = (tableau[generator, last] - quarters) & 3


@kernel
def _pull_back_rows(rows: np.ndarray, quarters: np.ndarray, tableau: np.ndarray, paulis: np.ndarray) -> None:
    for row in range(len(rows)):
        pull_back_row(rows, row, tableau, paulis, row)
        rotate_tableau(rows, row, quarters[row], tableau, paulis, row)
