"""From a pytket circuit to the IR."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pytket
from pytket import Bit, OpType, Qubit
from pytket.passes import AutoRebase

from queso.ir import BARRIER, MEASURE, RESET, Circuit, Condition, Gate, Op, Register
from queso.semantics.gate_set import GateSet
from queso.semantics.standard import GATES, is_standard

from ..frameworks.angles import UnreadableError
from ..frameworks.decomposition import MAX_COMPARED_QUBITS, exact_circuit
from ..frameworks.reading import Collector, Reading, annotated, numbered
from ..frameworks.symbolic import read_half_turns
from ..frameworks.writing import unused_name
from .gates import REORDERED, STANDARD, by_formula
from .origin import KeptCommand, Origin, swaps_for
from .writer import definition_of

_DEVICE_REGISTERS = ("node", "gridNode", "ringNode")  # a circuit gives its Nodes back as plain Qubits
_PLAIN = {OpType.Measure: MEASURE, OpType.Reset: RESET}
_MATRIX_BOXES = (OpType.Unitary1qBox, OpType.Unitary2qBox, OpType.Unitary3qBox)
_CIRCUIT_BOXES = (  # these mean their circuit, or involve no numerical synthesis
    *(OpType.CircBox, OpType.CustomGate, OpType.ConjugationBox, OpType.PhasePolyBox, OpType.TermSequenceBox),
    *(OpType.PauliExpBox, OpType.PauliExpPairBox, OpType.PauliExpCommutingSetBox),
)
_SYNTHESIZED_BOXES = (
    *(OpType.ExpBox, OpType.QControlBox, OpType.ToffoliBox, OpType.DiagonalBox, OpType.StatePreparationBox),
    *(OpType.MultiplexorBox, OpType.MultiplexedRotationBox, OpType.MultiplexedU2Box, OpType.MultiplexedTensoredU2Box),
)
_REBASED = {OpType.CX, OpType.TK1, OpType.H, OpType.Rz, OpType.T, OpType.Tdg}


def read(source: pytket.Circuit, gate_set: GateSet | None = None, *, portable: bool = False) -> Reading:
    """The circuit. A `portable` one says all that it can without payloads, and ends in swaps for its permutation."""
    units = source.qubits
    physical = bool(units) and all(unit.reg_name in _DEVICE_REGISTERS for unit in units)
    qubits = numbered(units, [unit.index[0] if physical and len(unit.index) == 1 else None for unit in units])
    customs = {n.gate.name: n.gate for n in gate_set.natives if not is_standard(n.gate)} if gate_set else {}
    reader = _Reader(source, qubits, portable, customs, depth=0)
    swaps = swaps_for(source, qubits) if portable else []
    body = reader.read(swaps)
    cregs = _registers(source.bits)
    if cregs and reader.has_hidden_state:
        cregs.append(Register(unused_name("state", [register.name for register in cregs]), 1))
    qregs = [] if physical else _registers(units)
    origin = Origin.of(source, qubits, swaps)
    circuit = attrs.evolve(body, qregs=qregs, cregs=cregs, physical=physical, name=source.name or "", origin=origin)
    return Reading(circuit, qubits, reader.expanded)


def _registers(units: Sequence[Any]) -> list[Register]:
    """The registers of sorted units, unless one has a gap or several indices."""
    sizes: dict[str, int] = {}
    for unit in units:
        if unit.index != [sizes.get(unit.reg_name, 0)]:
            return []
        sizes[unit.reg_name] = unit.index[0] + 1
    return [Register(name, size) for name, size in sizes.items()]


class _Reader(Collector):
    def __init__(
        self, source: Any, qubits: Mapping[Hashable, int], portable: bool, customs: Mapping[str, Gate], depth: int
    ) -> None:
        super().__init__(depth)
        self.source, self.qubits, self.portable, self.customs = source, qubits, portable, customs
        self.bits = {bit: k for k, bit in enumerate(source.bits)}
        self.has_hidden_state = False  # of WASM modules or random number generators: one pseudo-bit for it all
        is_ionq = source.n_gates_of_type(OpType.GPI) or source.n_gates_of_type(OpType.GPI2)
        self.standard = STANDARD | {OpType.ZZPhase: GATES["zz"]} if is_ionq else STANDARD

    def read(self, swaps: Sequence[Op]) -> Circuit:
        try:
            self.phases.append(read_half_turns(self.source.phase))
        except UnreadableError:
            self._keep(pytket.circuit.Op.create(OpType.Phase, self.source.phase), [], None)
        number = {str(unit): k for unit, k in self.qubits.items()}  # a unit's text is quicker to get than its hash
        for command in self.source.get_commands():
            operation = command.op
            gate = self.standard.get(operation.type)
            try:
                if gate is None or command.opgroup is not None:
                    self._add_other(operation, command.args, command.opgroup)
                else:
                    angles = [read_half_turns(param) for param in operation.params] if gate.num_angles else ()
                    self.ops.append(Op(gate, [number[str(unit)] for unit in command.args], angles))
            except UnreadableError:
                self._keep(operation, command.args, command.opgroup)
        width, num_bits = max(number.values(), default=-1) + 1, len(self.bits) + self.has_hidden_state
        return Circuit(width, [*self.ops, *swaps], self.phase, num_bits)

    def _wires(self, args: Sequence[Any]) -> tuple[list[int], list[int]]:
        qubits = [self.qubits[unit] for unit in args if isinstance(unit, Qubit)]
        return qubits, [self.bits[unit] for unit in args if isinstance(unit, Bit)]

    def _add_other(self, operation: Any, args: Sequence[Any], opgroup: str | None) -> None:
        kind, (qubits, bits) = operation.type, self._wires(args)
        plain = BARRIER if kind == OpType.Barrier and not bits and not operation.data else _PLAIN.get(kind)
        if plain is not None:
            payload = None if opgroup is None else KeptCommand.of(operation, args, opgroup)
            self.ops.append(Op(plain, qubits, bits=bits, payload=payload))
        elif opgroup is not None:
            self._keep(operation, args, opgroup, self._body(operation, len(qubits)) if self.portable else None)
        elif kind == OpType.Conditional:
            self._add_conditional(operation, args)
        elif (body := self._body(operation, len(qubits))) is not None and body.num_bits == len(bits):
            self.inline(body, qubits, bits)
        else:
            self._keep(operation, args, None)

    def _add_conditional(self, operation: Any, args: Sequence[Any]) -> None:
        inner, (qubits, bits) = operation.op, self._wires(args[operation.width :])
        condition = Condition(tuple(self._wires(args[: operation.width])[1]), operation.value)
        if inner.type in _PLAIN:
            self.ops.append(Op(_PLAIN[inner.type], qubits, bits=bits, condition=condition))
            return
        body = self._body(inner, len(qubits)) if qubits and not bits else None
        if body is None or not all(op.is_plain for op in body.ops):
            self._keep(operation, args, None)
        elif inner.type == OpType.CircBox and not self.portable:
            payload = KeptCommand.of(operation, args, None)
            self.ops.append(Op(Gate("Conditional"), qubits, bits=condition.bits, blocks=[body], payload=payload))
        else:
            self.inline(body, qubits, condition=condition)

    def _keep(self, operation: Any, args: Sequence[Any], opgroup: str | None, meaning: Circuit | None = None) -> None:
        qubits, bits = self._wires(args)
        if len(qubits) + len(bits) < len(args):
            self.has_hidden_state = True
            bits.append(len(self.bits))
        payload = KeptCommand.of(operation, args, opgroup)
        self.ops.append(annotated(operation.type.name, None if bits else meaning, qubits, bits, payload))

    def _body(self, operation: Any, width: int) -> Circuit | None:
        """What a gate or a box comes down to, or None if it has to stay whole. Raises UnreadableError."""
        kind = operation.type
        gate = self._custom(operation) if kind == OpType.CustomGate else self.standard.get(kind)
        if gate is not None:
            return Circuit(width, [Op(gate, range(width), [read_half_turns(param) for param in operation.params])])
        if kind == OpType.Phase:
            return Circuit(0, phase=read_half_turns(operation.params[0]))
        body = self._parts(operation, width)
        self.expanded |= body is not None and kind not in REORDERED
        return body

    def _custom(self, operation: Any) -> Gate | None:
        """The gate of the chosen set that this is, if it was queso that wrote it."""
        gate = self.customs.get(operation.gate.name)
        return gate if gate is not None and operation.gate.definition == definition_of(gate).definition else None

    def _parts(self, operation: Any, width: int) -> Circuit | None:
        kind = operation.type
        if kind in _CIRCUIT_BOXES:
            parts = operation.get_circuit()
            # DecomposeBoxes applies a permutation inside a CircBox and get_unitary does not. A whole box suits both.
            is_ambiguous = kind in (OpType.CircBox, OpType.CustomGate) and parts.has_implicit_wireswaps
            return None if is_ambiguous and not self.portable else self._inner(parts)
        if kind in _MATRIX_BOXES:
            return _exact(operation, width, None)
        if kind in _SYNTHESIZED_BOXES:
            return self._synthesized(operation, width)
        if not operation.is_gate() or kind in _PLAIN or kind == OpType.Collapse:
            return None
        body = by_formula(kind, width, [read_half_turns(param) for param in operation.params])
        return self._synthesized(operation, width) if body is None else body

    def _synthesized(self, operation: Any, width: int) -> Circuit | None:
        if width > MAX_COMPARED_QUBITS:
            return None
        try:
            parts = _alone(operation, width) if operation.is_gate() else operation.get_circuit()
            if operation.is_gate():
                AutoRebase(_REBASED).apply(parts)
        except RuntimeError:  # pytket cannot take every gate apart
            return None
        body = self._inner(parts)
        return _exact(operation, width, body) if body is not None and all(op.is_plain for op in body.ops) else None

    def _inner(self, source: pytket.Circuit) -> Circuit | None:
        if source.opgroups or source.created_qubits or source.discarded_qubits:
            return None
        qubits: dict[Hashable, int] = {unit: k for k, unit in enumerate(source.qubits)}
        return _Reader(source, qubits, self.portable, self.customs, self.depth + 1).read(swaps_for(source, qubits))


def _alone(operation: Any, width: int) -> pytket.Circuit:
    return pytket.Circuit(width).add_gate(operation, list(range(width)))


def _exact(operation: Any, width: int, proposed: Circuit | None) -> Circuit | None:
    symbols = {symbol.name: symbol for symbol in operation.free_symbols()}

    def matrix_at(values: Mapping[str, float]) -> np.ndarray:
        alone = _alone(operation, width)
        if values:
            alone.symbol_substitution({symbols[name]: value for name, value in values.items()})
        return alone.get_unitary()

    try:
        return exact_circuit(width, proposed, matrix_at, symbols)
    except (RuntimeError, ValueError):
        return None
