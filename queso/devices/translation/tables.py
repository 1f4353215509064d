"""Everything that is worked out about a gate set, from its gates' rotations and matrices alone."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...algebra.matrices import gate_matrix
from ...algebra.weyl import Entangler
from ...ir import PI, Angle, Circuit, Op, formal
from ...ir.gates import GATES
from ...ir.tolerances import SAME_MATRIX
from ..gate_set import GateSet, Native
from .block_synthesis import BlockSynthesizer
from .cx_decomposition import find_cx_ops, fixed_entanglers
from .native_gates import NativeFamily
from .one_qubit import INEXPRESSIBLE, OneQubitTable
from .two_qubit import ENTANGLER, ENTANGLER_MATRIX, ZZ_XX, TwoQubitTable, VariableCores, are_same_class, matrix_of
from .virtual_z import VirtualZ, virtual_z_of

_MIN_COST, _MAX_COST = 0.03, 20.0  # of a one-qubit gate, in units of the cheapest that is not free
_TWO_QUBIT_COST = 50.0  # above any one-qubit gate, so that the count of two-qubit gates comes first
_PERFECT = 1e-4  # breaks ties in favour of gates that cost no fidelity
_MAX_PULSES = 8


class Capabilities(NamedTuple):
    """What `lower` can do with a gate set."""

    lowers: bool  # it has every one-qubit Clifford, and some way to a CX
    clifford_entangler: bool  # one native is a CX or an iSWAP, up to one-qubit Cliffords
    any_angle_entangler: bool  # a two-qubit rotation by any angle is one native
    iswap_entangler: bool  # it has an iSWAP and no CX, so that a lone CX takes two gates
    any_rotation: bool  # it has one-qubit rotations by any angle
    fits_blocks: bool  # a block on two qubits may take fewer gates than it has entanglers

    @property
    def entangler(self) -> Entangler:
        """The kind of gate in which blocks on two qubits are priced."""
        return "any" if self.any_angle_entangler else "clifford"


class TargetTables:
    """The tables of one gate set at one set of costs. Each is made when it is first needed."""

    def __init__(self, gate_set: GateSet, costs: tuple[float, ...]) -> None:
        self.gate_set = gate_set
        self._costs = dict(zip((native.key for native in gate_set.natives), costs, strict=True))
        self._families = [
            NativeFamily(n.gate, n.fixed, self._costs[n.key] - _PERFECT * (n.fidelity == 1), n.ranges, n.is_ordered)
            for n in gate_set.natives
            if n.gate.num_qubits in (1, 2)
        ]
        self.decompositions = _decompositions_of(gate_set)
        given = (op for body in self.decompositions.values() for op in body.ops if len(op.qubits) == 2)
        settings = {(op.gate, op.angles): self.cost(op) for op in given if not any(a.terms for a in op.angles)}
        self._given = [NativeFamily(gate, angles, cost) for (gate, angles), cost in settings.items()]
        for name, body in self.decompositions.items():
            if body.num_qubits == 1:
                free = (None,) * GATES[name].num_angles
                self._families.append(NativeFamily(GATES[name], free, sum(map(self.cost, body.ops))))

    def cost(self, op: Op) -> float:
        native = self.gate_set.native_of(op)
        return self._costs[native.key] if native else _MAX_COST

    def extended(self, families: Sequence[NativeFamily]) -> "TargetTables":
        """The tables with these two-qubit gates as well."""
        tables = TargetTables(self.gate_set, tuple(self._costs.values()))
        tables._families += families
        tables.one_qubit = self.one_qubit
        return tables

    def _of_width(self, width: int) -> list[NativeFamily]:
        return [family for family in self._families if family.gate.num_qubits == width]

    @functools.cached_property
    def one_qubit(self) -> OneQubitTable:
        return OneQubitTable(self._of_width(1))

    @functools.cached_property
    def two_qubit(self) -> TwoQubitTable:
        families = [*self._of_width(2), *(family for family in self._given if family.fixed)]
        two_qubit = TwoQubitTable(families)
        if two_qubit.makes(ENTANGLER) or two_qubit.makes(ZZ_XX):
            return two_qubit
        return TwoQubitTable([*families, *(part for f in self._of_width(2) for part in f.partial_rotations())])

    @functools.cached_property
    def virtual_z(self) -> VirtualZ | None:
        return virtual_z_of(self._of_width(1), self._of_width(2), self.one_qubit)

    @functools.cached_property
    def has_cx(self) -> bool:
        return self.two_qubit.makes(ENTANGLER)

    @functools.cached_property
    def has_only_iswap(self) -> bool:
        return not self.has_cx and self.two_qubit.makes(ZZ_XX)

    @functools.cached_property
    def variable(self) -> VariableCores | None:
        """How a two-qubit rotation by any angle is one native, if it is."""
        return VariableCores.of(self.two_qubit) if self.has_cx else None

    @functools.cached_property
    def block_synthesizer(self) -> BlockSynthesizer | None:
        """For a set in which a block on two qubits may take fewer gates than its entanglers would."""
        if not (self.lowers and self.one_qubit.any_rotation):
            return None
        if self.two_qubit.general:
            return BlockSynthesizer([], self.two_qubit.general, may_search=False)
        in_cx = [] if self.has_cx else [op.on((0, 1)) for op in self.cx_ops or () if len(op.qubits) == 2]
        classes, gates = [ENTANGLER_MATRIX], []
        for gate in (*in_cx[:1], *fixed_entanglers(self.two_qubit)):
            if not are_same_class(np.array(classes), matrix := matrix_of([gate])).any():
                classes.append(matrix)
                gates.append(gate)
        if len(gates) <= self.has_only_iswap:
            return None
        return BlockSynthesizer(gates, None, may_search=not (self.has_cx or self.has_only_iswap))

    @functools.cached_property
    def cx_ops(self) -> tuple[Op, ...] | None:
        """Two-qubit natives and any one-qubit gates that make ENTANGLER, for a set where no one native does."""
        return find_cx_ops(self.two_qubit, self.decompositions, self.one_qubit.any_rotation)

    @functools.cached_property
    def lowers(self) -> bool:
        return self.one_qubit.has_cliffords and (self.has_cx or self.cx_ops is not None)

    @functools.cached_property
    def capabilities(self) -> Capabilities:
        return Capabilities(
            lowers=self.lowers,
            clifford_entangler=self.has_cx or self.has_only_iswap,
            any_angle_entangler=self.variable is not None,
            iswap_entangler=self.has_only_iswap,
            any_rotation=self.one_qubit.any_rotation,
            fits_blocks=self.block_synthesizer is not None,
        )


def tables_of(gate_set: GateSet, weights: Mapping[str, float] | None = None) -> TargetTables:
    """The cached tables, with the weights brought to a scale on which a plain one-qubit gate costs 1."""
    given = [(n.gate.num_qubits == 1, 1.0 if weights is None else weights[n.key]) for n in gate_set.natives]
    unit = min((weight for is_local, weight in given if is_local and weight > 0), default=1.0)
    cheapest = min((weight for is_local, weight in given if not is_local), default=0.0)
    costs = (
        max(_MIN_COST, min(_MAX_COST, weight / unit))
        if is_local
        else _TWO_QUBIT_COST + min(_MAX_COST, (weight - cheapest) / unit)
        for is_local, weight in given
    )
    return _cached_tables(gate_set, tuple(costs))


_cached_tables = functools.lru_cache(maxsize=32)(TargetTables)


def capabilities(gate_set: GateSet) -> Capabilities:
    """What `lower` can do with the gate set.

    >>> capabilities(GateSet.load("rigetti_ankaa")).iswap_entangler
    True
    """
    return tables_of(gate_set).capabilities


def can_rotate(gate_set: GateSet, angle: Angle) -> bool:
    """Whether the set makes a one-qubit rotation by exactly this angle."""
    return tables_of(gate_set).one_qubit.kind_of(angle, False) != INEXPRESSIBLE


def _decompositions_of(gate_set: GateSet) -> dict[str, Circuit]:
    """Standard gates that may serve as natives: the file's own decompositions that are in range at any angles.

    Where every free one-qubit gate has a range, `gpi` is added: two of those rotate by a symbolic angle.
    """
    found = {
        name: body
        for name, body in gate_set.decompositions.items()
        if all((native := gate_set.native_of(op)) and native.is_in_range(op) for op in body.ops)
    }
    free = [native for native in gate_set.natives if native.gate.num_qubits == 1 and None in native.fixed]
    if all(any(native.ranges) for native in free) and (flips := [*filter(None, map(_flip, free))]):
        found.setdefault("gpi", flips[0])
    return found


def _flip(native: Native) -> Circuit | None:
    """A half turn about any axis in the XY plane, if the native is r(angle, axis) with a free axis."""
    if native.fixed != (None, None):
        return None
    if abs(gate_matrix(native.gate, [0.7, 0.3]) - gate_matrix(GATES["r"], [0.7, 0.3])).max() > SAME_MATRIX:
        return None
    pulses = ([native.op([0], [PI / count, formal(0)])] * count for count in range(1, _MAX_PULSES + 1))
    return next((Circuit(1, ops, PI / 2) for ops in pulses if native.is_in_range(ops[0])), None)
