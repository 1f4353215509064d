"""Which format a file is in, and reading and writing circuits in any of them."""

import contextlib
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from queso.errors import InputError
from queso.files import decode, read_text, write_text
from queso.ir import Circuit
from queso.limits import MAX_FILE_BYTES

from . import terminal

if TYPE_CHECKING:
    from queso.semantics.gate_set import GateSet

STREAM = "-"  # standard input or output
SUFFIXES = {"qasm2": ".qasm", "qasm3": ".qasm", "quil": ".quil", "ionq": ".json"}

_STANDARD_INPUT = "<stdin>"
_JSON_START = re.compile(r"\s*[{\[]")
_QUIL_START = re.compile(r"\s*(?:#(?!pragma)|(?!OPENQASM|U\b|CX\b)[A-Z])")


@attrs.frozen
class Document:
    """A circuit, what to call it in messages, and the format that it was in."""

    circuit: Circuit
    source: str
    format: str


def read(path: str, include_paths: Sequence[str] = ()) -> Document:
    """Read a file in the format that its extension names, or else that its first word suggests."""
    source = _STANDARD_INPUT if path == STREAM else path
    text = _read_standard_input() if path == STREAM else read_text(path)
    found = _format_of_suffix(path) or _sniff(text)
    with blaming(source):
        if found == "ionq":
            from .. import ionq

            return Document(ionq.loads(text, source), source, found)
        if found == "quil":
            from .. import rigetti

            return Document(rigetti.loads(text, source), source, found)
        from .. import qasm

        beside = [] if path == STREAM else [Path(path).parent]
        circuit = qasm.loads(text, source, include_paths=[*beside, *include_paths])
        return Document(circuit, source, f"qasm{qasm.version_of(text)}")


def _read_standard_input() -> str:
    data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the input is larger than the limit of {MAX_FILE_BYTES:,} bytes", _STANDARD_INPUT)
    if not data.strip():
        raise InputError("the input is empty", _STANDARD_INPUT)
    return decode(data, _STANDARD_INPUT)


def _format_of_suffix(path: str) -> str | None:
    suffix = Path(path).suffix.lower()
    return {known: name for name, known in SUFFIXES.items()}.get(suffix)


def _sniff(text: str) -> str:
    return "ionq" if _JSON_START.match(text) else "quil" if _QUIL_START.match(text) else "qasm3"


def output_format(to: str | None, output: str, document: Document) -> str:
    """The format asked for, else that of the output's extension, else the input's. OpenQASM keeps its version."""
    named = _format_of_suffix(output)
    return to or (document.format if named is None or SUFFIXES[named] == SUFFIXES[document.format] else named)


def render(circuit: Circuit, format: str, gate_set: "GateSet | None" = None) -> str:
    """The circuit as text, converted to `gate_set` if one is given."""
    if format == "ionq":
        from .. import ionq

        return ionq.dumps(circuit, gate_set=gate_set)
    if format == "quil":
        from .. import rigetti

        return rigetti.dumps(circuit, gate_set=gate_set)
    from .. import qasm

    if gate_set is not None:
        from queso.frames.lowering import convert

        circuit = convert(circuit, gate_set)
    return qasm.dumps(circuit, version=2 if format == "qasm2" else 3)


def target_gate_set(circuit: Circuit, format: str, chosen: "GateSet | None") -> "GateSet":
    """The gate set to optimize for: the chosen one if the format can hold it, else the natural one."""
    if format == "ionq":
        from ..ionq.writer import DEVICES

        return DEVICES.choose(circuit, chosen)
    if format == "quil":
        from ..rigetti.writer import DEVICES

        return DEVICES.choose(circuit, chosen)
    from queso.optimizer import choose_gate_set

    return choose_gate_set(circuit, "ibm") if chosen is None else chosen


def write(text: str, output: str) -> None:
    if output == STREAM:
        terminal.emit(text)
    else:
        write_text(output, text)


@contextlib.contextmanager
def blaming(source: str) -> Iterator[None]:
    """Name `source` in any InputError that names no file yet."""
    try:
        yield
    except InputError as error:
        raise error.located(source) from None
