"""Reading IonQ's circuit JSON."""

import functools
import math
import reprlib
from typing import Any

from queso.errors import InputError
from queso.files import decode
from queso.ir import PI, Angle, Circuit
from queso.limits import MAX_OPS, MAX_QUBITS
from queso.semantics.standard import GATES

from ..macros.building import GPHASE, around_turn, call
from ..macros.controls import Controls
from ..macros.expansion import expand, require_few
from ..macros.macro import Call, Macro, Target, size_of
from .document import Entry, Job, parse

_JOB_KEYS = ("input", "body")  # where a job holds its circuit, now and in early versions of the API
_FULLY_ENTANGLING = 0.25  # turns
_PERIOD = 2  # turns after which every native gate repeats, phase included
_MAX_CONTROLS = 7  # IonQ's own limit

_TARGETS = {"gate", "target", "targets"}
_CONTROLS = {"control", "controls"}
_NATIVE_KEYS = {
    "gpi": _TARGETS | {"phase"},
    "gpi2": _TARGETS | {"phase"},
    "ms": _TARGETS | {"phases", "angle"},
    "zz": _TARGETS | {"angle", "phase"},
}
_QIS = {name: name for name in ("x", "y", "z", "h", "s", "t", "rx", "ry", "rz", "swap")} | {
    "not": "x",
    "cnot": "x",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
}


def loads(text: str | bytes, source: str | None = None) -> Circuit:
    """The circuit in JSON text: `{"qubits": ..., "circuit": [...]}`, or a job that holds that as its `input`.

    >>> print(loads('{"gateset": "native", "qubits": 1, "circuit": [{"gate": "gpi", "target": 0, "phase": 0.25}]}'))
    Circuit: 1 qubits, 1 ops
      gpi(pi/2) q0
    """
    try:
        code = decode(text, source)
        require_few(code.count("{"), "objects")
        return _read(*_unwrap(parse(code)))
    except InputError as error:
        raise error.located(source) from None


def _unwrap(root: Any) -> tuple[Entry, Job | None]:
    if not isinstance(root, Entry):
        raise InputError("expected a JSON object with 'qubits' and 'circuit'", line=1)
    for key in _JOB_KEYS:
        if "circuit" not in root and isinstance(root.get(key), Entry):
            return root[key], Job(key, {name: value for name, value in root.items() if name != key})
    return root, None


def _read(body: Entry, job: Job | None) -> Circuit:
    line, calls, size = body.line, [], 0
    try:
        width = _width(body)
        read_gate = _native if _is_native(body) else _qis
        for entry in body["circuit"]:
            line = entry.line
            if not isinstance(entry.get("gate"), str):
                raise InputError("each entry of 'circuit' needs a 'gate' name")
            for applied in read_gate(entry, width):
                calls.append(applied)
                size += size_of(applied.target)
            if size > MAX_OPS:
                raise InputError(f"the circuit expands to more than the limit of {MAX_OPS:,} gates")
    except InputError as error:
        raise error.located(line=line) from None
    return Circuit(width, *expand(calls, width), origin=job)


def _width(body: Entry) -> int:
    if "circuits" in body:
        raise InputError("'circuits' holds several circuits; give each a file of its own")
    if not isinstance(body.get("circuit"), list) or not all(isinstance(entry, Entry) for entry in body["circuit"]):
        raise InputError("expected 'circuit', a list with an object for each gate")
    _allow_keys(body, {"format", "gateset", "qubits", "circuit"}, "the circuit")
    width = _whole(body.get("qubits"))
    if type(width) is not int or not 0 <= width <= MAX_QUBITS:
        raise InputError(
            f"'qubits' must be a whole number up to the limit of {MAX_QUBITS:,}, not {reprlib.repr(width)}"
        )
    return width


def _is_native(body: Entry) -> bool:
    if body.get("format", "ionq.circuit.v0") not in ("ionq.circuit.v0", "ionq.circuit.v1"):
        raise InputError(f"unknown format {reprlib.repr(body['format'])}")
    gateset = body.get("gateset", "qis")
    if gateset not in ("native", "qis"):
        raise InputError(f"'gateset' must be 'native' or 'qis', not {reprlib.repr(gateset)}")
    return gateset == "native"


def _native(entry: Entry, width: int) -> list[Call]:
    name = entry["gate"]
    if name not in _NATIVE_KEYS:
        raise InputError(f"unknown native gate {reprlib.repr(name)}; those are {', '.join(_NATIVE_KEYS)}")
    _allow_keys(entry, _NATIVE_KEYS[name], name)
    if name == "ms":
        turns = [*_numbers(entry, "phases", 2), _number(entry.get("angle", _FULLY_ENTANGLING), "angle")]
    elif "angle" in entry and "phase" in entry:
        raise InputError("zz takes 'angle' or 'phase', not both")
    else:
        key = "angle" if name == "zz" and "phase" not in entry else "phase"  # cirq-ionq calls zz's angle a phase
        turns = [_number(entry.get(key), key)]
    return [Call(GATES[name], tuple(_qubits(entry, "target", width)), tuple(map(_angle, turns)), line=entry.line)]


@functools.lru_cache(maxsize=4096)
def _angle(turns: float) -> Angle:
    return PI * (2 * math.fmod(turns, _PERIOD))


def _qis(entry: Entry, width: int) -> list[Call]:
    name = entry["gate"]
    if name == "pauliexp":
        return _pauli_exponential(entry, width)
    if name not in _QIS:
        hint = '; native gates need "gateset": "native"' if name in _NATIVE_KEYS else ""
        raise InputError(f"unknown qis gate {reprlib.repr(name)}{hint}")
    gate = GATES[_QIS[name]]
    _allow_keys(entry, _TARGETS | _CONTROLS | ({"rotation"} if gate.num_angles else set()), name)
    angles = (Angle.of(_number(entry.get("rotation"), "rotation")),) if gate.num_angles else ()
    targets = _qubits(entry, "target", width)
    controls = _qubits(entry, "control", width) if name == "cnot" or entry.keys() & _CONTROLS else []
    if len(controls) > _MAX_CONTROLS:
        raise InputError(f"{name} has more than the limit of {_MAX_CONTROLS} controls")
    if len({*controls, *targets}) < len(controls) + len(targets):
        raise InputError(f"{name} uses a qubit twice")
    if gate.num_qubits == 2 and len(targets) != 2:
        raise InputError(f"{name} takes 2 targets, not {len(targets)}")
    groups = [[target] for target in targets] if gate.num_qubits == 1 else [targets]
    whole = _with_controls(gate.name, len(controls))
    return [Call(whole, (*controls, *group), angles, line=entry.line) for group in groups]


@functools.cache
def _with_controls(name: str, count: int) -> Target:
    return Controls().added(GATES[name], count) if count else GATES[name]


def _pauli_exponential(entry: Entry, width: int) -> list[Call]:
    """exp(-i·time·Σ coefficient·term), in which a term's last letter acts on the first target."""
    _allow_keys(entry, {"gate", "targets", "terms", "coefficients", "time"}, "pauliexp")
    targets, terms = _qubits(entry, "target", width), entry.get("terms")
    if len(set(targets)) < len(targets):
        raise InputError("pauliexp uses a qubit twice")
    if not isinstance(terms, list) or not all(_is_pauli_string(term, len(targets)) for term in terms):
        raise InputError("'terms' must be a list of strings with one of I, X, Y and Z for each target")
    if not _commute(terms):
        raise InputError("the terms of this pauliexp do not commute, so it has no exact form in gates")
    time, calls = _number(entry.get("time"), "time"), []
    for term, coefficient in zip(terms, _numbers(entry, "coefficients", len(terms)), strict=True):
        if axes := {qubit: axis for qubit, axis in zip(targets, reversed(term), strict=True) if axis != "I"}:
            before, after = around_turn("".join(axes.values()))
            turn = [*before, call("rz", len(axes) - 1, Angle.of(2 * time * coefficient)), *after]
            calls.append(Call(Macro("pauliexp", len(axes), 0, turn), tuple(axes), line=entry.line))
        else:
            calls.append(Call(GPHASE, (), (Angle.of(-time * coefficient),), line=entry.line))
    return calls


def _is_pauli_string(term: Any, length: int) -> bool:
    return isinstance(term, str) and len(term) == length and not term.strip("IXYZ")


def _commute(terms: list[str]) -> bool:
    """Whether all the Pauli strings commute. It is enough to compare each with a basis of those before it."""
    basis: list[tuple[int, int]] = []  # each string as the bits x‖z, and as z‖x
    for term in terms:
        x, z = term.translate(str.maketrans("IXYZ", "0110")), term.translate(str.maketrans("IXYZ", "0011"))
        bits, swapped = int(x + z, 2), int(z + x, 2)
        if any((bits & other).bit_count() % 2 for _, other in basis):
            return False
        for known, other in basis:
            if bits ^ known < bits:
                bits, swapped = bits ^ known, swapped ^ other
        if bits:
            basis.append((bits, swapped))
    return True


def _allow_keys(entry: Entry, allowed: set[str], owner: str) -> None:
    if not entry.keys() <= allowed:
        raise InputError(f"{owner} takes no {reprlib.repr(min(entry.keys() - allowed))}")


def _qubits(entry: Entry, role: str, width: int) -> list[int]:
    """The qubits under the key `role` or its plural."""
    plural = role + "s"
    if (role in entry) == (plural in entry):
        raise InputError(f"{entry['gate']} needs either '{role}' or '{plural}'")
    qubits = entry[plural] if plural in entry else [entry[role]]
    if not isinstance(qubits, list) or not qubits:
        raise InputError(f"'{plural}' must be a list of qubits")
    qubits = list(map(_whole, qubits))
    for qubit in qubits:
        if type(qubit) is not int or not 0 <= qubit < width:
            raise InputError(f"the {role} {reprlib.repr(qubit)} is not one of the circuit's {width} qubit(s)")
    return qubits


def _whole(value: Any) -> Any:
    """JSON does not tell 2.0 from 2."""
    return int(value) if type(value) is float and value.is_integer() else value


def _numbers(entry: Entry, key: str, count: int) -> list[float]:
    values = entry.get(key)
    if not isinstance(values, list) or len(values) != count:
        raise InputError(f"{key!r} must be a list of {count} number(s)")
    return [_number(value, key) for value in values]


def _number(value: Any, key: str) -> float:
    if value is None:
        raise InputError(f"{key!r} is missing")
    if type(value) not in (int, float):
        raise InputError(f"{key!r} must be a number, not {reprlib.repr(value)}")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{key!r} must be a finite number") from None
