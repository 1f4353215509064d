"""From a Cirq circuit to the IR."""

import enum
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import attrs
import cirq

from queso.ir import BARRIER, MEASURE, RESET, Circuit, Condition, Gate, Op
from queso.limits import MAX_OPS

from ..frameworks.angles import UnreadableError
from ..frameworks.reading import Collector, Kept, Reading, annotated, numbered
from .decomposition import meaning_of
from .gates import read_gate
from .keys import Keys

BARRIER_TAG = "barrier"  # Cirq has no barrier, so an identity gate with this tag stands for one


class Subcircuits(enum.Enum):
    """What becomes of a CircuitOperation. One with tags is never dissolved."""

    KEEP = enum.auto()  # stays as it is
    ENTER = enum.auto()  # becomes a block
    DISSOLVE = enum.auto()  # is replaced by its operations if it runs once, and otherwise becomes a block
    UNROLL = enum.auto()  # is replaced by its operations however often it runs, so that any format can hold it


class KeptOperation(Kept):
    """Holds the Cirq operation, or a whole moment that has tags."""


@attrs.frozen
class Origin:
    """A circuit's qubits and keys by number, and its tags."""

    qubits: Mapping[int, cirq.Qid]
    keys: Mapping[cirq.MeasurementKey, range]
    controls: Mapping[Condition, frozenset[cirq.Condition]] = attrs.Factory(dict)
    fenced: frozenset[cirq.MeasurementKey] = frozenset()  # measurements that the reader put a barrier after
    tags: tuple[Hashable, ...] = ()
    is_frozen: bool = False
    measures_last: bool = False  # whether all measurements were in the last moment


def read(source: cirq.AbstractCircuit, subcircuits: Subcircuits, ignored: Iterable[Hashable] = ()) -> Reading:
    """The circuit. LineQubits keep their numbers; other qubits are numbered in sorted order."""
    units = sorted(source.all_qubits())
    qubits = numbered(units, [unit.x if isinstance(unit, cirq.LineQubit) else None for unit in units])
    reader = _Reader(qubits, subcircuits, frozenset(ignored), depth=0)
    physical = bool(units) and all(isinstance(unit, cirq.GridQubit | cirq.GridQid) for unit in units)
    return Reading(reader.read(source, physical), qubits, reader.expanded)


class _Reader(Collector):
    def __init__(self, qubits: Mapping[Any, int], subcircuits: Subcircuits, ignored: frozenset, depth: int) -> None:
        super().__init__(depth)
        self.qubits, self.subcircuits, self.ignored = qubits, subcircuits, ignored
        self.qudits = {number for qubit, number in qubits.items() if qubit.dimension != 2}
        self.keys = Keys()
        self.joint: dict[int, tuple[cirq.MeasurementKey, list[int]]] = {}  # measurements of several qubits, by last op
        self.meanings: dict[int, tuple[Any, Circuit | None]] = {}  # by identity: equal gates can differ in phase

    def read(self, source: cirq.AbstractCircuit, physical: bool = False) -> Circuit:
        self._add_moments(source)
        ops, fenced = self._fenced()
        measures_last = bool(self.keys.bits) and not any(map(cirq.is_measurement, source.moments[:-1]))
        units = {number: qubit for qubit, number in self.qubits.items()}
        is_frozen = isinstance(source, cirq.FrozenCircuit)
        origin = Origin(units, self.keys.bits, self.keys.controls, fenced, tuple(source.tags), is_frozen, measures_last)
        width = max(units, default=-1) + 1
        return Circuit(width, ops, self.phase, self.keys.num_bits, (), self.keys.registers, physical, origin=origin)

    def _add_moments(self, source: cirq.AbstractCircuit) -> None:
        for moment in source:
            if moment.tags:
                bits = self.keys.touch(moment)
                self.ops.append(
                    Op(Gate("tagged moment"), self.qubits.values(), bits=bits, payload=KeptOperation(moment))
                )
            else:
                for operation in moment.operations:
                    self._add(operation)

    def _add(self, operation: cirq.Operation) -> None:
        qubits = [self.qubits[qubit] for qubit in operation.qubits]
        try:
            known = None if operation.tags or not self.qudits.isdisjoint(qubits) else read_gate(operation.gate)
        except UnreadableError:
            known = None
        if known is None:
            self._add_other(operation, qubits)
            return
        gate, angles, phase = known
        if gate is not None:
            self.ops.append(Op(gate, qubits, angles))
        if phase:
            self.phases.append(phase)

    def _add_other(self, operation: cirq.Operation, qubits: list[int]) -> None:
        gate, bare = operation.gate, operation.untagged
        if isinstance(bare, cirq.CircuitOperation):
            self._add_subcircuit(operation, bare, qubits)
        elif not self.qudits.isdisjoint(qubits):
            self._keep(operation, qubits)
        elif operation.tags == (BARRIER_TAG,) and isinstance(gate, cirq.IdentityGate):
            self.ops.append(Op(BARRIER, qubits))
        elif operation.tags:
            self._keep(operation, qubits)
        elif type(gate) is cirq.ResetChannel:
            self.ops.append(Op(RESET, qubits))
        elif type(gate) is cirq.MeasurementGate:
            self._add_measurement(operation, gate, qubits)
        elif operation.classical_controls:
            self._add_controlled(operation, qubits)
        elif (body := self._meaning(operation)) is not None:
            self.expanded = True
            self.inline(body, qubits)
        else:
            self._keep(operation, qubits)

    def _meaning(self, operation: cirq.Operation) -> Circuit | None:
        key = operation.gate or operation
        if id(key) not in self.meanings:
            self.meanings[id(key)] = key, meaning_of(operation, self.depth)
        return self.meanings[id(key)][1]

    def _keep(self, operation: cirq.Operation, qubits: list[int]) -> None:
        bits, bare = self.keys.touch(operation), operation.untagged
        is_portable = self.subcircuits is Subcircuits.UNROLL and not bits and not _is_too_long(bare)
        name = type(operation.gate or bare).__name__.strip("_")
        meaning = self._meaning(bare) if is_portable else None
        self.ops.append(annotated(name, meaning, qubits, bits, KeptOperation(operation)))

    def _add_measurement(self, operation: cirq.Operation, gate: cirq.MeasurementGate, qubits: list[int]) -> None:
        is_plain = not any(gate.invert_mask) and not gate.confusion_map
        bits = self.keys.measure(gate.mkey, len(qubits)) if is_plain else None
        if bits is None:
            self._keep(operation, qubits)
            return
        self.ops += [Op(MEASURE, [qubit], bits=[bit]) for qubit, bit in zip(qubits, bits, strict=True)]
        if len(qubits) > 1:
            self.joint[len(self.ops) - 1] = gate.mkey, qubits

    def _fenced(self) -> tuple[list[Op], frozenset[cirq.MeasurementKey]]:
        """The ops with a barrier after each joint measurement that is not final, to keep its parts together."""
        if not self.joint:
            return self.ops, frozenset()
        last = {qubit: place for place, op in enumerate(self.ops) for qubit in op.qubits}
        ops, fenced = [], set()
        for place, op in enumerate(self.ops):
            ops.append(op)
            if place in self.joint and any(last[qubit] > place for qubit in self.joint[place][1]):
                fenced.add(self.joint[place][0])
                ops.append(Op(BARRIER, self.joint[place][1]))
        return ops, frozenset(fenced)

    def _add_controlled(self, operation: cirq.Operation, qubits: list[int]) -> None:
        inner = operation.without_classical_controls()
        condition = None if inner.gate is None or inner.tags else self.keys.condition(operation.classical_controls)
        if condition is not None and type(inner.gate) is cirq.ResetChannel:
            self.ops.append(Op(RESET, qubits, condition=condition))
        elif condition is not None and (body := self._meaning(inner)) is not None and body.ops:
            self.expanded |= len(body.ops) > 1
            self.inline(body, qubits, condition=condition)
        else:
            self._keep(operation, qubits)

    def _add_subcircuit(self, operation: cirq.Operation, bare: cirq.CircuitOperation, qubits: list[int]) -> None:
        tags, mode = {*operation.tags, *bare.circuit.tags}, self.subcircuits
        is_finite = not tags and bare.repeat_until is None and not _is_too_long(bare)
        if is_finite and (mode is Subcircuits.UNROLL or (mode is Subcircuits.DISSOLVE and bare.repetitions in (1, -1))):
            self.expanded = True
            self._add_moments(bare.mapped_circuit())
        elif mode in (Subcircuits.KEEP, Subcircuits.UNROLL) or tags & self.ignored:
            self._keep(operation, qubits)
        else:
            inner = sorted(bare.circuit.all_qubits())
            reader = _Reader({qubit: k for k, qubit in enumerate(inner)}, mode, self.ignored, self.depth + 1)
            block = reader.read(bare.circuit)
            self.expanded |= reader.expanded
            outer = [self.qubits[bare.qubit_map.get(qubit, qubit)] for qubit in inner]
            bits, payload = self.keys.touch(operation), KeptOperation(operation)
            self.ops.append(Op(Gate("CircuitOperation"), outer, bits=bits, blocks=[block], payload=payload))


def _is_too_long(operation: cirq.Operation) -> bool:
    return _length(operation) > MAX_OPS


def _length(operation: cirq.Operation) -> float:
    """How many operations there are after unrolling."""
    if not isinstance(operation, cirq.CircuitOperation):
        return 1
    if cirq.is_parameterized(operation.repetitions):
        return float("inf")
    return abs(int(operation.repetitions)) * max(
        1, sum(_length(op.untagged) for op in operation.circuit.all_operations())
    )
