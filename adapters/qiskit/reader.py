"""From a Qiskit circuit to the IR."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import qiskit.circuit as qk
from qiskit import QuantumCircuit
from qiskit.circuit import controlflow, library
from qiskit.circuit.classical import expr
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp
from qiskit.transpiler.passes import HighLevelSynthesis

from queso.ir import BARRIER, MEASURE, RESET, Circuit, Condition, Gate, Op, Register

from ..branches import IF
from ..frameworks.angles import UnreadableError
from ..frameworks.decomposition import MAX_COMPARED_QUBITS, exact_circuit
from ..frameworks.reading import Collector, Kept, Reading, annotated
from ..frameworks.writing import unused_name
from .gates import STANDARD, DefinedGate
from .parameters import read_angle

_PLAIN = {qk.Measure: MEASURE, qk.Reset: RESET, qk.Barrier: BARRIER}
_SYNTHESIZED = (qk.AnnotatedOperation, Clifford, library.PermutationGate)  # these have no `definition`
_EXACT_AT_ANY_WIDTH = (library.PauliGate, library.PermutationGate, library.QFTGate, library.PauliEvolutionGate)


class KeptInstruction(Kept):
    """Holds the Qiskit operation. Its clbits are the first of the op's bits."""


@attrs.frozen
class Origin:
    """The source without its instructions, and its parameters."""

    empty: QuantumCircuit
    parameters: tuple[qk.Parameter, ...]


def read(source: QuantumCircuit, *, portable: bool = False, expand: bool = True) -> Reading:
    """The circuit. A `portable` one says all that it can without payloads; without `expand`, custom gates are kept."""
    reader = _Reader(source, portable, expand, depth=0)
    body = reader.read()
    cregs = _registers(source.cregs, source.clbits)
    if cregs and body.num_bits > source.num_clbits:
        cregs.append(Register(unused_name("variables", [register.name for register in cregs]), 1))
    circuit = attrs.evolve(
        body,
        qregs=_registers(source.qregs, source.qubits),
        cregs=cregs,
        physical=source.layout is not None,
        name=source.name,
        origin=Origin(source.copy_empty_like(), tuple(source.parameters)),
    )
    return Reading(circuit, reader.qubits, reader.expanded)


def _registers(registers: Sequence[Any], wires: Sequence[Any]) -> list[Register]:
    """The registers, unless they overlap or leave wires out."""
    tidy = [wire for register in registers for wire in register] == list(wires)
    return [Register(register.name, register.size) for register in registers if tidy and register.size]


class _Reader(Collector):
    def __init__(self, source: QuantumCircuit, portable: bool, expand: bool, depth: int) -> None:
        super().__init__(depth)
        self.source, self.portable, self.expand = source, portable, expand
        self.qubits = {qubit: k for k, qubit in enumerate(source.qubits)}
        self.bits = {bit: k for k, bit in enumerate(source.clbits)}
        self.variables = [len(self.bits)] if source.num_identifiers else []  # one pseudo-bit for them all

    def read(self) -> Circuit:
        if not self._add_phase(self.source.global_phase):
            self._keep(library.GlobalPhaseGate(self.source.global_phase), [], [])
        number = self.qubits
        for instruction in self.source.data:
            qubits = [number[qubit] for qubit in instruction.qubits]
            gate = STANDARD.get(instruction.name)
            if gate is None or not instruction.is_standard_gate() or instruction.label is not None:
                self._add_other(instruction, qubits)
                continue
            try:
                self.ops.append(Op(gate, qubits, [read_angle(param) for param in instruction.params]))
            except UnreadableError:
                self._keep(instruction.operation, qubits, [])
        return Circuit(len(number), self.ops, self.phase, len(self.bits) + len(self.variables))

    def _add_phase(self, value: Any) -> bool:
        with contextlib.suppress(UnreadableError):
            self.phases.append(read_angle(value))
            return True
        return False

    def _add_other(self, instruction: qk.CircuitInstruction, qubits: list[int]) -> None:
        operation, bits = instruction.operation, [self.bits[bit] for bit in instruction.clbits]
        plain = _PLAIN.get(getattr(operation, "base_class", type(operation)))
        if plain is not None:
            payload = None if instruction.label is None else KeptInstruction(operation)
            self.ops.append(Op(plain, qubits, bits=bits, payload=payload))
        elif instruction.is_control_flow():
            self._add_control_flow(operation, qubits, bits)
        elif isinstance(operation, qk.Store):
            self._keep(operation, qubits, [*self.bits.values(), *self.variables])
        elif instruction.label is not None and instruction.is_standard_gate() and operation.name in STANDARD:
            meaning = self._labelled(operation) if self.portable else None
            self.ops.append(annotated(operation.name, meaning, qubits, bits, KeptInstruction(operation)))
        elif isinstance(operation, library.GlobalPhaseGate):
            if not self._add_phase(operation.params[0]):
                self._keep(operation, qubits, bits)
        elif self.expand and (body := self._body(operation)) is not None and body.num_bits == len(bits):
            self.expanded |= not isinstance(operation, DefinedGate)
            self.inline(body, qubits, bits)
        else:
            self._keep(operation, qubits, bits + self.variables)

    def _keep(self, operation: Any, qubits: list[int], bits: list[int], blocks: Sequence[Circuit] = ()) -> None:
        self.ops.append(Op(Gate(operation.name), qubits, bits=bits, blocks=blocks, payload=KeptInstruction(operation)))

    def _add_control_flow(self, operation: Any, qubits: list[int], bits: list[int]) -> None:
        blocks = [] if getattr(operation, "annotations", None) else [self._inner(block) for block in operation.blocks]
        test: Any = getattr(operation, "condition", getattr(operation, "target", None))
        tested = [self.bits[bit] for bit in _tested_bits(test)]
        is_if = isinstance(operation, qk.IfElseOp) and isinstance(test, tuple) and operation.label is None
        if self.portable and is_if and all(b.num_bits == len(bits) and not _has_payload(b) for b in blocks):
            self.ops.append(Op(IF, qubits, (), bits, Condition(tuple(tested), int(test[1])), blocks))
        else:
            self._keep(operation, qubits, list(dict.fromkeys(bits + self.variables + tested)), blocks)

    def _inner(self, source: QuantumCircuit) -> Circuit:
        reader = _Reader(source, self.portable, self.expand, self.depth + 1)
        body = reader.read()
        self.expanded |= reader.expanded
        return body

    def _labelled(self, operation: qk.Gate) -> Circuit:
        bare = operation.to_mutable()
        bare.label = None
        return self._inner(_alone(bare))

    def _body(self, operation: Any) -> Circuit | None:
        """What a composite operation comes down to, or None if it has to stay whole."""
        if isinstance(operation, DefinedGate):
            with contextlib.suppress(UnreadableError):
                return Circuit(
                    operation.num_qubits, [Op(operation.gate, range(operation.num_qubits), operation.angles)]
                )
            return None
        if not _is_composite(operation):
            return None
        if isinstance(operation, library.UnitaryGate):
            return _exact(operation, None)
        try:
            if isinstance(operation, _SYNTHESIZED):
                definition = HighLevelSynthesis(qubits_initially_zero=False)(_alone(operation))
                definition = None if definition.data and definition.data[0].name == operation.name else definition
            else:
                definition = operation.definition
        except (QiskitError, TypeError):  # some gates have a definition only once their parameters are bound
            return None
        body = None if definition is None else self._inner(definition)
        if not _has_own_matrix(operation):
            return None if body is None or any(op.blocks for op in body.ops) else body
        if operation.num_qubits > MAX_COMPARED_QUBITS:
            return body if isinstance(operation, _EXACT_AT_ANY_WIDTH) else None
        return _exact(operation, body) if body is None or all(op.is_plain for op in body.ops) else None


def _is_composite(operation: Any) -> bool:
    """Whether the operation means no more than its parts. A product formula for terms that do not commute does."""
    if isinstance(operation, library.PauliEvolutionGate):
        return isinstance(operation.operator, SparsePauliOp) and len(operation.operator.group_commuting()) == 1
    return isinstance(operation, (qk.Gate, *_SYNTHESIZED)) or type(operation) is qk.Instruction


def _has_own_matrix(operation: Any) -> bool:
    overridden = isinstance(operation, qk.Gate) and type(operation).to_matrix is not qk.Gate.to_matrix
    return overridden or hasattr(operation, "__array__") or isinstance(operation, _SYNTHESIZED)


def _exact(operation: Any, proposed: Circuit | None) -> Circuit | None:
    alone = _alone(operation)

    def matrix_at(values: Mapping[str, float]) -> np.ndarray:
        return Operator(alone.assign_parameters(values) if values else alone).reverse_qargs().data

    try:
        return exact_circuit(alone.num_qubits, proposed, matrix_at, [p.name for p in alone.parameters])
    except QiskitError:
        return None


def _alone(operation: Any) -> QuantumCircuit:
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return circuit


def _tested_bits(test: Any) -> list[qk.Clbit]:
    if isinstance(test, expr.Expr):
        resources = controlflow.node_resources(test)
        return [*resources.clbits, *(bit for register in resources.cregs for bit in register)]
    target = test[0] if isinstance(test, tuple) else test
    return [] if target is None else [target] if isinstance(target, qk.Clbit) else list(target)


def _has_payload(circuit: Circuit) -> bool:
    return any(op.payload is not None for op in circuit.ops)
