"""The replacement of one gate by natives, worked out once with symbols for its angles."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...ir import PI, ZERO, Angle, Circuit, Gate, Op, formal
from ...semantics.expansion import expand
from ...semantics.gate_set import GateSet
from ...semantics.matrices import gate_matrix, unitary
from ...semantics.standard import is_standard
from .angles import QUARTER, constant_part, of_quarters, whole_eighths, wrapped
from .chart import Chart, Choice
from .claims import clifford, placed
from .cliffords import CLOSE, IMAGE, INVERSE, MATRICES, PRODUCT, distance
from .couplers import ENTER_A, ENTER_B, LEAVE_A, LEAVE_B, Edges
from .layout import Layout
from .realization import realize
from .repertoire import repertoire_of

_PROBES = (0.3, 0.71, 1.13, 0.47)  # angles with no relation among them
_AXIS_CHANGES = np.unique(IMAGE[:, 2], return_index=True)[1]  # a Clifford for each place that Z can go
_FORMALS = {formal(k).terms[0][0]: k for k in range(100)}

Known = int | Angle | tuple[int] | None  # of an angle: its eighths, its value, the quarter that it lies in, or nothing


class Linear(NamedTuple):
    """An angle as a function of a gate's angles."""

    constant: Angle
    terms: tuple[tuple[int, float], ...]

    @staticmethod
    def of(angle: Angle) -> "Linear":
        return Linear(Angle(angle.pi, angle.radians) or ZERO, tuple((_FORMALS[s], c) for s, c in angle.terms))

    def at(self, angles: Sequence[Angle]) -> Angle:
        total = self.constant
        for index, slope in self.terms:
            term = angles[index] if slope == 1 else -angles[index] if slope == -1 else angles[index] * slope
            total = term if total is ZERO else total + term
        return total


class Template:
    """A gate on qubits 0, 1, ... as exp(i·phase) times natives."""

    def __init__(self, ops: Sequence[Op], phase: Angle) -> None:
        self.gates = [(op.gate, op.qubits, [Linear.of(angle) for angle in op.angles]) for op in ops]
        self.phase = Linear.of(phase)

    def at(self, angles: Sequence[Angle]) -> list[tuple[Gate, tuple[int, ...], list[Angle]]]:
        return [(gate, qubits, [part.at(angles) for part in parts]) for gate, qubits, parts in self.gates]


class Templates:
    """The templates of one gate set."""

    def __init__(self, gate_set: GateSet) -> None:
        self._set, self._known = gate_set, repertoire_of(gate_set)
        self._is_ranged = any(any(native.ranges) for native in gate_set.natives)
        self._make = functools.lru_cache(maxsize=1 << 14)(self._build)

    def of(self, op: Op, edges: Edges) -> Template:
        """The op's template, given the edges among its own qubits 0, 1, ... Raises InputError if there is none."""
        return self._make(op.gate, tuple([self._knowledge(angle, op) for angle in op.angles]), edges)

    def _knowledge(self, angle: Angle, op: Op) -> Known:
        if (eighths := whole_eighths(angle)) is not None or angle.terms:
            return eighths
        if not self._known.speller.any_rotation:
            return angle
        return (int(constant_part(angle) // QUARTER),) if self._is_ranged and len(op.qubits) > 1 else None

    def _build(self, gate: Gate, knowledge: tuple[Known, ...], edges: Edges) -> Template:
        centres = {k: PI * (2 * known[0] + 1) / 4 for k, known in enumerate(knowledge) if isinstance(known, tuple)}
        angles = [
            PI * known / 4
            if isinstance(known, int)
            else known
            if isinstance(known, Angle)
            else formal(k) + centres.get(k, ZERO)
            for k, known in enumerate(knowledge)
        ]
        made = self._replace(Op(gate, range(gate.num_qubits or 0), angles), edges)
        made = made.bind({str(formal(k)): formal(k) - centre for k, centre in centres.items()}) if centres else made
        return Template(made.ops, made.phase)

    def _replace(self, op: Op, edges: Edges) -> Circuit:
        width = len(op.qubits)
        if self._set.native_of(op) and (is_allowed(op.qubits, edges) or (width == 2 and _is_symmetric(op))):
            return Circuit(width, [op] if is_allowed(op.qubits, edges) else placed([op], (1, 0)))
        if is_standard(op.gate) and op.gate.name in self._set.decompositions and not self._set.native_of(op):
            body = self._set.decompositions[op.gate.name].bind({str(formal(k)): a for k, a in enumerate(op.angles)})
            if all(is_allowed(inner.qubits, edges) for inner in body.ops):
                return body
        if width > 2:
            dressed = next(self._as_wide_native(op), None) if is_allowed(op.qubits, edges) else None
            return self._joined(
                *(op.expand() if dressed is None else (dressed, _phase_between(op, dressed))), op, edges
            )
        ways = list(self._ways(op, edges))
        ops = min(ways, key=lambda way: sum(map(self._known.cost, way)))
        return Circuit(width, ops, _phase_between(op, ops))

    def _ways(self, op: Op, edges: Edges) -> Iterator[list[Op]]:
        width, is_pair = len(op.qubits), len(op.qubits) == 2
        layout = Layout(width, is_pair and self._known.any_angle)
        if is_pair and not any(angle.terms for angle in op.angles) and self._known.couplers.makes(op):
            layout.add_ops([op])
        else:
            layout.add_turns(expand([op], width).turns)
        for virtual in (False, True) if self._known.virtual_z else (False,):
            yield realize(layout, self._known, _choose_exactly, edges, fuse=False, virtual=virtual)[0]

    def _joined(self, body: Sequence[Op], phase: Angle, whole: Op, edges: Edges) -> Circuit:
        ops = []
        for inner in body:
            template = self.of(inner, edges_among(inner.qubits, edges))
            ops += placed([Op(*parts) for parts in template.at(inner.angles)], inner.qubits)
            phase += template.phase.at(inner.angles)
        return Circuit(len(whole.qubits), ops, wrapped(phase, 2))

    def _as_wide_native(self, op: Op) -> Iterator[list[Op]]:
        """The op as a three-qubit native with a change of axis around it on each wire."""
        if len(op.qubits) != 3 or op.angles or not self._known.speller.has_cliffords:
            return
        for native in self._set.natives:
            if native.gate.num_qubits == 3 and None not in native.fixed:
                for order in itertools.permutations(range(3)):
                    gate = native.op(order)
                    for changes in _conjugations(unitary(Circuit(3, [gate])), gate_matrix(op.gate)):
                        opening = [turn for q, c in enumerate(changes) for turn in _as_one_op(q, c)]
                        yield [
                            *opening,
                            gate,
                            *(t for q, c in enumerate(changes) for t in _as_one_op(q, int(INVERSE[c]))),
                        ]


def _as_one_op(qubit: int, number: int) -> list[Op]:
    return [Op(Gate("clifford", 1, definition=Circuit(1, clifford(0, number))), (qubit,))] if number else []


def _conjugations(made: np.ndarray, wanted: np.ndarray) -> Iterator[tuple[int, ...]]:
    """Cliffords C with made = C·wanted·C⁻¹ on three qubits, the plainest first."""
    hadamard = int(np.flatnonzero((IMAGE[:, 1] == 2) & (IMAGE[:, 2] == 1))[0])
    changes = list(dict.fromkeys([0, hadamard, *_AXIS_CHANGES.tolist(), *PRODUCT[_AXIS_CHANGES, hadamard].tolist()]))
    local = MATRICES[changes]
    outer = np.einsum("aij,bkl,cmn->abcikmjln", local, local, local).reshape(-1, 8, 8)
    hits = np.flatnonzero(distance(outer @ wanted, made @ outer) < CLOSE)
    for hit in sorted(np.transpose(np.unravel_index(hits, (len(changes),) * 3)).tolist(), key=sum):
        yield tuple(changes[k] for k in hit)


def _choose_exactly(chart: Chart) -> Choice:
    """The cheapest options for a chart of one or two wires, by dynamic programming over its rows."""
    prices, choice, rows = chart.prices, chart.choice, chart.layout.rows
    tables = prices.tables[chart.gap_tables(choice)].astype(float)
    totals, leaving, pointers = np.zeros(1), {0: np.zeros(1, np.uint8), 1: np.zeros(1, np.uint8)}, []
    for row, (a, b), (first, stop) in zip(rows, choice.slot.reshape(-1, 2), prices.options_of, strict=True):
        frames = prices.frames[first:stop]
        steps = tables[a][leaving[row.a]][:, frames[:, ENTER_A]] + tables[b][leaving[row.b]][:, frames[:, ENTER_B]]
        steps += totals[:, None] + prices.costs[first:stop]
        totals, leaving = steps.min(axis=0), {row.a: frames[:, LEAVE_A], row.b: frames[:, LEAVE_B]}
        pointers.append(steps.argmin(axis=0))
    best = int((totals + sum(tables[last][leaving[q], choice.enter[last]] for q, last in chart.closings)).argmin())
    for index in reversed(range(len(rows))):
        choice.option[index] = prices.options_of[index, 0] + best
        frames, slots = prices.frames[choice.option[index]], choice.slot[2 * index : 2 * index + 2]
        choice.enter[slots], choice.leave[slots] = frames[[ENTER_A, ENTER_B]], frames[[LEAVE_A, LEAVE_B]]
        best = pointers[index][best]
    return choice


def _phase_between(op: Op, ops: Sequence[Op]) -> Angle:
    """The phase with op = exp(i·phase)·ops. Turns have determinant 1, so its symbols are those of the definitions."""
    width = len(op.qubits)
    symbols = (expand([op], width).phase - expand(ops, width).phase).terms
    zeros = {str(formal(k)): 0.0 for k in range(len(op.angles))}
    wanted, made = (unitary(Circuit(width, side).bind(zeros)) for side in ([op], ops))
    return wrapped(of_quarters(float(np.angle(np.vdot(made, wanted))) / QUARTER), 2) + Angle(terms=symbols)


def _is_symmetric(op: Op) -> bool:
    probed = Circuit(2, [op]).bind({str(formal(k)): _PROBES[k % len(_PROBES)] / (1 + k) for k in range(len(op.angles))})
    return bool(np.abs(unitary(probed) - unitary(Circuit(2, placed(probed.ops, (1, 0))))).max() < CLOSE)


def is_allowed(qubits: Sequence[int], edges: Edges) -> bool:
    """Whether a native gate may act on these qubits in this order."""
    if edges is None or len(qubits) < 2:
        return True
    if len(qubits) == 2:
        return (qubits[0], qubits[1]) in edges
    return all((a, b) in edges or (b, a) in edges for a, b in itertools.combinations(qubits, 2))


def edges_among(qubits: Sequence[int], edges: Edges) -> Edges:
    """The edges between some qubits, numbered by position."""
    if edges is None or len(qubits) < 2:
        return None
    if len(qubits) ** 2 < len(edges):
        return frozenset((i, j) for i, a in enumerate(qubits) for j, b in enumerate(qubits) if (a, b) in edges)
    position = {qubit: k for k, qubit in enumerate(qubits)}
    return frozenset((position[a], position[b]) for a, b in edges if a in position and b in position)


templates_of = functools.lru_cache(maxsize=32)(Templates)
