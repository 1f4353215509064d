"""One circuit from options to Result."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from ..budget import Budget
from ..errors import InputError
from ..frames.lowering import convert
from ..ir import ZERO, Circuit
from ..semantics.gate_set import GateSet
from ..semantics.verdict import Verdict
from ..synthesis import RuleSet
from .connectivity import edges_for
from .costs import Cost
from .effort import budget_for
from .options import Options, choose_gate_set
from .pipeline import Pipeline
from .result import Result
from .statistics import stats
from .task import Settings
from .tolerance import Snapper
from .warmup import warm_up
from .workers import Workers

NATURAL_GATE_SET = "ibm"
LANES = 2  # under a budget of steps, whatever the number of cores, so that the output does not depend on it
_NOTICEABLE_ERROR = 1e-12  # radians


def optimize_circuit(circuit: Circuit, options: Options, workers: Workers) -> Result:
    called = time.perf_counter()
    gate_set, edges = _gate_set_for(circuit, options), edges_for(circuit, options.connectivity)
    snapper = Snapper(options.tolerance)
    snapped = snapper.snap(circuit)
    plain = convert(snapped, gate_set, edges)
    before, settings = stats(plain, gate_set), _settings(options, gate_set, workers)
    spent = time.perf_counter() - called
    if options.time_limit and before.total > 1:
        warm_up(settings)
    budget = budget_for(options, before.total, spent, workers.stop)
    if options.progress:
        settings = attrs.evolve(settings, map_tasks=_reporting(workers, budget, options.progress))
    size = sum(op.is_plain for op in snapped.walk())
    pipeline = Pipeline(settings, budget, size)
    found = pipeline.run(snapped, edges)
    is_additive = options.cost in ("two-qubit", "total", "fidelity", "t")
    if not is_additive and not settings.cost.of(found) < settings.cost.of(plain):  # its regions gained, but it did not
        pipeline.gains.clear()
        found = Pipeline(attrs.evolve(settings, engine="none"), Budget(), size).run(snapped, edges)
    found = circuit if found is snapped else found
    error = 0.0 if found is circuit else snapper.error
    notes = [snapper.hint(), error > _NOTICEABLE_ERROR and f"angles were moved by {error:.2g} radians in all"]
    if options.progress:
        options.progress(1.0)
    return Result(
        found,
        before,
        before if found is circuit and plain is circuit else stats(found, gate_set),
        Verdict.of_phase(ZERO, "identity" if found is circuit else "folding"),
        _stop_reason(budget, pipeline),
        time.perf_counter() - called,
        gate_set,
        found is not circuit,
        error,
        tuple(note for note in notes if note),
        tuple((stage, gain) for stage, gain in pipeline.gains.items() if gain),
    )


def _gate_set_for(circuit: Circuit, options: Options) -> GateSet:
    rules = options.rules if isinstance(options.rules, RuleSet) else None
    gate_set = options.gate_set or (rules.gate_set if rules is not None else choose_gate_set(circuit, NATURAL_GATE_SET))
    if rules is not None and rules.gate_set.fingerprint != gate_set.fingerprint:
        raise InputError(f"the rules are for the gate set {rules.gate_set.name}, not {gate_set.name}")
    return gate_set.with_fidelity(options.fidelity) if options.fidelity else gate_set


def _settings(options: Options, gate_set: GateSet, workers: Workers) -> Settings:
    return Settings(
        Cost(options.cost, gate_set),
        options.engine,
        options.rules if isinstance(options.rules, RuleSet) else None,
        options.beam,
        options.tolerance,
        int(options.seed),
        workers.map,
        LANES if options.time_limit is None else workers.count,
    )


def _reporting(workers: Workers, budget: Budget, progress: Callable[[float], None]) -> Any:
    """`workers.map`, telling `progress` how much of the budget has gone whenever a task ends."""
    start, steps = time.perf_counter(), 0

    def map_tasks(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        nonlocal steps
        tasks = list(tasks)
        for task, outcome in zip(tasks, workers.map(function, tasks), strict=True):
            steps += getattr(task, "budget", Budget()).steps
            done = (time.perf_counter() - start) / budget.seconds if budget.seconds else steps / max(budget.steps, 1)
            progress(min(done, 1.0))
            yield outcome

    return map_tasks


def _stop_reason(budget: Budget, pipeline: Pipeline) -> str:
    if budget.stop.is_set():
        return "interrupted"
    return "converged" if not pipeline.used_its_budget else "steps" if budget.seconds is None else "time"
