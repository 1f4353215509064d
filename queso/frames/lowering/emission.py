"""From a choice in a chart to native ops."""

import functools
from collections.abc import Iterator, Sequence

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
from .speller import Shape, Speller

_Gap = tuple[Shape, tuple[Angle, ...], int, int]  # a run's shape and angles, and the frames at its start and end


def emit(chart: Chart, choice: Choice) -> Script:
    """The ops that a choice comes to, in the order of its times."""
    script, rows, gaps = Script(), chart.layout.rows, _spelled_gaps(chart, choice)
    slots, options = choice.slot.tolist(), choice.option.tolist()
    made: dict[tuple[int, int, int], Op] = {}
    for index in np.argsort(choice.time, kind="stable").tolist():
        row, variant = rows[index], chart.variants[options[index]]
        if gap := gaps.get(slots[2 * index]):
            script.add(*gap)
        if gap := gaps.get(slots[2 * index + 1]):
            script.add(*gap)
        if variant.slides or (gate := made.get((id(variant), row.a, row.b))) is None:
            qubits = (row.b, row.a) if variant.op.qubits[0] else (row.a, row.b)
            gate = made[id(variant), row.a, row.b] = Op(variant.op.gate, qubits, variant.at(row.angle))
        if variant.is_plain:
            script.ops.append(gate)
        else:
            script.add([gate], _row_meaning(row, variant, chart.prices.frames[options[index]].tolist()))
    for _, last in chart.closings:
        script.add(*gaps.get(last, ((), None)))
    return script


def _spelled_gaps(chart: Chart, choice: Choice) -> dict[int, tuple[Sequence[Op], Sequence[Op] | None]]:
    """By slot, the ops of each gap that has any, and their meaning if rotations were fused."""
    spelled: dict[int, tuple[Sequence[Op], Sequence[Op] | None]] = {}
    fusing = []
    for slot, qubit, gap in _gaps(chart, choice):
        if (ops := _ops(chart.speller, gap, qubit)) is None:
            fusing.append((slot, qubit, gap))
        else:
            spelled[slot] = ops, None
    words = _fused_words(chart.speller, [gap for _, _, gap in fusing])
    for slot, qubit, gap in fusing:
        spelled[slot] = [Op(gate, (qubit,), angles) for gate, angles in words[gap]], _meaning(gap, qubit)
    return spelled


def _gaps(chart: Chart, choice: Choice) -> Iterator[tuple[int, int, _Gap]]:
    """The slot, qubit and contents of every gap that is not empty."""
    segment, place, runs = chart.prices.segment.tolist(), choice.place.tolist(), chart.runs
    slots = np.flatnonzero(chart.gap_costs(choice))
    qubits, lasts = np.array(chart.closings, np.int64).reshape(-1, 2).T
    described = (slots, qubits[np.searchsorted(lasts, slots)], choice.leave[slots - 1], choice.enter[slots])
    for slot, qubit, start, end in zip(*(column.tolist() for column in described), strict=True):
        shape, angles = chart.cores.get(slot, runs[0])
        before, after = segment[slot - 1], segment[slot]
        if place[before] == slot and before != after:
            shape, angles = runs[before][0] + shape, runs[before][1] + angles
        if place[after] == slot:
            shape, angles = shape + runs[after][0], angles + runs[after][1]
        yield slot, qubit, (shape, angles, start, end)


@functools.lru_cache(maxsize=1 << 14)
def _ops(speller: Speller, gap: _Gap, qubit: int) -> tuple[Op, ...] | None:
    word = speller.word(*gap)
    return None if word is None else tuple([Op(gate, (qubit,), angles) for gate, angles in word])


def _fused_words(speller: Speller, gaps: Sequence[_Gap]) -> dict[_Gap, Word]:
    plans = {gap: speller.plan(gap[0], *gap[2:]) for gap in gaps}
    runs = [
        Run([axis for axis, _ in shape[p.first : p.stop]], angles[p.first : p.stop], p.start, p.end)
        for (shape, angles, _, _), pieces in plans.items()
        for p in pieces
        if p.form is None
    ]
    fused = iter(fuse(runs, speller))
    return {
        gap: tuple(gate for p in pieces for gate in (p.word(*gap[:2]) if p.form else next(fused)))
        for gap, pieces in plans.items()
    }


def _meaning(gap: _Gap, qubit: int) -> list[Op]:
    shape, angles, start, end = gap
    turns = (rotation(qubit, axis, angle) for (axis, _), angle in zip(shape, angles, strict=True))
    return [*clifford(qubit, int(INVERSE[start])), *turns, *clifford(qubit, end)]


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
            script.add(placed(gate_set.decompositions[op.gate.name].bind(values).ops, op.qubits), [op])
        else:
            script.ops.append(op)
    return script
