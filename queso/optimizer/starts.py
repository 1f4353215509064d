"""Other circuits for the walk to start from: Pauli networks, which keep the rotations and forget the entanglers."""

from collections.abc import Sequence
from typing import NamedTuple

from ..budget import Allowance, Budget
from ..frames.network import pauli_network
from ..frames.search import size_of
from ..semantics.turns import Turns
from .draft import Draft
from .task import Task

_STEPS_A_TRY = 1500  # and half a step for each row and qubit
_OVERRUN = 4  # times its expected steps, a try is given up
_TRIES_A_START = 6
_HOPELESS = 1.25  # times a draft's entanglers; the walk gains no more on a network than on the draft itself
_MOST_FAILURES = 3  # in a row


class _Tries(NamedTuple):
    turns: Turns
    seeds: range
    most_pairs: int
    budget: Budget


def networks(task: Task, drafts: Sequence[Draft], count: int, budget: Budget) -> list[Draft]:
    """Up to `count` networks for any of these drafts, the smallest first."""
    settings, lanes = task.settings, task.settings.lanes
    if task.edges is not None:
        return []
    most_pairs = int(_HOPELESS * min(draft.entanglers for draft in drafts))
    share = budget.share(1 / len(drafts) / (lanes if budget.seconds is None else 1))
    owners, batches = [], []
    for draft in drafts:
        tries = min(share.expected_steps() // _steps_for(draft.turns), -(-_TRIES_A_START * count // lanes))
        for lane in range(lanes if tries else 0):
            first = (settings.seed * lanes + lane) * tries
            owners.append(draft)
            batches.append(_Tries(draft.turns, range(first, first + tries), most_pairs, share))
    outcomes = zip(owners, settings.map_tasks(_try_networks, batches), strict=True)
    found = [draft.folded(turns).credited("a Pauli network", draft) for draft, made in outcomes for turns in made]
    return sorted(found, key=lambda draft: draft.entanglers)[:count]


def _steps_for(turns: Turns) -> int:
    return _STEPS_A_TRY + size_of(turns) * turns.num_qubits // 2


def _try_networks(tries: _Tries) -> list[Turns]:
    allowance, found, failures = Allowance(tries.budget), [], 0
    each = Budget(_OVERRUN * _steps_for(tries.turns), stop=tries.budget.stop)
    for seed in tries.seeds:
        if allowance.is_spent or failures == _MOST_FAILURES:
            break
        budget = each if tries.budget.seconds is None else allowance.left
        network = pauli_network(tries.turns, seed=seed, budget=budget, most_pairs=tries.most_pairs)
        failures = failures + 1 if network is None else 0
        found += [] if network is None else [network]
    return found
