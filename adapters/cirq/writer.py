"""From the IR to a Cirq circuit."""

import math
from typing import Any

import attrs
import cirq

from queso.ir import BARRIER, MEASURE, Angle, Circuit, Condition, Op
from queso.semantics.standard import is_standard

from ..frameworks.branches import without_branches
from ..frameworks.writing import check_portable, refusal, registers_of, unused_name
from .gates import IONQ, global_phase, write_gate
from .reader import BARRIER_TAG, KeptOperation, Origin

_PHASE_ROUNDING = 1e-14


def from_ir(circuit: Circuit) -> cirq.Circuit:
    """The Cirq circuit. One that came from Cirq gets back its qubits, keys and tags.

    Any other is on LineQubits, with a key `c_0`, `c_1`, ... for each bit of its register `c`.
    """
    return write(circuit).unfreeze(copy=False)


def write(circuit: Circuit) -> cirq.AbstractCircuit:
    """The circuit, frozen if its source was."""
    origin = circuit.origin
    if not isinstance(origin, Origin) or max(origin.qubits, default=-1) + 1 != circuit.num_qubits:
        origin = Origin(dict(enumerate(cirq.LineQubit.range(circuit.num_qubits))), _new_keys(circuit))
    target = _Writer(origin).write(circuit)
    return target.freeze() if origin.is_frozen else target


def _new_keys(circuit: Circuit) -> dict[cirq.MeasurementKey, range]:
    bits: dict[str, int] = {}
    for register in registers_of(attrs.evolve(circuit, ops=(), num_qubits=0, qregs=()))[1]:
        for k in range(register.size):
            name = register.name if register.scalar else f"{register.name}_{k}"
            bits[unused_name(name.replace(":", "_"), bits)] = len(bits)
    return {cirq.MeasurementKey(name): range(bit, bit + 1) for name, bit in bits.items()}


class _Writer:
    def __init__(self, origin: Origin) -> None:
        self.origin, self.qubits = origin, origin.qubits
        self.key_of = {bit: key for key, bits in origin.keys.items() for bit in bits}
        self.items: list[Any] = []  # operations, and the moments that were kept whole
        self.phases: list[Angle] = []
        self.written: set[int] = set()  # bits that have been measured
        self.pending: dict[int, int] = {}  # the qubit for each bit of a joint measurement that is not complete yet
        self.fences: set[tuple[int, ...]] = set()  # barriers to come that were not in the source
        self.reused: dict[tuple[str, tuple[int, ...]], cirq.Operation] = {}

    def write(self, circuit: Circuit, is_block: bool = False) -> cirq.Circuit:
        for op in without_branches(circuit.ops, "Cirq"):
            if op.is_plain:
                self.items.append(self._gate(op))
            else:
                self._add_other(op)
        if is_block or not _is_ionq_job(circuit):
            self._add_idle_qubits_and_phase(circuit)
        items = _measuring_last(self.items) if self.origin.measures_last else self.items
        return cirq.Circuit(items, tags=self.origin.tags)

    def _add_idle_qubits_and_phase(self, circuit: Circuit) -> None:
        """Cirq knows a qubit only by its operations, and a global phase only as one."""
        busy = {qubit for item in self.items for qubit in item.qubits}
        idle = [cirq.IdentityGate(qid_shape=(q.dimension,)).on(q) for q in self.qubits.values() if q not in busy]
        phase = Angle.sum([circuit.phase, *self.phases])
        is_trivial = not phase.terms and abs(math.remainder(float(phase), math.tau)) < _PHASE_ROUNDING
        self.items[:0] = idle if is_trivial else [*idle, global_phase(phase)]

    def _gate(self, op: Op) -> cirq.Operation:
        key = (op.gate.name, op.qubits) if not op.angles and is_standard(op.gate) else None
        if key in self.reused:
            return self.reused[key]
        gate, phase = write_gate(op.gate, op.angles)
        if phase and op.condition is None:
            self.phases.append(phase)
        operation = gate.on(*[self.qubits[q] for q in op.qubits])
        if key is not None:
            self.reused[key] = operation
        return operation

    def _add_other(self, op: Op) -> None:
        if isinstance(op.payload, KeptOperation):
            self.written.update(op.bits)
            self.items.append(_with_block(op.payload.value, op.blocks[0]) if op.blocks else op.payload.value)
            return
        check_portable(op, "Cirq")
        qubits = [self.qubits[q] for q in op.qubits]
        if op.gate == MEASURE:
            self._add_measurement(op)
        elif op.gate != BARRIER:
            controls = () if op.condition is None else self._controls(op.condition)
            if controls is not None:
                operation = self._gate(op) if op.gate.is_unitary else cirq.reset(*qubits)
                self.items.append(operation.with_classical_controls(*controls) if controls else operation)
        elif op.qubits in self.fences:
            self.fences.remove(op.qubits)
        elif qubits:
            self.items.append(cirq.IdentityGate(len(qubits)).on(*qubits).with_tags(BARRIER_TAG))

    def _add_measurement(self, op: Op) -> None:
        if op.condition is not None:
            raise refusal(op, "Cirq", "Cirq has no measurement under a condition")
        key = self.key_of[op.bits[0]]
        bits = self.origin.keys[key]
        self.pending[op.bits[0]] = op.qubits[0]
        if all(bit in self.pending for bit in reversed(bits)):
            qubits = tuple(self.pending.pop(bit) for bit in bits)
            self.items.append(cirq.measure(*(self.qubits[q] for q in qubits), key=key))
            self.written.update(bits)
            if key in self.origin.fenced:
                self.fences.add(qubits)

    def _controls(self, condition: Condition) -> list[Any] | None:
        """The classical controls, or None if they can never hold. A bit that was never measured is zero."""
        if condition in self.origin.controls:
            return list(self.origin.controls[condition])
        controls: list[Any] = []
        for place, bit in enumerate(condition.bits):
            wanted, key = condition.value >> place & 1, self.key_of[bit]
            if bit in self.written:
                controls.append(_control(key, self.origin.keys[key], bit, wanted))
            elif wanted:
                return None
        return controls


def _measuring_last(items: list[Any]) -> list[Any]:
    """The items, with the measurements that nothing follows in a moment of their own, as devices want them."""
    last: list[cirq.Operation] = []
    rest: list[Any] = []
    busy: set[cirq.Qid] = set()
    keys: set[cirq.MeasurementKey] = set()
    for item in reversed(items):
        is_final = isinstance(getattr(item, "gate", None), cirq.MeasurementGate) and busy.isdisjoint(item.qubits)
        (last if is_final and keys.isdisjoint(cirq.measurement_key_objs(item)) else rest).append(item)
        busy.update(item.qubits)
        if not isinstance(getattr(item, "gate", None), cirq.EigenGate | cirq.PhasedXZGate):  # quick, for most gates
            keys |= cirq.measurement_key_objs(item) | cirq.control_keys(item)
    return [*reversed(rest), cirq.Moment(reversed(last))] if last else items


def _control(key: cirq.MeasurementKey, bits: range, bit: int, wanted: int) -> cirq.Condition:
    if len(bits) == 1:
        return cirq.KeyCondition(key) if wanted else cirq.BitMaskKeyCondition(key, equal_target=True)
    mask = 1 << (bits[-1] - bit)
    return cirq.BitMaskKeyCondition(key, target_value=wanted * mask, equal_target=True, bitmask=mask)


def _with_block(operation: Any, block: Circuit) -> cirq.Operation:
    return operation.untagged.replace(circuit=_Writer(block.origin).write(block, is_block=True).freeze()).with_tags(
        *operation.tags
    )


def _is_ionq_job(circuit: Circuit) -> bool:
    """Whether this is IonQ's gates, measured. No result shows a phase or an identity, and cirq-ionq refuses both."""
    gates = [op.gate for op in circuit.ops if op.gate.is_unitary]
    is_native = bool(gates) and all(gate.name in IONQ and is_standard(gate) for gate in gates)
    return is_native and any(op.bits for op in circuit.ops)
