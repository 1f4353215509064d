"""One circuit from options to Result: snap angles, cut into regions, search each, put together, check the whole."""

import functools
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from ..checker import Layouts, Part, SmallDifference, check_device, check_result, check_target
from ..devices.choice import choose_gate_set
from ..devices.noise import gap_notes, noise_model, with_typical_fidelities
from ..devices.translation import capabilities
from ..errors import InputError
from ..ir import ALL_TO_ALL, Circuit, CouplingMap
from ..ir.tolerances import NOTICEABLE_ERROR
from ..runtime import clock
from ..runtime.budget import Budget
from ..runtime.workers import Workers
from .assembly import assemble, has_phase, on_device, parts_of, translated_ops, unchanged, without_phase
from .chip import Chip, chip_of, keeps_its_layout
from .connectivity import coupling_for
from .costs import Cost
from .effort import budget_for
from .ends import require_measurements
from .error_budget import error_left, share_error
from .openings import within_rounding
from .options import Options
from .pacing import max_region_ops
from .plan import Plan, translations_of
from .progress import ProgressMeter
from .regions import split_for_routing
from .result import Result
from .routing import DeviceSearch
from .schedules import routing_schedule_for, schedule_for
from .search import Findings, Settings, search_regions, shorter
from .snapping import Snapper
from .stages import Schedule, extra_share
from .statistics import Stats, depths, stats, stats_of_ops
from .translation import is_translated, proved_translation, proved_translations
from .warmup import share_compiling, warm_up

DEFAULT_GATE_SET = "ibm"
_NOTED_DEPTH_RATIO = 1.5


class _Outcome(NamedTuple):
    """What the search made of the snapped circuit, as yet unchecked as a whole."""

    circuit: Circuit
    parts: list[Part]
    findings: Findings
    layouts: Layouts | None = None


def optimize_circuit(circuit: Circuit, options: Options, workers: Workers, schedule: Schedule | None = None) -> Result:
    """`schedule` takes the place of the one that the options choose."""
    return _Job(circuit, options, workers, schedule).result()


class _Job:
    def __init__(self, circuit: Circuit, options: Options, workers: Workers, schedule: Schedule | None) -> None:
        self._called, self._given, self._options, self._stop = time.perf_counter(), circuit, options, workers.stop
        self._cost, self._meter = _cost_for(circuit, options), ProgressMeter(workers.map, options.progress)
        num_chains = workers.count  # under a clock; `chains_for` decides under a budget of steps
        granted = {"tolerance": options.tolerance, "seed": int(options.seed), "num_chains": num_chains}
        context = self._cost.context(**granted, map_tasks=self._meter.map)
        self._settings = Settings(self._cost, schedule or schedule_for(self._cost, options), context)

    def result(self) -> Result:
        circuit, options, cost, device = self._given, self._options, self._cost, self._options.device
        if options.measured_only:
            require_measurements(circuit)
        chip, keeps_layout, is_routed = None, True, False
        if device is not None:
            chip = chip_of(device, cost.noise)
            keeps_layout = keeps_its_layout(circuit, device, chip, cost.noise is not None)
            is_routed = not keeps_layout or not chip.holds(circuit.ops, range(circuit.num_qubits))
            circuit = circuit if is_routed else on_device(circuit, device.num_qubits)
        if is_routed:
            self._settings = self._settings._replace(routing_schedule=routing_schedule_for(cost, options))
        coupling = chip.coupling if chip else coupling_for(circuit, options.connectivity)
        if options.engine == "auto" and options.jobs != 1:
            share_compiling()
        if options.time_limit and circuit.ops:
            warm_up(self._settings, options)

        self._started, snapper = clock.now(), Snapper(options.tolerance)
        snapped, max_ops = snapper.snap(circuit), max_region_ops(options.time_limit, len(circuit.ops))
        self._max_error = error_left(circuit, snapped, options)
        if chip and is_routed:
            attempt = functools.partial(self._routed, snapped, chip, keeps_layout)
        else:
            attempt = functools.partial(self._in_place, snapped, coupling, chip)
        found, parts, findings, layouts = within_rounding(attempt, max_ops)
        is_new = bool(findings.replacements) or is_routed
        if snapper.num_moved and not is_new and is_translated(circuit, cost.gate_set, coupling):  # moved for no gain
            found, snapped, parts, self._before = circuit, circuit, unchanged(circuit), self._stats(circuit)
        changed = is_new or found.ops != circuit.ops or (device is not None and not self._given.physical)
        keeps_phase = options.global_phase is not False
        if not keeps_phase and has_phase(found):
            found, changed = without_phase(found), True

        claims: dict[str, Any] = {"tolerance": options.tolerance, "keeps_phase": keeps_phase, "layouts": layouts}
        claims |= {"freedoms": options.freedoms, "has_device": device is not None}
        verdict = check_result(circuit, snapped, parts, found, **claims)
        check_target(circuit, found, cost.gate_set.natives, coupling)
        if device is not None:
            check_device(circuit, found, device.coupling, device.live_qubits)
        if options.progress:
            options.progress(1.0)
        after = self._stats(found) if is_new else self._before
        notes = [*(gap_notes(device) if device else ()), *snapper.notes()]
        if verdict.angle_error > NOTICEABLE_ERROR:
            notes.append(f"angles were moved by {verdict.angle_error:.2g} radians in all")
        initial, final = layouts or [range(found.num_qubits)] * 2
        return Result(
            circuit=found,
            before=self._before,
            after=after,
            verdict=verdict,
            stop_reason=self._stop_reason(findings),
            seconds=time.perf_counter() - self._called,
            gate_set=cost.gate_set,
            changed=changed,
            angle_error=verdict.angle_error,
            notes=(*notes, *findings.notes, *_depth_notes(self._before, after, is_routed)),
            gains=tuple((stage, gain) for stage, gain in findings.gains.items() if gain),
            initial_layout=tuple(initial[: self._given.num_qubits]),
            final_layout=tuple(final[: self._given.num_qubits]),
            permutation=tuple(end for _, end in sorted(zip(initial, final, strict=True))),
        )

    def _in_place(self, circuit: Circuit, coupling: CouplingMap, chip: Chip | None, max_ops: int) -> _Outcome:
        """For a circuit whose qubits stay where they are."""
        cost, freedoms = self._cost, self._options.freedoms
        plan = Plan(circuit, coupling, cost, max_ops, may_widen=not circuit.physical, freedoms=freedoms)
        for region in plan.regions if chip else ():
            region.edge_weights = chip and chip.graph.weights_among(region.places)
        self._begin(plan, is_routed=False)
        findings = search_regions(plan.regions, self._settings, self._budget)
        found, _ = assemble(plan.outline, findings.replacements)
        if cost.max_depth is not None:
            found = _within_max_depth(plan, findings, found, cost.max_depth)
        if not cost.is_additive and not cost.of(found) < cost.of(_translated(plan)):  # cheaper parts, no cheaper whole
            findings = attrs.evolve(
                Findings(proved_translations(plan)), notes=findings.notes, used_its_budget=findings.used_its_budget
            )
            found, _ = assemble(plan.outline, findings.replacements)
        final = assemble(plan.outline, findings.replacements)[1] if freedoms.may_permute else []
        layouts = None if final == sorted(final) else Layouts(sorted(final), final)
        return _Outcome(found, parts_of(plan.outline, findings.replacements), findings, layouts)

    def _routed(self, circuit: Circuit, chip: Chip, keeps_layout: bool, max_ops: int) -> _Outcome:
        has_room = not keeps_layout and circuit.num_qubits <= len(chip.largest_part)  # for its idle qubits too
        plan = Plan(
            circuit,
            ALL_TO_ALL,
            self._cost,
            max_ops,
            splitter=split_for_routing,
            may_borrow=has_room,
            may_widen=has_room,
            freedoms=self._options.freedoms,
        )
        self._begin(plan, is_routed=True)
        search = DeviceSearch(plan.outline, chip, self._settings, self._budget)
        try:
            outline, initial = search.run(keeps_layout)
        except SmallDifference:  # rounding added up to more than one proof allows
            if not (max_ops := max(map(shorter, plan.regions))):
                raise
            return self._routed(circuit, chip, keeps_layout, max_ops)
        replacements, max_depth = search.findings.replacements, self._cost.max_depth
        found, final = assemble(outline, replacements, initial)
        if max_depth is not None and (depth := _depth(found)) > max_depth:
            raise InputError(f"max_depth is {max_depth}, and the shallowest routing that was found has depth {depth}")
        return _Outcome(found, parts_of(outline, replacements, True), search.findings, Layouts(initial, final))

    def _begin(self, plan: Plan, is_routed: bool) -> None:
        """Share out the error, measure the translated circuit, and size the budget."""
        if self._max_error > 0:
            share_error(plan.outline, self._max_error, self._settings.context, self._options.time_limit)
        device = self._options.device
        if device and device.is_calibrated and not is_routed:
            self._before = self._stats(_translated(plan))
        else:
            width = plan.outline.circuit.num_qubits
            self._before = stats_of_ops(translated_ops(plan.outline), width, self._cost.gate_set)
        if device and device.is_calibrated and is_routed:  # it has no qubits to rate yet
            self._before = attrs.evolve(self._before, fidelity=None)
        options = self._options
        is_default = options.steps is None and options.time_limit is None
        rows = sum(region.num_rows for region in plan.regions) if is_default else 0
        self._budget: Budget = budget_for(options, rows, clock.now() - self._started, self._stop)
        extra = extra_share(self._settings.schedule) if self._budget.seconds is None else 0.0
        self._meter.start(self._budget.share(1 + extra))
        if (max_depth := self._cost.max_depth) is not None:
            if (depth := self._before.two_qubit_depth) > max_depth:
                raise InputError(f"max_depth is {max_depth}, but the circuit has two-qubit depth {depth} to begin with")
            self._settings = self._settings._replace(max_depth_ratio=max_depth / max(depth, 1))

    def _stats(self, circuit: Circuit) -> Stats:
        device, gate_set = self._options.device, self._cost.gate_set
        return stats(circuit, gate_set, noise_model(device, gate_set) if device and device.is_calibrated else None)

    def _stop_reason(self, findings: Findings) -> str:
        if self._stop.is_set():
            return "interrupted"
        return "converged" if not findings.used_its_budget else "steps" if self._budget.seconds is None else "time"


def _cost_for(circuit: Circuit, options: Options) -> Cost:
    gate_set, device = options.gate_set or choose_gate_set(circuit, DEFAULT_GATE_SET), options.device
    calibrated = device if device is not None and device.is_calibrated else None
    gate_set = with_typical_fidelities(gate_set, calibrated) if calibrated else gate_set
    gate_set = gate_set.with_fidelity(options.fidelity) if options.fidelity else gate_set
    choice = options.cost or ("fidelity" if calibrated else "two-qubit")
    noise = noise_model(calibrated, gate_set) if calibrated and choice == "fidelity" else None
    cost = Cost(choice, gate_set, noise, options.max_depth)
    counts_pairs = choice in ("two-qubit", "fidelity") and cost.pairs_come_first and noise is None
    return attrs.evolve(
        cost, keeps_pairs=counts_pairs and options.engine in ("auto", "frames") and capabilities(gate_set).lowers
    )


def _translated(plan: Plan) -> Circuit:
    return assemble(plan.outline, translations_of(plan.regions))[0]


def _within_max_depth(plan: Plan, findings: Findings, found: Circuit, max_depth: int) -> Circuit:
    """Regions within their own bounds can line up to a longer path. Then the later half are undone, and so on."""
    changed = list(findings.replacements)
    while _depth(found) > max_depth:
        for region in changed[len(changed) // 2 :]:
            del findings.replacements[region]
            if translation := proved_translation(region):
                findings.replacements[region] = translation
        changed, (found, _) = changed[: len(changed) // 2], assemble(plan.outline, findings.replacements)
    return found


def _depth(circuit: Circuit) -> int:
    return depths(circuit.ops, circuit.num_qubits)[1]


def _depth_notes(before: Stats, after: Stats, is_routed: bool) -> Sequence[str]:
    old, new = before.two_qubit_depth, after.two_qubit_depth
    if not new > _NOTED_DEPTH_RATIO * old:
        return []
    advice = "routing included" if is_routed else "max_depth would bound it"
    return [f"two-qubit depth grew from {old:,} to {new:,} ({advice})"]
