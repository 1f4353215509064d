"""Pauli-network synthesis: build a circuit anew from its rotations, forgetting its entanglers."""

from .routing import on_edges
from .synthesis import beam_network, pauli_network

__all__ = ["beam_network", "on_edges", "pauli_network"]
