"""Which Qiskit gate each of queso's is."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import qiskit.circuit
from qiskit.circuit import library

from queso.ir import Angle, Circuit, Gate, Op
from queso.semantics.standard import GATES, is_standard

from ..frameworks.writing import unused_name
from .parameters import Parameters, read_angle

_LIBRARY = library.get_standard_gate_name_mapping()
_RENAMED = {"c3sx": "c3sqrtx", "rcccx": "rc3x"}
_IN_TURNS = ("gpi", "gpi2", "ms", "zz")  # IonQ's providers know these by name, and take their angles in turns

STANDARD = {name: GATES[ours] for name in _LIBRARY if (ours := _RENAMED.get(name, name)) in GATES}
_CLASSES: dict[str, Callable[..., Any]] = {gate.name: _LIBRARY[name].base_class for name, gate in STANDARD.items()}
_CLASSES |= {"c3x": library.C3XGate, "c4x": library.C4XGate, "phased_x": library.RGate}


class DefinedGate(qiskit.circuit.Gate):
    """A gate that Qiskit's library lacks. Its definition is built when it is first asked for."""

    def __init__(self, gate: Gate, params: Sequence[Any]) -> None:
        name = gate.name if is_standard(gate) else unused_name(gate.name, {*_LIBRARY, *_IN_TURNS})
        super().__init__(name, gate.num_qubits, list(params))
        self.gate = gate

    @property
    def angles(self) -> list[Angle]:
        return [read_angle(param) * _unit(self.gate) for param in self.params]

    def _define(self) -> None:
        from .writer import write_into

        ops, phase = Op(self.gate, range(self.num_qubits), self.angles).expand()
        known = Parameters(p for param in self.params for p in getattr(param, "parameters", ()))
        empty = qiskit.QuantumCircuit(self.num_qubits, name=self.name)
        self.definition = write_into(empty, Circuit(self.num_qubits, ops, phase), known)


def write_gate(op: Op, parameters: Parameters) -> qiskit.circuit.Gate:
    gate = op.gate
    if gate.name in _CLASSES and is_standard(gate):
        return _CLASSES[gate.name](*map(parameters.write, op.angles))
    return DefinedGate(gate, [parameters.write(angle / _unit(gate)) for angle in op.angles])


def _unit(gate: Gate) -> float:
    return math.tau if gate.name in _IN_TURNS and is_standard(gate) else 1
