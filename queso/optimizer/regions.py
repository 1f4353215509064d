"""Split a circuit around what may not be rewritten."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..ir import Op

WIDEST_REGION = 256  # qubits; tableaus grow with the square of this


def split(ops: Sequence[Op]) -> list[list[Op]]:
    """The ops in groups, in an order that keeps theirs on every qubit and bit. A group is all plain ops, or has none."""
    if all(op.is_plain for op in ops):
        return _narrowed(list(ops))
    layers: dict[int, list[Op]] = defaultdict(list)
    reached: dict[int | None, int] = defaultdict(int)  # plain ops go in even layers, and the others in odd ones
    for op in ops:
        is_plain = op.is_plain
        wires = op.qubits if is_plain else _wires_of(op)
        latest = max(map(reached.__getitem__, wires))
        layer = latest + latest % 2 if is_plain else latest | 1
        layers[layer].append(op)
        for wire in wires:
            reached[wire] = layer
    return [group for k in sorted(layers) for group in ([layers[k]] if k % 2 else _narrowed(layers[k]))]


def qubits_of(ops: Sequence[Op]) -> list[int]:
    return sorted({qubit for op in ops for qubit in op.qubits})


def _wires_of(op: Op) -> tuple[int | None, ...]:
    bits = op.bits + (op.condition.bits if op.condition else ())
    return (*op.qubits, *(~bit for bit in bits)) or (None,)


def _narrowed(ops: list[Op]) -> list[list[Op]]:
    qubits = qubits_of(ops)
    if len(qubits) <= WIDEST_REGION:
        return [ops] if ops else []
    from ..frames.cuts import cut, members

    arity = max(len(op.qubits) for op in ops)
    wires = np.array([op.qubits + (-1,) * (arity - len(op.qubits)) for op in ops])
    pieces = cut(wires, qubits[-1] + 1, np.array([len(ops)]), WIDEST_REGION)
    return [[ops[k] for k in piece.tolist()] for piece in members(pieces)]
