"""Unitary Cirq operations in standard gates."""

from collections.abc import Mapping

import cirq
import numpy as np

from queso.ir import Circuit, Op
from queso.semantics.standard import controlled_phase, op

from ..frameworks.angles import UnreadableError
from ..frameworks.decomposition import MAX_COMPARED_QUBITS, exact_circuit
from ..frameworks.reading import Collector
from .gates import read_gate

_EXACT_AT_ANY_WIDTH = (
    *(cirq.DensePauliString, cirq.ParallelGate, cirq.PauliStringPhasorGate, cirq.PhaseGradientGate),
    *(cirq.QuantumFourierTransformGate, cirq.QubitPermutationGate),
)


def meaning_of(operation: cirq.Operation, depth: int = 0) -> Circuit | None:
    """The operation on qubits 0, 1, ..., phase included, or None if it has to stay whole."""
    gate, width = operation.gate, len(operation.qubits)
    if isinstance(gate, cirq.WaitGate) or any(qubit.dimension != 2 for qubit in operation.qubits):
        return None
    try:
        known = read_gate(gate)
        if known is None:
            return _decomposed(operation.untagged, depth)
    except UnreadableError:
        return None
    return Circuit(width, [] if known[0] is None else [Op(known[0], range(width), known[1])], known[2])


def _decomposed(operation: cirq.Operation, depth: int) -> Circuit | None:
    width = len(operation.qubits)
    if cirq.is_measurement(operation) or not (cirq.is_parameterized(operation) or cirq.has_unitary(operation)):
        return None
    own = operation.gate or operation
    is_defined_by_parts = isinstance(own, cirq.CircuitOperation) or not any(
        hasattr(own, method) for method in ("_unitary_", "_apply_unitary_")
    )
    is_trusted = is_defined_by_parts or (width > MAX_COMPARED_QUBITS and isinstance(own, _EXACT_AT_ANY_WIDTH))
    if width > MAX_COMPARED_QUBITS and not is_trusted:
        return None
    proposed = None if isinstance(own, cirq.MatrixGate) else _controlled_turn(own) or _parts(operation, depth)
    if is_trusted:
        return proposed

    def matrix_at(values: Mapping[str, float]) -> np.ndarray:
        # As the simulators see it: `cirq.unitary` of the operation alone ignores a control value that is a bool.
        bound = cirq.resolve_parameters(operation, dict(values)) if values else operation
        if not cirq.has_unitary(bound):
            raise UnreadableError
        return cirq.Circuit(bound).unitary(qubit_order=operation.qubits)

    unlisted = {symbol.name for symbol in proposed.parameters} if proposed else set()  # PhasedFSimGate names none
    return exact_circuit(width, proposed, matrix_at, {*cirq.parameter_names(operation), *unlisted})


def _parts(operation: cirq.Operation, depth: int) -> Circuit | None:
    """Cirq's decomposition, if it has one without ancillas. Raises UnreadableError if a part has to stay whole."""
    parts = _with_closed_controls(operation) or cirq.decompose_once(operation, None)
    number = {qubit: k for k, qubit in enumerate(operation.qubits)}
    if parts is None or any(qubit not in number for part in parts for qubit in part.qubits):
        return None
    collector = Collector(depth + 1)
    for part in parts:
        body = meaning_of(part, depth + 1)
        if body is None:
            raise UnreadableError
        collector.inline(body, [number[qubit] for qubit in part.qubits])
    return Circuit(len(number), collector.ops, collector.phase)


def _controlled_turn(gate: object) -> Circuit | None:
    """A controlled phase, or a turn with one control. Cirq cannot take these apart when they are symbolic."""
    if not isinstance(gate, cirq.ControlledGate) or not gate.control_values.is_trivial:
        return None
    controls, known = tuple(range(gate.num_controls())), read_gate(gate.sub_gate)
    if known is None or (known[0] is not None and (len(controls) > 1 or len(known[0].axes) != 1)):
        return None
    turn = [] if known[0] is None else [op(f"c{known[0].name}", 0, 1, *known[1])]
    return Circuit(cirq.num_qubits(gate), turn + (controlled_phase(controls, known[2]) if known[2] else []))


def _with_closed_controls(operation: cirq.Operation) -> list[cirq.Operation] | None:
    """A gate with controls on zero, as one with controls on one. Cirq takes only the latter apart when symbolic."""
    gate = operation.gate
    if not isinstance(gate, cirq.ControlledGate) or not isinstance(gate.control_values, cirq.ProductOfSums):
        return None
    values = list(gate.control_values)
    flips = [cirq.X(qubit) for qubit, value in zip(operation.qubits, values, strict=False) if value == (0,)]
    if not flips or any(len(value) != 1 for value in values):
        return None
    return [*flips, gate.sub_gate.controlled(len(values)).on(*operation.qubits), *flips]
