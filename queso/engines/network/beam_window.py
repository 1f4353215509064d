"""The rotations that a beam search has in view: the earliest of those that some state has yet to do.

Rotations far ahead hardly change which move is best, and the time that they would take buys a wider beam.
"""

import numpy as np

from ...algebra.tableau import WORD_BITS, anticommutation, pull_back
from ...ir.rotations import RotationArray, X, Z
from . import beam_moves
from .beam_moves import BeamStates, CostToGo

_MIN_SLOTS, _SLOTS_PER_QUBIT = 128, 16
_VECTOR = 64  # strings are padded to a multiple of this, for vector instructions


def num_strings(rotations: RotationArray) -> int:
    """Of one state: slots for the rotations in view, and then three for each qubit's part of the tableau."""
    slots = min(max(_MIN_SLOTS, _SLOTS_PER_QUBIT * rotations.num_qubits), rotations.num_non_clifford)
    return -(-(slots + 3 * rotations.num_qubits) // _VECTOR) * _VECTOR


class Window:
    """It starts empty. The rotations in it keep their order, in the first of its slots."""

    def __init__(self, rotations: RotationArray) -> None:
        paulis, tableau = pull_back(rotations)
        x, z, columns = tableau[::2], tableau[1::2], tableau.shape[1]
        self._paulis, self._tableau = paulis[~rotations.is_clifford], np.hstack([x, z, x ^ z]).reshape(-1, columns)
        # A rotation has a qubit's X as a factor if it anticommutes with its Z, and the other way round.
        self._partners = np.hstack([z, x, np.zeros_like(x)]).reshape(-1, columns)
        self._in_view, self._read = np.zeros(0, np.int64), 0
        self.num_qubits, self.strings = rotations.num_qubits, num_strings(rotations)
        self.slots = self.strings - len(self._tableau)

    @property
    def unread(self) -> int:
        """The number of rotations that have not come into view."""
        return len(self._paulis) - self._read

    def first_states(self, width: int) -> BeamStates:
        """Copies of the state that has taken no entangler."""
        word, bit = np.divmod(np.arange(self.num_qubits), WORD_BITS)
        xs, zs = ((self._tableau[:, first + word] >> bit & 1).T for first in (0, word[-1] + 1))
        letters = np.zeros((self.num_qubits, self.strings), np.uint8)
        letters[:, self.slots :] = X * xs + Z * zs
        first = letters, (letters != 0).sum(axis=0, dtype=np.uint8), np.zeros(self.strings, np.int16), np.zeros(3, int)
        return BeamStates(*(np.repeat(array[None], width, axis=0) for array in first))

    def slide(self, states: BeamStates, size: int, model: CostToGo) -> None:
        """Drop what the first `size` states have all done, and fill the slots."""
        kept = np.flatnonzero(states.weights[:size, : self.slots].any(axis=0))
        new = self._read + np.arange(min(self.slots - len(kept), self.unread))
        self._in_view, self._read = np.concatenate([self._in_view[kept], new]), self._read + len(new)
        model.precedes[:] = 0
        model.precedes[: len(self._in_view)] = _precedence(self._paulis[self._in_view], self.strings)
        factors = anticommutation(self._partners, self._paulis[new]).astype(np.uint8)
        beam_moves.slide(states, size, model, kept, factors)


def _precedence(paulis: np.ndarray, strings: int) -> np.ndarray:
    """uint8[rotations, strings]: whether a chain of anticommuting rotations leads from one to a later one."""
    clashes = np.packbits(anticommutation(paulis, paulis), axis=1, bitorder="little")
    after = [0] * len(paulis)  # a bit for each later rotation
    for rotation in reversed(range(len(paulis))):
        direct = int.from_bytes(clashes[rotation].tobytes(), "little") & -1 << rotation
        while direct := direct & ~after[rotation]:
            nearest = direct & -direct
            after[rotation] |= nearest | after[nearest.bit_length() - 1]
    packed = np.frombuffer(b"".join(mask.to_bytes(strings // 8, "little") for mask in after), np.uint8)
    return np.unpackbits(packed, bitorder="little").reshape(len(paulis), strings)
