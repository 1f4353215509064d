"""Two circuits with measurements and the like, as two unitary circuits that are equal only if those are.

The ops that are not unitary must match. Each is then replaced, on both sides, by the same random turns. Such turns
span all that the op could do to its qubits, and a circuit is linear in each of its ops: so circuits that agree with
random turns there agree with anything there. Gates are free to move past ops on other qubits.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import CheckError
from ..ir import BARRIER, MEASURE, Circuit, Op
from .checker.order import wire_name, wires_of
from .conditioned import gather_conditioned
from .standard import GATES

_STAND_IN_ANGLES = (0.9, 1.4)  # radians, well away from every multiple of π/4


class Unitaries(NamedTuple):
    """The two unitary circuits' ops, and the pairs of inner circuits that must be equivalent too."""

    a: list[Op]
    b: list[Op]
    inner: list[tuple[Circuit, Circuit]]
    is_faithful: bool  # whether a difference between `a` and `b` is one between the circuits


def as_unitaries(a: Sequence[Op], b: Sequence[Op]) -> Unitaries:
    """Raises CheckError when the ops that are not unitary do not match."""
    sides = [[op for op in ops if op.gate.is_unitary or op.gate != BARRIER] for ops in (a, b)]
    inner: list[tuple[Circuit, Circuit]] = []
    is_faithful = all(map(_only_measures_once, sides))
    if is_faithful:
        names = [{k: op.bits[0] for k, op in enumerate(ops) if not _is_gate(op)} for ops in sides]
    else:
        sides = gather_conditioned(*sides)
        pairs = _match(*sides)
        names = [{first: first for first in pairs}, {second: first for first, second in pairs.items()}]
        blocks = (zip(sides[0][i].blocks, sides[1][j].blocks, strict=True) for i, j in pairs.items())
        inner = list(itertools.chain.from_iterable(blocks))
    rng = np.random.default_rng()
    angles: dict[tuple[int, int, str], float] = defaultdict(lambda: rng.uniform(*_STAND_IN_ANGLES))
    first, second = (list(_stand_ins(ops, named, angles)) for ops, named in zip(sides, names, strict=True))
    return Unitaries(first, second, inner, is_faithful)


def _is_gate(op: Op) -> bool:
    """Whether this is a unitary that always happens. A payload on one is only a label."""
    return op.condition is None and not op.bits and not op.blocks and op.gate.is_unitary


def _is_measurement(op: Op) -> bool:
    return op.gate == MEASURE and op.condition is None and len(op.bits) == 1 and op.payload is None


def _only_measures_once(ops: list[Op]) -> bool:
    others = [op for op in ops if not _is_gate(op)]
    return all(map(_is_measurement, others)) and len({op.bits for op in others}) == len(others)


def _stand_ins(ops: list[Op], names: dict[int, int], angles: dict[tuple[int, int, str], float]) -> Iterator[Op]:
    for place, op in enumerate(ops):
        if place not in names:
            yield op
            continue
        for (k, qubit), gate in itertools.product(
            enumerate(op.qubits), ["rz"] if _is_measurement(op) else ["rz", "rx"]
        ):
            yield Op(GATES[gate], [qubit], [angles[names[place], k, gate]])


def _match(a: list[Op], b: list[Op]) -> dict[int, int]:
    """For the place in `a` of each op that is not a gate, its place in `b`."""
    first, second = _places_by_wire(a), _places_by_wire(b)
    pairs: dict[int, int] = {}
    for wire in [*first, *(second.keys() - first.keys())]:
        for i, j in itertools.zip_longest(first[wire], second[wire]):
            if i is None or j is None or pairs.setdefault(i, j) != j or _outline(a[i]) != _outline(b[j]):
                culprit = b[j] if i is None else a[i]
                raise CheckError(f"'{culprit}' has no counterpart in the other circuit, in order on {wire_name(wire)}")
    return pairs


def _outline(op: Op) -> tuple[object, ...]:
    return op.gate, op.qubits, op.angles, op.bits, op.condition, op.payload, len(op.blocks)


def _places_by_wire(ops: list[Op]) -> dict[int | None, list[int]]:
    places = defaultdict(list)
    for place, op in enumerate(ops):
        if not _is_gate(op):
            for wire in wires_of(op):
                places[wire].append(place)
    return places
