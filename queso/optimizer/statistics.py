"""What a circuit costs, by every measure."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import attrs

from ..ir import Circuit, Op
from ..semantics.expansion import expand
from ..semantics.gate_set import GateSet, gate_set_of


@attrs.frozen
class Stats:
    """Counts of a circuit's unitary gates. Those in blocks count once, however often they run.

    `two_qubit` includes gates on more qubits. `t` is the number of non-Clifford rotations in the gates, which for
    Clifford+T is the T count. `fidelity` is the chance that no gate errs, or None if a gate has no known rate.
    `gates` counts every op by name, measurements and the like included.
    """

    qubits: int
    total: int
    two_qubit: int
    t: int
    depth: int
    two_qubit_depth: int
    fidelity: float | None
    gates: dict[str, int] = attrs.field(hash=False)

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)


def stats(circuit: Circuit, gate_set: GateSet | None = None) -> Stats:
    """Measure a circuit. Error rates are those of `gate_set`, or of the built-in set that the circuit is in."""
    ops = list(circuit.walk())
    gates = [op for op in ops if op.gate.is_unitary]
    gate_set = gate_set or gate_set_of(circuit)
    loss = log_infidelity(gates, gate_set) if gate_set else None
    return Stats(
        circuit.num_qubits,
        len(gates),
        count_two_qubit(gates),
        count_t(gates),
        *depths(circuit.ops),
        None if loss is None else math.exp(-loss),
        dict(Counter(op.gate.name for op in ops).most_common()),
    )


def count_two_qubit(gates: Iterable[Op]) -> int:
    return sum(len(op.qubits) > 1 for op in gates)


def count_t(gates: list[Op]) -> int:
    return int((~expand(gates, 0).turns.is_clifford).sum())


def log_infidelity(gates: Iterable[Op], gate_set: GateSet) -> float | None:
    """-log of the product of the gates' fidelities, or None if one of them is not in the set."""
    rates = Counter(native and native.fidelity for native in map(gate_set.native_of, gates))
    return None if None in rates else -math.fsum(count * math.log(rate) for rate, count in rates.items() if rate)


def depths(ops: Iterable[Op]) -> tuple[int, int]:
    """The most gates on any path, and the most two-qubit gates. Other ops take no time, but join their qubits' paths."""
    levels: dict[int, tuple[int, int]] = {}
    start = (0, 0)
    for op in ops:
        qubits = op.qubits
        if len(qubits) == 1 and op.gate.is_unitary:
            depth, pairs = levels.get(qubits[0], start)
            levels[qubits[0]] = depth + 1, pairs
        elif qubits:
            depth, pairs = map(max, start, *[levels.get(qubit, start) for qubit in qubits])
            more, more_pairs = (1, 1) if op.gate.is_unitary else _depths_inside(op)
            levels.update(dict.fromkeys(qubits, (depth + more, pairs + more_pairs)))
    return max((depth for depth, _ in levels.values()), default=0), max((p for _, p in levels.values()), default=0)


def _depths_inside(op: Op) -> tuple[int, int]:
    inner = [depths(block.ops) for block in op.blocks]
    return max((depth for depth, _ in inner), default=0), max((pairs for _, pairs in inner), default=0)
