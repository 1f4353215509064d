"""From a circuit to a checked one: each unitary region is converted, searched and proved on its own."""

from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np

from ..budget import Allowance, Budget
from ..errors import CheckError
from ..frames.lowering import convert_ops
from ..ir import ZERO, Angle, Circuit, Op
from ..semantics.checker import check_order, check_rewrite
from ..semantics.expansion import expand
from ..semantics.turns import Step
from .connectivity import Edges, among
from .effort import enough_for
from .engines import search
from .regions import qubits_of, split
from .task import Candidate, Settings, Task

_LONGEST_REMEMBERED = 2000  # ops in a region whose result is kept for its repeats


class Pipeline:
    """Optimizes the regions of one circuit, and shares out the budget by their sizes."""

    def __init__(self, settings: Settings, budget: Budget, size: int) -> None:
        self._settings, self._allowance, self._size_left = settings, Allowance(budget), size
        self._remembered: dict[tuple[tuple[Op, ...], Edges], tuple[Candidate, Angle]] = {}
        self.gains: Counter[str] = Counter()
        self.used_its_budget = False

    def run(self, circuit: Circuit, edges: Edges) -> Circuit:
        """The circuit in the gate set, as cheap as it gets and with the same phase. The same object if unchanged."""
        groups = split(circuit.ops)
        if len(groups) > 1:
            check_order(circuit.ops, [op for group in groups for op in group])
        ops: list[Op] = []
        phases, changed = [circuit.phase], False
        for group in groups:
            made, phase = self._region(group, edges) if group[0].is_plain else (self._kept(group, edges), ZERO)
            changed = changed or not _are_same(made, group)
            ops += made
            phases.append(phase)
        return attrs.evolve(circuit, ops=ops, phase=_within_a_turn(Angle.sum(phases))) if changed else circuit

    def _region(self, ops: list[Op], edges: Edges) -> tuple[Sequence[Op], Angle]:
        qubits = qubits_of(ops)
        is_local = qubits[-1] == len(qubits) - 1
        places = {qubit: place for place, qubit in enumerate(qubits)}
        local = ops if is_local else [op.on([places[qubit] for qubit in op.qubits]) for op in ops]
        task = Task(local, len(qubits), among(qubits, edges), self._settings)
        key = (tuple(local), task.edges) if len(ops) <= _LONGEST_REMEMBERED and len(ops) < self._size_left else None
        found, phase = self._remembered.get(key) or self._searched(task)  # type: ignore[arg-type]
        if key:
            self._remembered[key] = found._replace(steps=()), phase
        self._size_left -= len(ops)
        for stage, gain in found.gains:
            self.gains[stage] += gain  # type: ignore[assignment]
        if _are_same(found.ops, local):
            return ops, ZERO
        return found.ops if is_local else [op.on([qubits[place] for place in op.qubits]) for op in found.ops], phase

    def _searched(self, task: Task) -> tuple[Candidate, Angle]:
        best = start = _converted(task)
        offered = self._allowance.take(len(task.ops) / max(self._size_left, 1))
        budget = enough_for(start.ops, offered, self._settings.lanes)
        self.used_its_budget |= budget is offered
        is_late = budget.seconds == 0 and self._remembered
        if start.ops and self._settings.engine != "none" and not is_late:
            best = search(task, start, budget)
        return best, _proved(task, best)

    def _kept(self, ops: list[Op], edges: Edges) -> list[Op]:
        """Ops that stay: blocks are optimized within, and a conditioned gate is only converted."""
        kept: list[Op] = []
        for op in ops:
            if op.blocks:
                blocks = [self.run(block, among(op.qubits, edges)) for block in op.blocks]
                kept.append(op if _are_same(blocks, op.blocks) else attrs.evolve(op, blocks=blocks))
            elif op.condition is not None and (bare := attrs.evolve(op, condition=None)).is_plain:
                task = Task([bare.on(range(len(op.qubits)))], len(op.qubits), among(op.qubits, edges), self._settings)
                found = _converted(task)
                _proved(task, found)
                parts = (part.on([op.qubits[place] for place in part.qubits]) for part in found.ops)
                kept += (
                    [op] if _are_same(found.ops, task.ops) else [attrs.evolve(p, condition=op.condition) for p in parts]
                )
            else:
                kept.append(op)
        return kept


def _converted(task: Task) -> Candidate:
    """The region gate by gate in the gate set. Each gate's replacement is a block for the checker."""
    ops, _, source = convert_ops(task.ops, task.settings.cost.gate_set, task.edges)
    if _are_same(ops, task.ops):
        return task.candidate(task.ops, ())
    before, after = expand(task.ops, task.num_qubits), expand(ops, task.num_qubits)
    return task.candidate(ops, [Step(after.turns, before.source, np.array(source, np.int64)[after.source])])


def _proved(task: Task, found: Candidate) -> Angle:
    """The phase that makes `found` equal to the region. Raises CheckError unless it is equal, native and on the edges."""
    if _are_same(found.ops, task.ops):
        return ZERO
    gate_set, edges = task.settings.cost.gate_set, task.edges
    for op in found.ops:
        if not gate_set.native_of(op):
            raise CheckError(f"the check failed: {op} is not a gate of {gate_set.name}")
        if edges is not None and len(op.qubits) == 2 and op.qubits not in edges:
            raise CheckError(f"the check failed: {op} is not on an allowed edge")
    return check_rewrite(task.ops, found.ops, task.num_qubits, found.steps)


def _are_same(first: Sequence[object], second: Sequence[object]) -> bool:
    return first is second or (len(first) == len(second) and all(a is b for a, b in zip(first, second, strict=True)))


def _within_a_turn(phase: Angle) -> Angle:
    return attrs.evolve(phase, pi=1 - (1 - phase.pi) % 2)
