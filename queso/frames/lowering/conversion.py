"""Conversion to a gate set, one gate at a time."""

import cmath
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from ...errors import InputError
from ...ir import Angle, Circuit, Op
from ...semantics.gate_set import GateSet
from ...semantics.standard import is_standard
from .angles import LARGE, wrapped
from .couplers import Edges
from .templates import Template, edges_among, is_allowed, templates_of


class Converted(NamedTuple):
    """Ops as exp(i·phase) times others. Op k of these came from op source[k] of those."""

    ops: list[Op]
    phase: Angle
    source: list[int]


def convert(circuit: Circuit, gate_set: GateSet, edges: Edges = None) -> Circuit:
    """The same circuit, phase included, with its unitary gates in the gate set and along the directed `edges`.

    Native gates, opaque ops and ops with a payload stay as they are. If all do, the circuit itself comes back.

    >>> from queso.semantics.standard import op
    >>> print(convert(Circuit(2, [op("cz", 0, 1)]), GateSet.load("nam")))
    Circuit: 2 qubits, 3 ops
      h q1
      cx q0, q1
      h q1
    """
    ops, phase, _ = convert_ops(circuit.ops, gate_set, edges)
    if len(ops) == len(circuit.ops) and all(new is old for new, old in zip(ops, circuit.ops, strict=True)):
        return circuit
    return attrs.evolve(circuit, ops=ops, phase=circuit.phase + phase)


def convert_ops(ops: Sequence[Op], gate_set: GateSet, edges: Edges = None) -> Converted:
    """As `convert`. The phase of a conditioned gate, which no measurement can show, is left out."""
    converted: list[Op] = []
    source: list[int] = []
    uses: dict[Template, list[tuple[Angle, ...]]] = defaultdict(list)
    templates = None
    for index, op in enumerate(ops):
        is_fixed = op.payload is not None or op.bits or not op.gate.is_unitary
        if is_fixed or (gate_set.native_of(op) and (edges is None or is_allowed(op.qubits, edges))):
            converted.append(_with_blocks_converted(op, gate_set, edges) if op.blocks else op)
            source.append(index)
            continue
        templates = templates or templates_of(gate_set)
        op = _with_small_angles(op)
        qubits, condition, line = op.qubits, op.condition, op.line
        try:
            template = templates.of(op, edges_among(qubits, edges))
        except InputError as error:
            raise _refusal(op, gate_set, edges, error) from None
        for gate, places, angles in template.at(op.angles):
            on = qubits if len(qubits) == 1 else [qubits[k] for k in places]
            converted.append(Op(gate, on, angles, (), condition, (), None, line))
            source.append(index)
        if condition is None:
            uses[template].append(op.angles)
    phase = Angle.sum(_total_phase(*use) for use in uses.items())
    return Converted(converted, wrapped(Angle(phase.pi), 2) + Angle(radians=phase.radians, terms=phase.terms), source)


def _with_small_angles(op: Op) -> Op:
    """The op with any huge angle reduced exactly by 4π, which is a period of every standard gate."""
    for index, angle in enumerate(op.angles):
        if abs(angle.radians) > LARGE and is_standard(op.gate):
            small = attrs.evolve(angle, radians=2 * cmath.phase(cmath.exp(0.5j * angle.radians)))
            op = attrs.evolve(op, angles=(*op.angles[:index], small, *op.angles[index + 1 :]))
    return op


def _total_phase(template: Template, uses: list[tuple[Angle, ...]]) -> Angle:
    constant, terms = template.phase
    return Angle.sum([constant * len(uses), *(Angle.sum(angles[k] for angles in uses) * slope for k, slope in terms)])


def _with_blocks_converted(op: Op, gate_set: GateSet, edges: Edges) -> Op:
    blocks = [convert(block, gate_set, edges_among(op.qubits, edges)) for block in op.blocks]
    return (
        op if all(new is old for new, old in zip(blocks, op.blocks, strict=True)) else attrs.evolve(op, blocks=blocks)
    )


def _refusal(op: Op, gate_set: GateSet, edges: Edges, error: InputError) -> InputError:
    for a, b in itertools.combinations(op.qubits, 2):
        if edges is not None and (a, b) not in edges and (b, a) not in edges:
            return InputError(f"{op}: qubits {a} and {b} are not coupled", line=op.line)
    return InputError(f"{gate_set.name} cannot express {op}: {error.cause}", line=op.line)
