"""From a described gate to a Gate: the standard one that it is, or a new one with a definition in standard gates."""

import random
import re
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from ..errors import InputError
from ..ir import Angle, Circuit, Gate, Op, formal
from ..limits import MAX_GATE_ANGLES
from .amplitude import exact_form
from .field import Placed, Space
from .matrices import unitary
from .parser import RESERVED, parse_angle, parse_op, split_ops
from .path_sum import PathSum
from .phase import SLOPE_STEP, phase_from_samples
from .standard import GATES

_KEY = re.compile(r"([A-Za-z_][A-Za-z0-9_]{0,63})\s*(?:\((.*)\))?")
_NOT_GATE_NAMES = ("S", "measure", "reset", "barrier")
_TRIALS = 4
_ROUNDING = 1e-13  # of a matrix entry


class Key(NamedTuple):
    """A gate's name and angles, such as `ms(a, b, pi/2)`."""

    name: str
    fixed: tuple[Angle | None, ...]
    parameters: tuple[str, ...]  # the names of the angles that are not fixed

    @staticmethod
    def parse(text: str) -> "Key":
        found = _KEY.fullmatch(text.strip())
        if not found or found[1] in _NOT_GATE_NAMES:
            raise InputError(f'{text!r} cannot name a gate; names look like h, "rz(a)" or "rx(pi/2)"')
        parts = [part.strip() for part in found[2].split(",")] if found[2] else []
        free = tuple(part for part in parts if part.isidentifier() and part not in (*RESERVED, "π"))
        if len(parts) > MAX_GATE_ANGLES or len(set(free)) < len(free):
            raise InputError(f"a gate may have at most {MAX_GATE_ANGLES} angles, each with a name of its own")
        return Key(found[1], tuple(None if part in free else parse_angle(part) for part in parts), free)

    @property
    def short(self) -> str:
        """The name alone when every angle is free, and otherwise with the fixed angles and `_` for the others."""
        if len(self.parameters) == len(self.fixed):
            return self.name
        return f"{self.name}({', '.join('_' if angle is None else str(angle) for angle in self.fixed)})"


class Description(NamedTuple):
    """What a file says about one gate. The definition's `formal` angles are the free ones."""

    key: Key
    path_sum: PathSum
    definition: Circuit | None = None


def check_unitary(key: Key, path_sum: PathSum) -> None:
    """Raise InputError unless the path sum is exactly unitary, at all angles."""
    for angle in key.fixed:
        exact_form(angle or Angle())
    width = path_sum.num_qubits
    gate = Placed.of(path_sum, range(width), map(Angle.symbol, path_sum.parameters))
    point = Space([gate]).sample(random.Random(0))
    matrix, conjugate = (np.array(at.matrix(gate, width), object) for at in (point, point.conjugate()))
    if not np.array_equal(conjugate.T @ matrix % point.prime, np.eye(2**width)):
        raise InputError(f"{key.short} is not unitary (amplitudes must be exact: 1/sqrt(2), not 0.7071)")


def written_circuit(key: Key, text: str, meaning: PathSum, gates: Sequence[Gate]) -> Circuit:
    """The listed gates, with the global phase that makes them equal to `meaning`."""
    written = Circuit(meaning.num_qubits, [parse_op(part, gates, key.parameters) for part in split_ops(text)])
    circuit = _phased(written.bind({name: formal(k) for k, name in enumerate(key.parameters)}), meaning)
    if circuit is None:
        raise InputError(f"these gates do not equal {key.short}, even up to a global phase")
    return circuit


def gates_for(descriptions: Sequence[Description]) -> list[Gate | None]:
    """The Gate of each description, or None where no definition was found."""
    gates: list[Gate | None] = []
    for description in descriptions:
        name = description.key.name
        family = [other for other in descriptions if other.key.name == name]
        gate = _shared_gate(family) if description is family[0] else None
        first = gates[descriptions.index(family[0])] if description is not family[0] else None
        if first is not None and first.name == name:
            gate = first
        if gate is None:  # gates that share a name but no definition need names of their own
            suffix = f"_{family.index(description) + 1}" if len(family) > 1 else ""
            if suffix and any(other.key.name == name + suffix for other in descriptions):
                raise InputError(f"the gates called {name} need names of their own")
            gate = _own_gate(name + suffix, description)
        gates.append(gate)
    return gates


def _shared_gate(family: list[Description]) -> Gate | None:
    """The standard gate that all these equal at their angles, under their name."""
    key, path_sum, _ = family[0]
    shapes = {(member.path_sum.num_qubits, len(member.key.fixed)) for member in family}
    width = path_sum.num_qubits
    for standard in sorted(GATES.values(), key=lambda gate: gate.name != key.name):
        if shapes == {(standard.num_qubits, standard.num_angles)} and all(_is_gate(m, standard) for m in family):
            body = Circuit(width, [Op(standard, range(width), map(formal, range(len(key.fixed))))])
            return standard if standard.name == key.name else Gate(key.name, width, len(key.fixed), definition=body)
    return None


def _is_gate(description: Description, standard: Gate) -> bool:
    return _equal(_standard_circuit(standard, description.key.fixed), description.path_sum)


def _standard_circuit(gate: Gate, fixed: Sequence[Angle | None]) -> Circuit:
    free = map(formal, range(len(fixed)))
    width = gate.num_qubits or 0
    return Circuit(width, [Op(gate, range(width), [next(free) if angle is None else angle for angle in fixed])])


def _own_gate(name: str, description: Description) -> Gate | None:
    key, path_sum, written = description
    width, count = path_sum.num_qubits, len(key.parameters)
    alike = (
        _phased(_standard_circuit(gate, fixed), path_sum)
        for fixed in dict.fromkeys([(None,) * count, key.fixed])
        for gate in GATES.values()
        if (gate.num_qubits, gate.num_angles) == (width, len(fixed))
    )
    found = written if written is not None else next((circuit for circuit in alike if circuit is not None), None)
    if found is None:
        found = _derived(path_sum)
    if found is None:
        return None
    places = [k for k, angle in enumerate(key.fixed) if angle is None]
    body = found.bind({str(formal(k)): formal(place) for k, place in enumerate(places)})
    return Gate(name, width, len(key.fixed), definition=body)


def _derived(path_sum: PathSum) -> Circuit | None:
    from .derive import derive_definition

    found = derive_definition(path_sum.matrix, path_sum.num_qubits, len(path_sum.parameters))
    return found if found is not None and _equal(found, path_sum) else None


def _matrix_of(circuit: Circuit, angles: Sequence[float]) -> np.ndarray:
    return unitary(circuit.bind({str(formal(k)): angle for k, angle in enumerate(angles)}))


def _equal(circuit: Circuit, meaning: PathSum) -> bool:
    trials = np.random.default_rng(0).uniform(-7, 7, (_TRIALS, len(meaning.parameters))).tolist()
    return all(np.abs(_matrix_of(circuit, angles) - meaning.matrix(angles)).max() < _ROUNDING for angles in trials)


def _phased(circuit: Circuit, meaning: PathSum) -> Circuit | None:
    """The circuit with the phase that makes it equal to `meaning`, if there is one."""
    count = len(meaning.parameters)
    samples = [[0.0] * count, *(SLOPE_STEP * np.eye(count)).tolist()]
    overlaps = [np.vdot(_matrix_of(circuit, angles), meaning.matrix(angles)) for angles in samples]
    phased = attrs.evolve(circuit, phase=phase_from_samples(np.angle(overlaps).tolist(), [*map(formal, range(count))]))
    return phased if _equal(phased, meaning) else None
