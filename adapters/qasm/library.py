"""The gates that each version and its standard include file name."""

import functools

from queso.ir import PI, Angle, Gate, formal
from queso.semantics.standard import GATES

from .macros import Call, Macro, Target, alias, like

QELIB = frozenset("u3 u2 u1 cx id x y z h s sdg t tdg rx ry rz cz cy ch ccx crz cu1 cu3".split())  # noqa: SIM905
STDGATES = QELIB - {"cu1", "cu3"} | {"p", "sx", "cp", "crx", "cry", "swap", "cswap", "cu", "CX", "phase", "cphase"}

GPHASE = Macro("gphase", 0, 1, phase=formal(0))
BUILT_IN: dict[int, dict[str, Target]] = {
    2: {"U": GATES["u3"], "CX": GATES["cx"]},
    3: {"U": alias(GATES["u3"], formal(0) / 2), "gphase": GPHASE},
}

# The gates of stdgates.inc whose phase is not that of the standard gate of the same name.
SHIFTED = {
    "u2": alias(GATES["u2"], -(formal(0) + formal(1)) / 2),
    "u3": alias(GATES["u3"], -(formal(1) + formal(2)) / 2),
}

# Vendors disagree on the units and the order of these gates' angles, so a file that uses one has to define it.
_AMBIGUOUS = {"gpi", "gpi2", "ms", "zz", "phased_x", "phased_xz"}
_EXTENDED: dict[str, Target] = {name: gate for name, gate in GATES.items() if name not in _AMBIGUOUS}
_EXTENDED["u0"] = Macro("u0", 1, 1, [Call(GATES["id"], (0,))])
_OLD_NAMES = {"CX": GATES["cx"], "phase": GATES["p"], "cphase": GATES["cp"]}

# For each standard include: the gates that it makes known, and those among them that a file may not define again.
INCLUDES: dict[str, tuple[dict[str, Target], frozenset[str]]] = {
    "qelib1.inc": (_EXTENDED, QELIB),
    "stdgates.inc": (_EXTENDED | _OLD_NAMES | SHIFTED, STDGATES),
}


def call(name: str, *arguments: int | Angle) -> Call:
    """The standard gate `name` on the integers among the arguments, with the others as its angles."""
    qubits = tuple(a for a in arguments if isinstance(a, int))
    return Call(GATES[name], qubits, tuple(a for a in arguments if isinstance(a, Angle)))


def around_turn(axes: str, first: int = 0) -> tuple[list[Call], list[Call]]:
    """The gates before and after an rz on the last qubit that make it a turn about `axes`, on qubits from `first`."""
    qubits = range(first, first + len(axes))

    def change(sign: int) -> list[Call]:
        turned = [(axis, qubit) for axis, qubit in zip(axes, qubits, strict=True) if axis != "Z"]
        return [call("h", q) if axis == "X" else call("rx", q, PI * sign / 2) for axis, q in turned]

    parity = [call("cx", qubit, qubits[-1]) for qubit in qubits[:-1]]
    return change(1) + parity, parity + change(-1)


@functools.lru_cache(maxsize=256)
def opened(gate: Gate) -> Macro:
    """A unitary gate in terms of simpler ones."""
    if gate.definition is None:
        before, after = around_turn(gate.axes)
        return like(gate, *before, call("rz", len(gate.axes) - 1, formal(0)), *after)
    calls = [Call(op.gate, op.qubits, op.angles) for op in gate.definition.ops]
    return like(gate, *calls, phase=gate.definition.phase)
