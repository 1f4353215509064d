"""From a choice in a chart to native ops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...ir import Angle, Op, formal
from ...semantics.gate_set import GateSet
from .chart import Chart, Choice
from .claims import Script, clifford, placed, rotation
from .cliffords import INVERSE
from .couplers import Variant
from .forms import Word
from .fusion import Run, fuse
from .layout import Row
from .speller import Shape


class _Gap(NamedTuple):
    shape: Shape
    angles: tuple[Angle, ...]
    start: int
    end: int


def emit(chart: Chart, choice: Choice) -> Script:
    """The ops that a choice comes to, in the order of its times."""
    gaps = _gaps(chart, choice)
    words = _spell(chart, set(gaps.values()))
    script, made = Script(), {}

    def add_gap(slot: int, qubit: int) -> None:
        gap = gaps[slot]
        if (ops := made.get((gap, qubit))) is None:
            ops = made[gap, qubit] = [Op(gate, (qubit,), angles) for gate, angles in words[gap][0]], words[gap][1]
        script.add_for(_meaning(gap, qubit), ops[0]) if ops[1] else script.ops.extend(ops[0])

    slots, options = choice.slot.tolist(), choice.option.tolist()
    for index in np.argsort(choice.time, kind="stable").tolist():
        row, variant = chart.layout.rows[index], chart.variants[options[index]]
        if slots[2 * index] in gaps:
            add_gap(slots[2 * index], row.a)
        if slots[2 * index + 1] in gaps:
            add_gap(slots[2 * index + 1], row.b)
        gate = Op(variant.op.gate, (row.b, row.a) if variant.op.qubits[0] else (row.a, row.b), variant.at(row.angle))
        if variant.is_plain:
            script.ops.append(gate)
        else:
            script.add_for(_row_meaning(row, variant, chart.prices.frames[options[index]].tolist()), [gate])
    for qubit, last in chart.closings:
        if last in gaps:
            add_gap(last, qubit)
    return script


def _gaps(chart: Chart, choice: Choice) -> dict[int, _Gap]:
    """Every gap that has something in it, by slot."""
    segment, place = chart.prices.segment.tolist(), choice.place.tolist()
    enter, leave = choice.enter.tolist(), choice.leave.tolist()
    gaps = {}
    for slot in np.flatnonzero(chart.gap_costs(choice)).tolist():
        run, shape = chart.cores.get(slot, ([], ()))
        before, after = segment[slot - 1], segment[slot]
        if place[before] == slot and before != after:
            run, shape = [chart.segments[before], *run], chart.shapes[before] + shape
        if place[after] == slot:
            run, shape = [*run, chart.segments[after]], shape + chart.shapes[after]
        gaps[slot] = _Gap(shape, tuple(s.angle for s in run if s.angle is not None), leave[slot - 1], enter[slot])
    return gaps


def _spell(chart: Chart, gaps: set[_Gap]) -> dict[_Gap, tuple[Word, bool]]:
    """Each gap's gates, and whether rotations were fused to get them."""
    speller = chart.speller
    plans = {gap: speller.plan(gap.shape, gap.start, gap.end) for gap in gaps}
    runs = [
        Run([axis for axis, _ in gap.shape[p.first : p.stop]], gap.angles[p.first : p.stop], p.start, p.end)
        for gap, pieces in plans.items()
        for p in pieces
        if p.form is None
    ]
    fused = iter(fuse(runs, speller))
    words = {}
    for gap, pieces in plans.items():
        parts = [next(fused) if p.form is None else p.form.word(gap.angles[p.first : p.stop]) for p in pieces]
        words[gap] = tuple(gate for part in parts for gate in part), any(p.form is None for p in pieces)
    return words


def _meaning(gap: _Gap, qubit: int) -> list[Op]:
    turns = (rotation(qubit, axis, angle) for (axis, _), angle in zip(gap.shape, gap.angles, strict=True))
    return [*clifford(qubit, int(INVERSE[gap.start])), *turns, *clifford(qubit, gap.end)]


def _row_meaning(row: Row, variant: Variant, frames: Sequence[int]) -> list[Op]:
    enter_a, leave_a, enter_b, leave_b = frames
    opening = [(row.a, INVERSE[enter_a]), (row.a, row.frame_a), (row.b, INVERSE[enter_b]), (row.b, row.frame_b)]
    closing = [(row.a, INVERSE[row.frame_a]), (row.a, leave_a), (row.b, INVERSE[row.frame_b]), (row.b, leave_b)]
    before, after = ([op for qubit, c in side for op in clifford(qubit, int(c))] for side in (opening, closing))
    return [*before, Op(row.core.gate, (row.a, row.b), (row.angle,) if variant.slides else row.core.angles), *after]


def inline_decompositions(ops: Sequence[Op], gate_set: GateSet) -> Script:
    """Ops in natives alone, where some are one-qubit gates that the set's file decomposes."""
    script = Script()
    for op in ops:
        if len(op.qubits) == 1 and op.gate.name in gate_set.decompositions and not gate_set.native_of(op):
            values = {str(formal(k)): angle for k, angle in enumerate(op.angles)}
            script.add_for([op], placed(gate_set.decompositions[op.gate.name].bind(values).ops, op.qubits))
        else:
            script.ops.append(op)
    return script
