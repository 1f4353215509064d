"""From a region to a checked replacement: the search, and the proof of what it found."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ..budget import Budget
from ..errors import CheckError
from ..ir import ZERO, Circuit
from ..semantics.checker import SmallDifference, check_rewrite
from ..semantics.expansion import expand
from ..semantics.turns import Step
from .effort import enough_for
from .engines import search
from .pacing import Pacer
from .plan import Plan, Region, Replacement, are_same
from .task import Candidate, Task

_TOO_SHORT_TO_DRIFT = 1000  # ops
_HASTY_STEPS_A_GATE = 10  # for a second search when the time for the first has gone


class Pipeline:
    """Searches regions one after another, within one budget for them all."""

    def __init__(self, regions: Sequence[Region], budget: Budget) -> None:
        self.gains: dict[str, float] = defaultdict(int)
        self.used_its_budget = False
        self._pacer = Pacer(
            budget, [_size(region) for region in regions if _size(region)], any(map(_is_converted, regions))
        )
        self.replacements = {
            region: self._searched(region) if _size(region) else conversion(region) for region in regions
        }

    def _searched(self, region: Region) -> Replacement:
        task = region.task
        with self._pacer.turn() as offered:
            if offered is None:
                self.used_its_budget = True
                return conversion(region)
            start = _start(region)
            budget = enough_for(start.ops, offered, task.settings.lanes)
            self.used_its_budget |= budget is offered
            best = search(task, start, budget)
            try:
                found = _proved(task, best)
            except SmallDifference:
                if len(task.ops) <= _TOO_SHORT_TO_DRIFT:
                    raise
                return self._in_pieces(region, budget)
            self._credit(best.gains, region.uses)
            return found

    def _in_pieces(self, region: Region, budget: Budget) -> Replacement:
        """Start over with short regions: the engines' moves, each within the tolerance, came to too much together."""
        task = region.task
        names = task.places, task.circuit_width
        plan = Plan(Circuit(task.num_qubits, task.ops), task.edges, task.settings, _TOO_SHORT_TO_DRIFT, *names)
        steps = budget.steps if budget.seconds is None else _HASTY_STEPS_A_GATE * _size(region)
        pieces = Pipeline(plan.regions, Budget(steps, stop=budget.stop))
        self._credit(pieces.gains.items(), region.uses)
        found = plan.assemble(pieces.replacements.__getitem__)
        return Replacement(found.ops, found.phase)

    def _credit(self, gains: Iterable[tuple[str, float]], uses: int) -> None:
        for stage, gain in gains:
            self.gains[stage] += gain * uses


def conversion(region: Region) -> Replacement:
    """The region gate by gate in the gate set, checked."""
    if not _is_converted(region):
        return Replacement(region.task.ops, ZERO)
    return _proved(region.task, _start(region))


def _is_converted(region: Region) -> bool:
    return not are_same(region.converted.ops, region.task.ops)


def _size(region: Region) -> int:
    """The gates that there are to search."""
    return 0 if region.is_conditioned else len(region.converted.ops)


def _start(region: Region) -> Candidate:
    """The conversion, with each gate's replacement as a block for the checker."""
    task, (ops, _, source) = region.task, region.converted
    if not _is_converted(region):
        return task.candidate(task.ops, ())
    before, after = expand(task.ops, task.num_qubits), expand(ops, task.num_qubits)
    return task.candidate(ops, [Step(after.turns, before.source, np.array(source, np.int64)[after.source])])


def _proved(task: Task, found: Candidate) -> Replacement:
    """Raises CheckError unless `found` equals the region up to phase, is native, and keeps to the edges."""
    if not task.is_native(found.ops):
        stray = next(op for op in found.ops if not task.is_native([op]))
        raise CheckError(
            f"the check failed: {stray} is no gate of {task.settings.cost.gate_set.name} on allowed qubits"
        )
    if are_same(found.ops, task.ops):
        return Replacement(task.ops, ZERO)
    return Replacement(found.ops, check_rewrite(task.ops, found.ops, task.num_qubits, found.steps))
