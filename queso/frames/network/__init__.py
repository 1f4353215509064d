"""Greedy Pauli-network synthesis: build a circuit anew from its rotations, forgetting its entanglers."""

from .synthesis import pauli_network

__all__ = ["pauli_network"]
