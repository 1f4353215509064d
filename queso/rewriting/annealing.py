"""Simulated annealing over single rewrites, in rounds of independent pieces."""

import functools
import itertools
import math
import random
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..budget import Budget
from ..ir import Op
from ..synthesis import RuleSet
from .index import Index, index_of
from .layout import (
    BEST_COST,
    COST,
    END_MOVE,
    FIRST_MOVE,
    FORMULA,
    GAP,
    IS_SAVED,
    KIND,
    LEVEL,
    MAX_ANGLES,
    MAX_PORTS,
    RANDOM,
    Limits,
)
from .rows import Edges, Packed, Rewritten, empty_sums, in_order, limits_of, link, unlink, weights_by_kind, whole_costs

MapTasks = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_CHAINS = 2  # pieces in a round are a multiple of this, whatever the number of cores
_SHORT = 300  # gates; a shorter circuit is not cut, and each chain gets all of it
_PIECE = 1000  # gates
_SLICE = 8192  # steps in one call of the kernel, after which levels are spread out again
_FIRST_ROUND = 4  # steps for each gate
_GROWTH = 8  # from one round to the next
_LONGEST_ROUND = 2000  # steps for each gate
_HOT, _COLD = 0.6, 0.1
_FREE_GATE, _HEAVY_GATE = 0.25, 2.0  # the least and the most energy of a gate, where the lightest costly one has 1
_DRIFT_PERCENT, _REACH, _LANES = 50, 64, 8


class _Task(NamedTuple):
    rows: np.ndarray
    index: Index
    weights: tuple[float, ...]
    limits: Limits
    budget: Budget
    heat: float
    seed: int


class _Outcome(NamedTuple):
    cost: int
    rows: np.ndarray
    used: np.ndarray
    sums: np.ndarray


def anneal(
    ops: Sequence[Op],
    num_qubits: int,
    rules: RuleSet,
    weights: Mapping[str, float],
    *,
    budget: Budget,
    seed: int,
    edges: Edges = None,
    map_tasks: MapTasks = map,
) -> Rewritten:
    """The cheapest equal circuit that annealing finds, or the same ops if it finds none cheaper.

    `weights` is the cost of each native gate by its key. New gates keep to the directed pairs `edges`. A step is one
    attempt at one gate, and under a budget of steps the result does not depend on how `map_tasks` runs the pieces.
    """
    index, by_kind = index_of(rules, True), weights_by_kind(rules.gate_set, weights)
    packed = Packed(ops, num_qubits, rules.gate_set, index.tables.kinds, edges)
    limits, costs = limits_of(rules.gate_set, edges), whole_costs(by_kind)
    rows, used, pending, rng = packed.rows, Counter[int](), Counter[int](), random.Random(seed)
    for steps in _rounds(budget, len(rows)) if len(index.changes) else ():
        if not len(rows):
            break
        pieces = _cut(rows, rng)
        total, heat = sum(map(len, pieces)), _heat(steps / len(rows))
        tasks = [
            _Task(
                piece,
                index,
                by_kind,
                limits,
                Budget(-(-steps * len(piece) // total), stop=budget.stop),
                heat,
                rng.getrandbits(62),
            )
            for piece in pieces
        ]
        outcomes = list(map_tasks(_anneal_piece, tasks))
        if len(rows) < _SHORT:
            outcomes = [min(outcomes, key=lambda outcome: outcome.cost)]
        for outcome in outcomes:
            packed.words.learn(outcome.sums, outcome.rows[:, FORMULA : FORMULA + MAX_ANGLES])
        counts = sum(outcome.used for outcome in outcomes)
        pending.update({rule: int(counts[rule]) for rule in np.flatnonzero(counts[:-1]).tolist()})
        if sum(outcome.cost for outcome in outcomes) < costs[rows[:, KIND]].sum():
            used, pending = used + pending, Counter()
        rows = np.concatenate([outcome.rows for outcome in outcomes])
    return packed.result(rows, used, weights)


def _rounds(budget: Budget, size: int) -> Iterator[int]:
    """The steps of each round: few at first, for the easy gains. Under a clock, the pace so far says how many fit."""
    start, done, steps = time.perf_counter(), 0, _FIRST_ROUND * size
    while not budget.stop.is_set():
        if budget.seconds is None:
            left = budget.steps - done
        else:
            elapsed = time.perf_counter() - start
            left = int(done * (budget.seconds - elapsed) / elapsed / 2) if done else steps * (budget.seconds > 0)
        if left <= 0 or (budget.seconds is not None and left < size):
            return
        steps = min(steps, left)
        yield steps
        done += steps
        steps = min(_GROWTH * steps, _LONGEST_ROUND * size)


def _heat(steps_per_gate: float) -> float:
    """The temperature that a round starts from. A short one has no time to undo what heat would do."""
    return _COLD + (_HOT - _COLD) * min(1.0, math.log1p(steps_per_gate) / math.log(_LONGEST_ROUND))


def _cut(rows: np.ndarray, rng: random.Random) -> list[np.ndarray]:
    """Stretches of the rows, which are convex, with the cuts in new places. A short circuit is repeated instead."""
    if len(rows) < _SHORT:
        return [rows] * _CHAINS
    length = -(-len(rows) // (_CHAINS * math.ceil(len(rows) / _PIECE / _CHAINS)))
    cuts = [0, *range(rng.randrange(1, length + 1), len(rows), length), len(rows)]
    return [rows[first:end] for first, end in itertools.pairwise(cuts)]


@functools.lru_cache(maxsize=16)
def _ranked_moves(index: Index, weights: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Landscape.order and .rises. Energies are weights drawn together, so that the search can afford any gate."""
    lightest = min((weight for weight in weights if weight > 0), default=1.0)
    energies = np.clip(np.array(weights) / lightest, _FREE_GATE, _HEAVY_GATE)
    rises = np.round(index.changes @ energies, 6)
    states = index.tables.states
    order = np.lexsort((rises, np.repeat(np.arange(len(states)), states[:, END_MOVE] - states[:, FIRST_MOVE])))
    return order, rises[order]


def _anneal_piece(task: _Task) -> _Outcome:
    from .metropolis import Landscape, Record, take_steps

    tables = task.index.tables
    land = Landscape(whole_costs(task.weights), *_ranked_moves(task.index, task.weights))
    work = link(task.rows, len(task.rows) // 4 + 16, _LANES + MAX_PORTS, empty_sums(task.rows))
    work.counters[[COST, BEST_COST]] = land.costs[task.rows[:, KIND]].sum()
    work.counters[RANDOM] = task.seed
    record = Record(np.empty((len(work.dag), LEVEL + 1), np.int64), np.zeros(task.index.num_rules + 1, np.int64))
    for steps, spent in task.budget.slices(min(_SLICE, task.budget.steps // 8 + 1)):
        temperature = task.heat * (_COLD / task.heat) ** spent
        take_steps(work, tables, task.limits, land, record, steps, temperature, _DRIFT_PERCENT, _REACH)
        nodes = in_order(work.dag)
        work.dag[nodes, LEVEL] = np.arange(1, len(nodes) + 1) * GAP
    best = record.best if work.counters[IS_SAVED] and work.counters[COST] > work.counters[BEST_COST] else work.dag
    return _Outcome(int(work.counters[BEST_COST]), unlink(best), record.used, work.sums)
