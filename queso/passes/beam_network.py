"""Pauli-network synthesis by beam search, as a source of starts."""

from collections.abc import Iterator

import attrs

from ..algebra.entanglers import is_forest
from ..engines.network import beam_network, beam_steps, beam_width
from ..runtime.budget import Budget
from .base import Candidate, Context, Pass

# With fewer rotations for each qubit than this, width gains little. The beam then takes only part of its share.
_FULL_DEPTH, _LEAST_WIDTH = 30, 8
_GOOD_WIDTH = 24  # a budget is split among more than two chains only if each still gets a beam so wide


@attrs.frozen
class BeamNetwork(Pass):
    """Like GreedyNetwork, but with as many partial networks in view as the budget allows.

    Every other attempt runs backward. Those after the first two have other settings.
    It needs all qubits coupled, at most 128 of them, at least 10 rotations for each, and steps for a beam of four.
    """

    title = "a Pauli network by beam search"
    counts_steps = True

    def applies(self, candidate: Candidate, context: Context) -> bool:
        rotations, each = candidate.rotations, Budget(context.expected_steps // self.attempts(candidate, context))
        return candidate.coupling.is_all_to_all and beam_width(rotations, each) > 0 and not is_forest(rotations)

    def attempts(self, candidate: Candidate, context: Context) -> int:
        if context.budget.seconds is not None:
            return context.num_chains
        return min(context.num_chains, max(context.budget.steps // beam_steps(candidate.rotations, _GOOD_WIDTH), 2))

    def run(self, candidate: Candidate, context: Context) -> Iterator[Candidate]:
        rotations, (seed, is_backward) = candidate.rotations, divmod(context.attempt, 2)
        depth, least = rotations.num_non_clifford / rotations.num_qubits, beam_steps(rotations, _LEAST_WIDTH)
        budget = context.allowance.take(max(depth / _FULL_DEPTH, least / context.expected_steps))
        most = candidate.num_entanglers
        if found := beam_network(rotations, seed=seed, backward=bool(is_backward), budget=budget, max_entanglers=most):
            yield candidate.with_rotations(found)
