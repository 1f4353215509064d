"""The check that ops were only moved past ops on other qubits and bits."""

from collections import defaultdict
from collections.abc import Sequence

from ...errors import CheckError
from ...ir import Op


def check_order(a: Sequence[Op], b: Sequence[Op]) -> None:
    """Raise CheckError unless both have the same ops in the same order on every qubit and bit."""
    if len(a) != len(b):
        raise CheckError(f"the check failed: {len(a)} operations became {len(b)}")
    first, second = _by_wire(a), _by_wire(b)
    for wire in first.keys() | second.keys():
        if first[wire] != second[wire]:
            raise CheckError(f"the check failed: the operations on {wire_name(wire)} are not the same, in order")


def wires_of(op: Op) -> Sequence[int | None]:
    """Qubit q is wire q, and bit b is wire ~b. Ops that touch nothing share the wire None."""
    if op.condition is None and not op.bits:
        return op.qubits or (None,)
    bits = op.bits + op.condition.bits if op.condition else op.bits
    return (*op.qubits, *(~bit for bit in dict.fromkeys(bits))) or (None,)


def wire_name(wire: int | None) -> str:
    return "no qubit" if wire is None else f"qubit {wire}" if wire >= 0 else f"bit {~wire}"


def _by_wire(ops: Sequence[Op]) -> dict[int | None, list[Op]]:
    wires: dict[int | None, list[Op]] = defaultdict(list)
    for op in ops:
        for wire in wires_of(op):
            wires[wire].append(op)
    return wires
