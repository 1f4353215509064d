"""Greedy Pauli-network synthesis, as a source of starts."""

import random
from collections.abc import Iterable, Iterator

import attrs

from ..algebra.entanglers import is_forest, walk_length
from ..engines.network import greedy_network
from ..ir.rotations import RotationArray
from ..runtime.budget import Budget
from .base import Candidate, Context, Pass
from .resynthesize_blocks import ResynthesizeBlocks, may_refit
from .synthesize_ends import has_free_ends

_STEPS_PER_TRY = 1500  # and half a step for each row and qubit
_MAX_OVERRUN = 4  # times its expected steps, a try is given up
_MAX_TRIES = 48  # on each chain; the best of many more is hardly better
_MAX_FAILURES = 3  # in a row; then networks do not suit this circuit
_KEPT_WITH_FREE_ENDS = 2  # of each direction; rebuilding a network's ends takes longer than several tries
_MAX_GROWTH = 1.25  # of the entanglers; a walk gains no more on a network than on the circuit itself
_MAX_UNRACED = 0.9  # the same when overspending: no race may follow, and a walk gains less on a network
_MAX_OVERSPEND, _NARROW = 8, 32  # times its share, and in qubits: see `at_least_once`


@attrs.frozen
class GreedyNetwork(Pass):
    """Forget the entanglers, and choose new ones that bring each rotation in turn down to one qubit.

    Each try has its own random weights, and every other one runs backward. It suits Trotter steps and chemistry.
    It needs all qubits coupled, and the budget for a try in each direction. With `at_least_once` it may overspend
    for those, and on a narrow circuit needs no budget for them: a network that gains saves more time than it takes.
    """

    title = "a Pauli network"
    counts_steps = True
    at_least_once: bool = False

    def applies(self, candidate: Candidate, context: Context) -> bool:
        rotations, steps = candidate.rotations, context.expected_steps
        overspend = _MAX_OVERSPEND if self.at_least_once else 1
        is_affordable = overspend * steps >= self.attempts(candidate, context) * _steps_per_try(rotations)
        may_search = steps > 0 or context.budget.seconds is not None
        is_affordable |= self.at_least_once and may_search and rotations.num_qubits <= _NARROW
        return candidate.coupling.is_all_to_all and is_affordable and not is_forest(rotations)

    def attempts(self, candidate: Candidate, context: Context) -> int:
        """One for each chain as far as the budget goes, and else one in each direction."""
        return min(context.num_chains, max(context.expected_steps // _steps_per_try(candidate.rotations), 2))

    def run(self, candidate: Candidate, context: Context) -> Iterable[Candidate]:
        tries = list(self._tries(candidate, context))
        ranked = sorted(tries, key=lambda each: each[1].num_entanglers)
        networks = [network for _, network in tries]
        if has_free_ends(context):
            ways = ([network for is_backward, network in ranked if is_backward == way] for way in (False, True))
            networks = [network for way in ways for network in way[:_KEPT_WITH_FREE_ENDS]]
        return [*networks, *(_resynthesized(ranked[0][1], candidate, context) if ranked else ())]

    def _tries(self, candidate: Candidate, context: Context) -> Iterator[tuple[bool, Candidate]]:
        """Each network, after whether it was built backward."""
        rotations, allowance, rng = candidate.rotations, context.allowance, random.Random(context.seed)
        steps, failures = _steps_per_try(rotations), 0
        limit = int((_MAX_GROWTH if context.expected_steps >= steps else _MAX_UNRACED) * candidate.num_entanglers)
        for number in range(min(max(context.expected_steps // steps, 1), _MAX_TRIES)):
            if allowance.stop.is_set() or (number and allowance.is_spent) or failures == _MAX_FAILURES:
                return
            seed = rng.getrandbits(32) if number or context.attempt > 1 else context.attempt  # 0 and 1 are the usual
            is_timed = number and context.budget.seconds is not None
            budget = allowance.left if is_timed else Budget(_MAX_OVERRUN * steps, stop=allowance.stop)
            allowance.spent += steps
            backward = (context.attempt + number) % 2 == 1
            network = greedy_network(rotations, seed=seed, backward=backward, budget=budget, max_entanglers=limit)
            failures = failures + 1 if network is None else 0
            if network is not None:
                yield backward, candidate.with_rotations(network)


def _resynthesized(network: Candidate, given: Candidate, context: Context) -> Iterator[Candidate]:
    """A good network may gather rotations into long blocks on two qubits, which the first walk would scatter again."""
    is_good = network.num_entanglers <= _MAX_UNRACED * given.num_entanglers
    if is_good and context.expected_steps >= _STEPS_PER_TRY and may_refit(context):
        for found in ResynthesizeBlocks().run(network, context):
            if found.num_entanglers <= _MAX_UNRACED * network.num_entanglers:
                yield attrs.evolve(found, proof_steps=(*network.proof_steps, *found.proof_steps))


def _steps_per_try(rotations: RotationArray) -> int:
    return _STEPS_PER_TRY + walk_length(rotations) * rotations.num_qubits // 2
