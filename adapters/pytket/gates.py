"""Which pytket gate each of queso's is. pytket counts angles in half-turns."""

from collections.abc import Callable, Sequence

from pytket import OpType

from queso.ir import PI, ZERO, Angle, Circuit, Op
from queso.semantics.standard import GATES, op

_SAME = {
    **{"noop": "id", "X": "x", "Y": "y", "Z": "z", "H": "h", "S": "s", "Sdg": "sdg", "T": "t", "Tdg": "tdg"},
    **{"SX": "sx", "SXdg": "sxdg", "Rx": "rx", "Ry": "ry", "Rz": "rz", "U1": "u1", "U2": "u2", "U3": "u3"},
    **{"PhasedX": "phased_x", "GPI": "gpi", "GPI2": "gpi2", "CX": "cx", "CY": "cy", "CZ": "cz", "CH": "ch"},
    **{"CS": "cs", "CSdg": "csdg", "CSX": "csx", "CRx": "crx", "CRy": "cry", "CRz": "crz", "CU1": "cu1", "CU3": "cu3"},
    **{"SWAP": "swap", "ISWAPMax": "iswap", "ECR": "ecr", "XXPhase": "rxx", "YYPhase": "ryy", "ZZPhase": "rzz"},
    **{"CCX": "ccx", "CSWAP": "cswap"},
}
STANDARD = {OpType[theirs]: GATES[ours] for theirs, ours in _SAME.items()}
_TYPES = {gate.name: kind for kind, gate in STANDARD.items()}
_TYPES |= {"p": OpType.U1, "u": OpType.U3, "r": OpType.PhasedX, "cp": OpType.CU1, "zz": OpType.ZZPhase}
_TYPES |= {"ccz": OpType.CnZ, "c3x": OpType.CnX, "c4x": OpType.CnX}
_HALF = PI / 2


def write_standard(gate: Op) -> tuple[OpType, Sequence[Angle], Angle] | None:
    """pytket's type and angles for a standard gate, and the phase that is left over. None if it has no such gate."""
    name, angles = gate.gate.name, gate.angles
    if name in _TYPES:
        return _TYPES[name], angles, ZERO
    if name == "ms":
        return OpType.AAMS, (angles[2], angles[0], angles[1]), ZERO
    if name == "phased_xz":
        x, z, axis = angles
        return OpType.TK1, (z + axis, x, -axis), (x + z) / 2
    return None


def _ladder(width: int, angle: Angle) -> list[Op]:
    steps = [op("cx", k, k + 1) for k in range(width - 2)]
    middle = op("rzz", width - 2, width - 1, angle) if width > 1 else op("rz", 0, angle)
    return [*steps, middle, *reversed(steps)]


def _iswap(angle: Angle) -> list[Op]:
    return [op("rxx", 0, 1, -angle / 2), op("ryy", 0, 1, -angle / 2)]


def _controlled(width: int, *names: str) -> list[Op] | None:
    return [op(names[width - 1], *range(width))] if width <= len(names) else None


# Each takes the number of qubits and the angles.
_FORMULAS: dict[OpType, Callable[..., list[Op] | None]] = {
    OpType.V: lambda _: [op("rx", 0, _HALF)],
    OpType.Vdg: lambda _: [op("rx", 0, -_HALF)],
    OpType.CV: lambda _: [op("crx", 0, 1, _HALF)],
    OpType.CVdg: lambda _: [op("crx", 0, 1, -_HALF)],
    OpType.ZZMax: lambda _: [op("rzz", 0, 1, _HALF)],
    OpType.TK2: lambda _, a, b, c: [op("rxx", 0, 1, a), op("ryy", 0, 1, b), op("rzz", 0, 1, c)],
    OpType.ISWAP: lambda _, a: _iswap(a),
    OpType.FSim: lambda _, a, b: [*_iswap(-2 * a), op("cu1", 0, 1, -b)],
    OpType.XXPhase3: lambda _, a: [op("rxx", 0, 1, a), op("rxx", 1, 2, a), op("rxx", 0, 2, a)],
    OpType.BRIDGE: lambda _: [op("cx", 0, 1), op("cx", 1, 2), op("cx", 0, 1), op("cx", 1, 2)],
    OpType.NPhasedX: lambda width, a, b: [op("phased_x", k, a, b) for k in range(width)],
    OpType.PhaseGadget: lambda width, a: _ladder(width, a) if width else None,
    OpType.CnX: lambda width: _controlled(width, "x", "cx", "ccx", "c3x", "c4x"),
    OpType.CnZ: lambda width: _controlled(width, "z", "cz", "ccz"),
}
REORDERED = (OpType.AAMS, OpType.TK1)  # standard gates with other angles


def by_formula(kind: OpType, width: int, angles: Sequence[Angle]) -> Circuit | None:
    """A gate that is not in STANDARD, in gates that are. None if there is no formula for it."""
    if kind == OpType.AAMS:
        return Circuit(2, [op("ms", 0, 1, angles[1], angles[2], angles[0])])
    if kind == OpType.TK1:
        a, b, c = angles
        return Circuit(1, [op("phased_xz", 0, b, a + c, -c)], -(a + b + c) / 2)
    ops = _FORMULAS[kind](width, *angles) if kind in _FORMULAS else None
    return None if ops is None else Circuit(width, ops)
