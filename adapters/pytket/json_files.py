"""pytket's JSON, as `Circuit.to_dict` gives it, for the command line.

`loads` gives the circuit that suits `dumps`. Before it is compared with another circuit, or optimized for another
format, it goes through `portable`. With no gate set chosen, `targets.default_gate_set` gives the one to optimize for.
"""

import json
import re
import reprlib
from typing import Any

import attrs
import pytket

from queso.errors import InputError
from queso.files import decode
from queso.ir import Circuit, Gate, Op
from queso.limits import MAX_QUBITS

from ..shared.errors import located
from ..shared.layouts import Layout
from .probe import expressions_in, require_arithmetic, survives
from .reader import read
from .writer import from_ir, with_implicit_permutation

# The permutation is in the circuit's origin, where only `dumps` looks. Other formats refuse this op by name.
_PERMUTED = Gate("implicit permutation", 1)
_MEMBERS = ("qubits", "bits", "commands", "phase", "implicit_permutation")
_COUNT = re.compile(r"n|n_\w+|width|number_of_\w+")  # pytket allocates this many wires before it checks anything
_ERROR_CODE = re.compile(r"\[json\.exception[\w.]*\] ")


def loads(text: str | bytes, source: str | None = None) -> Circuit:
    """The circuit in JSON text. Raises InputError if pytket cannot read it."""
    with located(source):
        circuit = read(_from_dict(_parse(decode(text, source)))).circuit
    moved = sorted({qubit for swap in circuit.origin.permutation for qubit in swap.qubits})
    return attrs.evolve(circuit, ops=[*circuit.ops, *(Op(_PERMUTED, [qubit]) for qubit in moved)])


def dumps(circuit: Circuit, layout: Layout | None = None) -> str:
    """Any circuit as pytket's JSON. Raises InputError for an op that pytket cannot hold.

    A layout that is no placement on a device becomes an implicit permutation.
    """
    if layout and not layout.is_placed:
        wide = (
            circuit if len(layout.final) <= circuit.num_qubits else attrs.evolve(circuit, num_qubits=len(layout.final))
        )
        circuit = with_implicit_permutation(wide, layout.final)
    return json.dumps(_to_pytket(circuit).to_dict()) + "\n"


def portable(circuit: Circuit) -> Circuit:
    """A circuit from `loads` as `to_ir` gives it: in standard gates, and with swaps for its implicit permutation."""
    return read(_to_pytket(circuit), portable=True).circuit


def _to_pytket(circuit: Circuit) -> pytket.Circuit:
    return from_ir(attrs.evolve(circuit, ops=[op for op in circuit.ops if op.gate != _PERMUTED]))


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_hook=_checked, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg.removesuffix(' at')}", line=error.lineno) from None
    except RecursionError:
        raise InputError("the JSON nests too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None


def _refuse_constant(name: str) -> None:
    raise InputError(f"not valid JSON: {name} is not a finite number")


def _checked(entry: dict[str, Any]) -> dict[str, Any]:
    """Refuse what would make pytket end the process."""
    for key, value in entry.items():
        if isinstance(value, int | float) and _COUNT.fullmatch(key) and not 0 <= value <= MAX_QUBITS:
            raise InputError(f"{key!r} must be a count from 0 to {MAX_QUBITS:,}, not {reprlib.repr(value)}")
    if "implicit_permutation" in entry and not _is_permutation(entry["implicit_permutation"]):
        raise InputError("'implicit_permutation' must be pairs of qubits, with each once on either side")
    return entry


def _is_permutation(pairs: Any) -> bool:
    if not isinstance(pairs, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        return False
    starts, ends = ({repr(pair[side]) for pair in pairs} for side in (0, 1))
    return starts == ends and len(starts) == len(pairs)


def _from_dict(root: Any) -> pytket.Circuit:
    if not isinstance(root, dict):
        raise InputError("expected a JSON object with 'qubits' and 'commands', as pytket's Circuit.to_dict gives it")
    if missing := [key for key in _MEMBERS if key not in root]:
        raise InputError(f"a pytket circuit needs '{missing[0]}'")
    expressions = list(expressions_in(root))
    for expression in expressions:
        require_arithmetic(expression)
    if expressions and not survives(_round_trip, root):
        raise InputError("pytket's reader crashes or hangs on an angle in this file: each must be finite arithmetic")
    return _built(root)


def _built(root: dict[str, Any]) -> pytket.Circuit:
    built = _attempt(root)
    if isinstance(built, str):
        raise InputError(f"pytket cannot read {_culprit(root, built)}")
    return built


def _round_trip(root: dict[str, Any]) -> None:
    """All that pytket will be asked to do with the angles of a file."""
    from_ir(read(_built(root)).circuit).to_dict()


def _attempt(root: dict[str, Any]) -> pytket.Circuit | str:
    """The circuit, or pytket's complaint."""
    try:
        return pytket.Circuit.from_dict(root)
    except (RuntimeError, ValueError, TypeError, LookupError, OverflowError) as error:
        return _ERROR_CODE.sub("", str(error)).partition("\n")[0]


def _culprit(root: dict[str, Any], complaint: str) -> str:
    """pytket does not say where it failed, so this finds the shortest list of commands that it refuses."""
    commands = root["commands"]
    if not isinstance(commands, list) or isinstance(_attempt({**root, "commands": []}), str):
        return f"this circuit: {complaint}"
    good, bad = 0, len(commands)
    while bad - good > 1:
        middle = (good + bad) // 2
        failed = isinstance(_attempt({**root, "commands": commands[:middle]}), str)
        good, bad = (good, middle) if failed else (middle, bad)
    return f"commands[{good}], {json.dumps(commands[good])[:120]}: {complaint}"
