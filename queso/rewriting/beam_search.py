"""The paper's max-beam: a bounded best-first search in which a step applies one rule wherever it fits."""

import bisect
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from ..budget import Budget, MapTasks
from ..errors import InputError
from ..ir import Op
from ..synthesis import RuleSet
from .index import Index, index_of
from .layout import ARITY, FORMULA, FRAME, KIND, MAX_ANGLES, MAX_PORTS, RULE, SYMMETRIC, Limits
from .rows import Edges, Packed, Rewritten, empty_sums, limits_of, link, unlink, weights_by_kind, whole_costs

_LARGEST_S = 50  # gates or qubits; each takes a bit of one word
_LANES = 64
_CHILDREN_PER_SLICE = 16  # making them costs about as much as finding all the matches once
_TWISTS = {0: [0], 2: [0, 1], 3: [0, 1, 2, 3, 4, 5]}  # by the most qubits of a symmetric gate


def _check_size(_: object, field: "attrs.Attribute[int]", value: object) -> None:
    largest = field.metadata.get("largest")
    if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= (largest or value):
        raise InputError(
            f"the beam's {field.name} must be a whole number from 1{f' to {largest}' if largest else ' up'}"
        )


@attrs.frozen
class BeamOptions:
    """How many circuits the queue holds, and how large a subcircuit may stand for S. The defaults are the paper's."""

    queue: int = attrs.field(default=8000, validator=_check_size)
    symbolic_qubits: int = attrs.field(default=7, validator=_check_size, metadata={"largest": _LARGEST_S})
    symbolic_gates: int = attrs.field(default=10, validator=_check_size, metadata={"largest": _LARGEST_S})


class Trail(NamedTuple):
    """The rules that led to a circuit, last first."""

    rule: int
    times: int
    before: "Trail | None"


class _Waiting(NamedTuple):
    """A circuit in the queue. It is kept as the move to apply to its parent, and is only built when its turn comes."""

    saving: int  # the queue is sorted by this and then `lot`, and served from its end
    lot: int
    parent: np.ndarray
    move: int
    trail: Trail


class Expander:
    """The matches in one circuit, and the circuits that apply-max makes of them."""

    def __init__(self, rows: np.ndarray, index: Index, limits: Limits, options: BeamOptions, sums: np.ndarray) -> None:
        from .maximal import MOVE, find_matches

        self._tables, self._limits = index.tables, limits
        self._work = link(rows, index.growth * len(rows) + 2 * MAX_PORTS, _LANES, sums)
        kinds = index.tables.kinds
        twists = np.array(_TWISTS[int((kinds[:, ARITY] * kinds[:, SYMMETRIC]).max())], np.int64)
        found, count = np.empty((0, FRAME + 1), np.int64), 8 * len(rows) + 1
        while count > len(found):
            found = np.empty((count, FRAME + 1), np.int64)
            count = find_matches(
                self._work, self._tables, twists, options.symbolic_qubits, options.symbolic_gates, found
            )
        self.found = found[np.argsort(found[:count, MOVE], kind="stable")]
        self.moves, starts = np.unique(self.found[:, MOVE], return_index=True)
        self._bounds, self._parent = np.append(starts, count), self._work.dag.copy()

    def apply(self, first: int, end: int, costs: np.ndarray, seed: int) -> np.ndarray:
        """For each of moves[first:end]: how often it applied, and the cost and fingerprint of the outcome."""
        from .maximal import apply_max

        bounds, taken = self._bounds[first : end + 1], np.empty(len(self._parent), np.int64)
        reports = np.empty((len(bounds) - 1, 3), np.int64)
        apply_max(self._work, self._tables, self._limits, self._parent, self.found, bounds, costs, seed, taken, reports)
        return reports

    def last_rows(self) -> np.ndarray:
        """The outcome of the last move that was applied."""
        return unlink(self._work.dag)


class Search:
    """Max-beam, a little at a time. `rows` is the best circuit so far."""

    def __init__(
        self, rows: np.ndarray, index: Index, limits: Limits, costs: np.ndarray, options: BeamOptions, seed: int
    ) -> None:
        self.rows, self.cost, self.sums = rows, int(costs[rows[:, KIND]].sum()), empty_sums(rows)
        self.trail: Trail | None = None
        self._index, self._limits, self._costs, self._options = index, limits, costs, options
        self._seed = random.Random(seed).getrandbits(62)
        self._queue: list[_Waiting] = []
        self._seen: set[int] = set()

    def slices(self) -> Iterator[None]:
        """Search until the queue is empty, pausing after about as much work as matching every gate once."""
        rows, trail = self.rows, self.trail
        while True:
            expander = self._expander(rows)
            yield
            for first in range(0, len(expander.moves), _CHILDREN_PER_SLICE):
                reports = expander.apply(first, first + _CHILDREN_PER_SLICE, self._costs, self._seed)
                for move, (times, cost, fingerprint) in zip(expander.moves[first:], reports.tolist(), strict=False):
                    if times and cost <= self.cost and fingerprint not in self._seen:
                        rule = int(self._index.tables.moves[move, RULE])
                        self._enqueue(_Waiting(-cost, fingerprint, rows, move, Trail(rule, times, trail)))
                yield
            if not self._queue:
                return
            rows, trail = self._dequeue()

    def finish(self) -> None:
        """Take the head of the queue, if it beats the best."""
        if self._queue and -self._queue[-1].saving < self.cost:
            self._dequeue()

    def _expander(self, rows: np.ndarray) -> Expander:
        return Expander(rows, self._index, self._limits, self._options, self.sums)

    def _enqueue(self, entry: _Waiting) -> None:
        self._seen.add(entry.lot)
        bisect.insort(self._queue, entry._replace(lot=-len(self._seen)) if FIFO else entry)
        del self._queue[: -self._options.queue]

    def _dequeue(self) -> tuple[np.ndarray, Trail]:
        entry = self._queue.pop()
        expander = self._expander(entry.parent)
        place = int(np.searchsorted(expander.moves, entry.move))
        expander.apply(place, place + 1, self._costs, self._seed)
        rows = expander.last_rows()
        if -entry.saving < self.cost:
            self.rows, self.cost, self.trail = rows, -entry.saving, entry.trail
        return rows, entry.trail


FIFO = False


def beam(
    ops: Sequence[Op],
    num_qubits: int,
    rules: RuleSet,
    weights: Mapping[str, float],
    *,
    budget: Budget,
    seed: int,
    edges: Edges = None,
    map_tasks: MapTasks = map,
    options: BeamOptions = BeamOptions(),
) -> Rewritten:
    """The cheapest equal circuit that max-beam finds, or the same ops if it finds none cheaper.

    The arguments are those of `anneal`. The search has one queue and so is one task: `map_tasks` is not used.
    """
    index = index_of(rules, False)
    packed = Packed(ops, num_qubits, rules.gate_set, index.tables.kinds, edges)
    costs = whole_costs(weights_by_kind(rules.gate_set, weights))
    search = Search(packed.rows, index, limits_of(rules.gate_set, edges), costs, options, seed)
    for _ in zip(budget.slices(len(packed.rows) + 1), search.slices(), strict=False):
        pass
    search.finish()
    packed.words.learn(search.sums[search.sums[:, 0] != 0], search.rows[:, FORMULA : FORMULA + MAX_ANGLES])
    used, trail = Counter[int](), search.trail
    while trail:
        used[trail.rule] += trail.times
        trail = trail.before
    return packed.result(search.rows, used, weights)
