"""Pauli-network synthesis: build a circuit anew from its rotations, forgetting its entanglers."""

from .routing import on_edges
from .synthesis import pauli_network

__all__ = ["on_edges", "pauli_network"]
