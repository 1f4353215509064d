"""The frame engine: circuits as Pauli rotations, with one-qubit Cliffords factored out."""
