"""The gate sets that a vendor's file format is written in."""

import attrs

from queso.errors import InputError
from queso.files import StrPath
from queso.ir import Circuit, Op
from queso.semantics.gate_set import GateSet


@attrs.frozen
class Devices:
    """A format's gate sets by name, the usual one first."""

    format: str
    names: tuple[str, ...]

    def choose(self, circuit: Circuit, chosen: GateSet | StrPath | None = None) -> GateSet:
        """`chosen` if the format can hold its gates; with no choice, the set that the circuit is in, else the usual."""
        if chosen is None:
            return next((known for known in map(GateSet.load, self.names) if holds(known, circuit)), self._usual)
        gate_set = GateSet.load(chosen)
        if not any(_gates(gate_set) <= _gates(GateSet.load(name)) for name in self.names):
            raise InputError(f"{self.format} is written in {' or '.join(self.names)} gates, not in {gate_set.name}")
        return gate_set

    @property
    def _usual(self) -> GateSet:
        return GateSet.load(self.names[0])


def holds(gate_set: GateSet, circuit: Circuit) -> bool:
    """Whether every unitary gate of the circuit is native."""
    return all(gate_set.native_of(op) for op in circuit.walk() if op.gate.is_unitary)


def bare(circuit: Circuit) -> Circuit:
    """The circuit without another adapter's annotations on its gates, which would keep them from being converted."""

    def strip(op: Op) -> Op:
        if op.blocks:
            return attrs.evolve(op, blocks=map(bare, op.blocks))
        return attrs.evolve(op, payload=None) if op.payload is not None and op.gate.is_unitary else op

    return attrs.evolve(circuit, ops=map(strip, circuit.ops))


def _gates(gate_set: GateSet) -> set[object]:
    return {(native.gate, native.fixed) for native in gate_set.natives}
