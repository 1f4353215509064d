"""One try at a network: draw the heuristic's weights from a seed, run the kernels, and restore the angles."""

import numpy as np

from ...algebra.skeleton import with_angles
from ...ir.rotations import NO_QUBIT, PI4_COUNT, QUBIT_B, RotationArray
from ...runtime.budget import Budget
from ...runtime.rng import seeded
from .beam import beam_path, beam_width
from .beam_window import num_strings
from .frontier import MAX_LAYER, WRITTEN, Frontier, open_frontier
from .greedy import FINISHED, RUNNING, GreedyState, advance

_WORK_PER_STEP = 300  # letters looked at
_SLICE = 5_000  # steps between looks at the clock
_MIN_SLOTS, _SLOTS_PER_QUBIT = 192, 4  # rotations that a choice sees: more look further ahead, and are slower
_SHALLOW = 16  # rotations for each qubit, up to which it sees them all, since many of them commute
_BEAM_SHARE = 0.9  # of the budget; the rest is for writing out what the beam found
_COMPLETING_SHARE = 0.5  # what that may take, where the beam has not come to the end
_NO_PATH = np.zeros((0, 2), np.int64)

# The usual, lowest and highest value of each setting. Seeds 0 and 1 take the usual ones, and the others draw theirs.
_SETTINGS = [
    (0.7, 0.3, 0.95),  # what a layer counts, next to the one before it
    (1.0, 0.3, 1.7),  # c, where letter number k of a string costs (k/2)^-c
    (-1.5, -5.0, 1.5),  # log2 of GreedyState.tableau_share
    (-0.4, -1.0, 0.7),  # GreedyState.home_factor
    (-7.0, -10.0, -2.0),  # log2 of GreedyState.noise
]


def greedy_network(
    rotations: RotationArray, *, seed: int, budget: Budget, max_entanglers: int, backward: bool = False
) -> RotationArray | None:
    """The same unitary up to phase, as entanglers and one-qubit rotations, with the same angles in a valid order.

    None if that takes more than `max_entanglers` entanglers, or more than the budget. Each seed makes its own choices.
    `backward` works from the end of the circuit to its start.
    """
    source = rotations.inverse() if backward else rotations
    count, width = rotations.num_non_clifford, rotations.num_qubits
    slots = count if count <= _SHALLOW * width else max(_MIN_SLOTS, _SLOTS_PER_QUBIT * width)
    return _completed(source, _NO_PATH, slots, seed, backward, budget, max_entanglers)


def beam_network(
    rotations: RotationArray, *, seed: int, budget: Budget, max_entanglers: int, backward: bool = False
) -> RotationArray | None:
    """The same as `greedy_network`, from a beam search as wide as the budget allows.

    It pays on circuits that are deep and narrow, and gives None at once for others, or if the budget is too small.
    """
    if not (width := beam_width(rotations, budget)):
        return None
    source = rotations.inverse() if backward else rotations
    path = beam_path(source, width, seed, budget.share(_BEAM_SHARE))
    rest = Budget(int(_COMPLETING_SHARE * budget.expected_steps()), stop=budget.stop)  # by steps, so as not to lose it
    return _completed(source, path, num_strings(rotations), seed, backward, rest, max_entanglers)


def _completed(
    source: RotationArray, path: np.ndarray, slots: int, seed: int, backward: bool, budget: Budget, max_entanglers: int
) -> RotationArray | None:
    """A network that starts with the entanglers of `path`, and goes on greedily."""
    if max_entanglers < len(path):
        return None
    front = open_frontier(source, slots, max_entanglers)
    greedy, until = _greedy_state(front, seed, path), 0
    for steps, _ in budget.slices(_SLICE):
        until += steps * _WORK_PER_STEP
        if (status := advance(front, greedy, until)) == FINISHED:
            network = _network_of(front, source)
            return network.inverse() if backward else network
        if status != RUNNING:
            break
    return None


def _greedy_state(front: Frontier, seed: int, path: np.ndarray) -> GreedyState:
    num_qubits, strings = len(front.letters) - 1, front.letters.shape[1]
    usual, lowest, highest = np.transpose(_SETTINGS)
    settings = usual if seed < 2 else np.random.default_rng(seed).triangular(lowest, usual, highest)
    discount, concavity, log_tableau_share, home_factor, log_noise = np.asarray(settings).tolist()
    return GreedyState(
        path=path,
        by_layer=discount ** np.arange(MAX_LAYER + 1),
        by_weight=(np.maximum(np.arange(num_qubits + 2), 1) / 2) ** -concavity,
        tableau_share=2**log_tableau_share,
        home_factor=home_factor,
        noise=2**log_noise,
        rng=seeded(seed),
        prices=np.empty((strings, 2)),
        sums=np.empty((2, 4, 4)),
        targets=np.empty(strings, np.int64),
        support=np.empty(num_qubits, np.int64),
        touching=np.empty((num_qubits, strings + 2), np.int64),
    )


def _network_of(front: Frontier, source: RotationArray) -> RotationArray:
    """The rows written, with their angles and signs."""
    rows = front.written[: front.counts[WRITTEN]]
    sites = np.flatnonzero(rows[:, QUBIT_B] == NO_QUBIT)
    sources = rows[sites, PI4_COUNT]
    rows[:, PI4_COUNT] = np.where(rows[:, QUBIT_B] == NO_QUBIT, 0, 2)
    return with_angles(rows, sites, source, sources)
