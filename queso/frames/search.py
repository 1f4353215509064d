"""Walk a circuit of any size: in rounds of segments, side by side, with the cuts in new places each time."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from ..budget import Allowance, Budget, MapTasks
from ..semantics.turns import QUBIT_A, QUBIT_B, Turns, concatenate
from .cuts import cut, members
from .walk.schedule import Schedule
from .walk.segment import Segment, Walked, walk_segment
from .walk.state import MOST_WIRES

LONGEST_SEGMENT = 1200  # rows
SHORTEST_SEGMENT = 100  # a circuit that cannot be cut into such segments for all lanes is repeated on each instead
LONGEST_TASK = 1_500_000  # steps, so that progress shows and a cluster can be interrupted
STEPS_A_ROW_A_ROUND = 60  # at least; cutting and joining cost about as much as five
MOST_ROUNDS = 24


class Ground(NamedTuple):
    """What stays the same throughout a search."""

    edges: frozenset[tuple[int, int]] | None
    any_angle: bool  # whether a rotation on two qubits counts as one gate
    map_tasks: MapTasks
    lanes: int  # segments that are walked at once


class Search:
    """Random walks from one seed."""

    def __init__(self, ground: Ground, seed: int) -> None:
        self._ground, self._rng = ground, np.random.default_rng(seed)

    def anneal(self, turns: Turns, schedule: Schedule, budget: Budget) -> Turns:
        """The circuit after one cooling. It equals `turns` up to phase, and has no more two-qubit rows."""
        lanes, size = self._ground.lanes, _size(turns)
        steps, allowance = budget.expected_steps(lanes), Allowance(budget)
        if turns.num_qubits <= MOST_WIRES and size < min(lanes * SHORTEST_SEGMENT, LONGEST_SEGMENT):
            for left in range(math.ceil(steps / lanes / LONGEST_TASK), 0, -1):
                if not allowance.is_spent:
                    turns = self._race(turns, schedule, allowance.take(1 / left))
            return turns
        count = lanes * math.ceil(size / LONGEST_SEGMENT / lanes)
        rounds = max(
            min(steps // (size * STEPS_A_ROW_A_ROUND), MOST_ROUNDS), math.ceil(steps / count / LONGEST_TASK), 1
        )
        best = turns
        for index in range(rounds):
            if not allowance.is_spent:
                turns = self._round(turns, count, schedule.part(index, rounds), allowance.take(1 / (rounds - index)))
                best = min(
                    turns,
                    best,
                    key=lambda found: found.is_pair.sum() // (1 if schedule.pair_energy > 1000 else 1 << 30),
                )
        return best

    def _race(self, turns: Turns, schedule: Schedule, budget: Budget) -> Turns:
        """Walk the whole circuit once on each lane, and keep the best."""
        lanes, qubits = self._ground.lanes, np.arange(turns.num_qubits)
        each = attrs.evolve(budget, steps=budget.steps // lanes)
        segments = [self._segment(turns, qubits, schedule, each) for _ in range(lanes)]
        return min(self._ground.map_tasks(walk_segment, segments), key=lambda walked: walked.energy).turns

    def _round(self, turns: Turns, count: int, schedule: Schedule, budget: Budget) -> Turns:
        pieces = [turns.take(rows) for rows in members(self._cut(turns, count))]
        busy = [k for k, piece in enumerate(pieces) if piece.is_pair.sum() > 1]
        qubits = {k: _qubits_of(pieces[k]) for k in busy}
        shares = self._shares([_size(pieces[k]) for k in busy], budget)
        segments = [self._segment(pieces[k], qubits[k], schedule, share) for k, share in zip(busy, shares, strict=True)]
        walked: Walked
        for k, walked in zip(busy, self._ground.map_tasks(walk_segment, segments), strict=True):
            pieces[k] = walked.turns.renumber(qubits[k], turns.num_qubits)
        return concatenate(pieces)

    def _cut(self, turns: Turns, count: int) -> np.ndarray:
        """About `count` segments, of which the first has a random length."""
        length = len(turns) / count
        shift = self._rng.uniform(-0.5, 0.5) * length
        if turns.num_qubits <= MOST_WIRES:
            return np.clip((np.arange(len(turns)) + shift) // length, 0, count - 1).astype(np.int64)
        lengths = np.maximum(self._rng.uniform(0.5, 1.5, 64) * length, 1)
        width = int(self._rng.integers(MOST_WIRES // 2, MOST_WIRES + 1))
        return cut(turns.rows[:, [QUBIT_A, QUBIT_B]], turns.num_qubits, lengths, width)

    def _shares(self, sizes: list[int], budget: Budget) -> list[Budget]:
        """A round's budget by segment. Those that run all at once get the same, so that no lane stands idle."""
        lanes = self._ground.lanes
        fractions = [1 / len(sizes) if len(sizes) <= lanes else size / sum(sizes) for size in sizes]
        return [budget.share(f if budget.seconds is None else min(1.0, f * lanes)) for f in fractions]

    def _segment(self, turns: Turns, qubits: np.ndarray, schedule: Schedule, budget: Budget) -> Segment:
        """The turns on wires of their own. Formulas stay behind, since the walk only passes their numbers on."""
        numbers = np.zeros(turns.num_qubits, np.int32)
        numbers[qubits] = np.arange(len(qubits))
        local = turns.renumber(numbers, len(qubits))
        seed = int(self._rng.integers(1 << 62))
        return Segment(local, _coupling(qubits, self._ground.edges), self._ground.any_angle, schedule, budget, (seed,))


def _size(turns: Turns) -> int:
    """The rows that a walk passes."""
    return int((turns.is_pair | ~turns.is_clifford).sum())


def _qubits_of(turns: Turns) -> np.ndarray:
    return np.unique(np.concatenate([turns.rows[:, QUBIT_A], turns.rows[turns.is_pair, QUBIT_B]]))


def _coupling(qubits: np.ndarray, edges: frozenset[tuple[int, int]] | None) -> np.ndarray:
    coupled = np.zeros((MOST_WIRES + 1, MOST_WIRES + 1), np.uint8)
    if edges is None:
        coupled[1:, 1:] = 1
        return coupled
    wires = {qubit: wire for wire, qubit in enumerate(qubits.tolist(), 1)}
    for a, b in edges:
        if a in wires and b in wires:
            coupled[wires[a], wires[b]] = coupled[wires[b], wires[a]] = 1
    return coupled
