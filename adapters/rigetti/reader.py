"""Reading a Quil program."""

import re
import reprlib
from collections.abc import Iterable

import attrs

from queso.errors import InputError
from queso.files import decode
from queso.ir import BARRIER, MEASURE, RESET, Circuit, Gate, Op, Register
from queso.limits import MAX_BITS, MAX_OPS, MAX_QUBITS

from ..macros.arithmetic import too_deep
from ..macros.expansion import expand, joined, require_few
from ..macros.macro import Call, size_of
from .branches import JUMPS, as_conditions, label_of
from .gates import Library, applied, split
from .memory import is_legal
from .syntax import DEFINITIONS, KEPT, MEMORY_TYPES, NAME, REFUSED, Preamble, Statement, Verbatim, statements

_DECLARATION = re.compile(rf"({NAME})\s+({'|'.join(MEMORY_TYPES)})(?:\s*\[\s*([0-9]+)\s*\])?")
_REFERENCE = re.compile(rf"(?<![\w@.-])({NAME})(?:\[([0-9]+)\])?")
_LEADING_PRAGMA = "INITIAL_REWIRING"
_PRESERVING = {"PRESERVE_BLOCK": True, "END_PRESERVE_BLOCK": False}
_EVERY_QUBIT = Gate("every qubit")  # holds the place of a bare RESET or FENCE until all the qubits are known


def loads(text: str | bytes, source: str | None = None) -> Circuit:
    r"""The circuit of a Quil program. Its qubits are physical, and keep their numbers.

    >>> print(loads("DECLARE ro BIT\nRX(pi/2) 3\nMEASURE 3 ro"))
    Circuit: 4 qubits, 2 ops
      rx(pi/2) q3
      measure q3 -> c0
    """
    try:
        if not (code := decode(text)).strip():
            raise InputError("there is no Quil program here")
        require_few(code.count("\n") + code.count(";"), "lines and semicolons")
        return _Reader().read(list(statements(code)))
    except InputError as error:
        raise error.located(source) from None


class _Reader:
    def __init__(self) -> None:
        self._memory: dict[str, tuple[str, int]] = {}
        self._first_bits: dict[str, int] = {}
        self._num_bits = 0
        self._library = Library(self._memory)
        self._items: list[Op | Call] = []
        self._pragmas: list[str] = []
        self._preserving = False
        self._size = 0

    def read(self, program: list[Statement]) -> Circuit:
        """Declarations and definitions hold wherever they stand. Nothing is expanded until all is accepted."""
        instructions = [statement for statement in program if statement.word not in ("DECLARE", *DEFINITIONS)]
        passes = (
            (self._declare, [statement for statement in program if statement.word == "DECLARE"]),
            (self._library.define, [statement for statement in program if statement.word in DEFINITIONS]),
            (self._execute, instructions),
        )
        for step, chosen in passes:
            for statement in chosen:
                try:
                    step(statement)
                except InputError as error:
                    raise error.located(line=statement.line) from None
                except RecursionError:  # each kind of nesting has its own limit, but they multiply
                    raise too_deep("modifiers and definitions are").located(line=statement.line) from None
        return self._finish()

    def _declare(self, statement: Statement) -> None:
        if "SHARING" in statement.rest.split():
            raise InputError("DECLARE ... SHARING is not supported")
        if (found := _DECLARATION.fullmatch(statement.rest)) is None:
            raise InputError(f"expected a name and a type, as in DECLARE ro BIT[2], not {reprlib.repr(statement.rest)}")
        name, kind, length = found[1], found[2], _integer(found[3] or "1", MAX_BITS + 1, "a length")
        if name in self._memory or not is_legal(name):
            raise InputError(f"the name {name} is {'declared twice' if name in self._memory else 'reserved'}")
        if not length:
            raise InputError(f"{name} must have at least one element")
        self._memory[name] = kind, length
        if kind == "BIT":
            self._first_bits[name] = self._num_bits
            self._num_bits += length
            if self._num_bits > MAX_BITS:
                raise InputError(f"the program declares more than the limit of {MAX_BITS:,} bits")

    def _grow(self, size: int, line: int) -> None:
        self._size += size
        if self._size > MAX_OPS:
            raise InputError(f"the program expands to more than the limit of {MAX_OPS:,} operations", line=line)

    def _execute(self, statement: Statement) -> None:
        if statement.word in REFUSED:
            raise InputError(f"{statement.word} is not supported")
        if statement.word in ("RESET", "FENCE"):
            gate, qubits = RESET if statement.word == "RESET" else BARRIER, _qubits(statement.rest.split())
            placeholder = Op(_EVERY_QUBIT, (), payload=gate, line=statement.line)
            self._items.append(Op(gate, qubits, line=statement.line) if qubits else placeholder)
        elif statement.word in KEPT:
            self._keep(statement)
        else:
            self._apply(statement)

    def _apply(self, statement: Statement) -> None:
        head, operands = split(statement)
        qubits = _qubits(operands)
        call = applied(head, self._library.gate(head), qubits, statement.line)
        if self._preserving and head.name in self._library.definitions:
            raise InputError(f"a PRESERVE_BLOCK may hold only standard gates, not {head.name}")
        self._grow(size_of(call.target), statement.line)
        self._items.append(_verbatim(statement, qubits) if self._preserving else call)

    def _keep(self, statement: Statement) -> None:
        word, operands = statement.word, statement.rest.split()
        if not KEPT[word].fullmatch(statement.rest):
            raise InputError(f"{word} cannot take {reprlib.repr(statement.rest) if operands else 'nothing'}")
        if word == "PRAGMA":
            self._pragma(statement, operands[0])
            return
        bits = self._bits(statement.rest.rpartition('"')[2])
        if word == "MEASURE" and bits:
            self._items.append(Op(MEASURE, _qubits(operands[:1]), bits=bits, line=statement.line))
        elif word == "MEASURE":
            self._items.append(_verbatim(statement, _qubits(operands[:1])))
        elif word == "DELAY":
            self._items.append(_verbatim(statement, _qubits([text for text in operands[:-1] if text.isdecimal()])))
        else:
            self._items.append(_verbatim(statement, bits=bits if word in JUMPS else []))

    def _pragma(self, statement: Statement, name: str) -> None:
        self._preserving = _PRESERVING.get(name, self._preserving)
        if name == _LEADING_PRAGMA:
            self._pragmas.append(statement.tidy())
        else:
            self._items.append(_verbatim(statement))

    def _bits(self, operands: str) -> list[int]:
        """The bits among the memory that the operands name, all of which must exist."""
        bits = []
        for name, digits in _REFERENCE.findall(operands):
            if name not in self._memory:
                raise InputError(f"{reprlib.repr(name)} is not declared")
            index = _integer(digits or "0", self._memory[name][1], f"an index of {name}")
            bits += [self._first_bits[name] + index] if name in self._first_bits else []
        return bits

    def _finish(self) -> Circuit:
        qubits = tuple(sorted({qubit for item in self._items for qubit in _operands(item)}))
        width = max(qubits, default=-1) + 1
        ops, phase = expand(self._items, width)
        _require_labels(ops)
        resets_all = bool(ops) and ops[0].payload is RESET
        ops = self._spread(as_conditions(ops), qubits)
        registers = [Register(name, self._memory[name][1]) for name in self._first_bits]
        others = {name: region for name, region in self._memory.items() if name not in self._first_bits}
        origin = Preamble(others, tuple(self._pragmas), resets_all)
        return Circuit(width, ops, phase, self._num_bits, cregs=registers, physical=True, origin=origin)

    def _spread(self, ops: list[Op], qubits: tuple[int, ...]) -> list[Op]:
        """Put on every qubit whatever nothing may cross: bare resets and fences, and classical instructions."""
        for op in filter(_is_everywhere, ops):
            self._grow(len(qubits), op.line)
        spread = []
        for op in ops:
            if op.payload is RESET:
                spread += [Op(RESET, [qubit], line=op.line) for qubit in qubits]
            elif op.payload is BARRIER:
                spread.append(Op(BARRIER, qubits, line=op.line))
            else:
                spread.append(attrs.evolve(op, qubits=qubits) if _is_everywhere(op) else op)
        return spread


def _operands(item: Op | Call) -> Iterable[int]:
    return item.qubits if isinstance(item, Op) else joined(item.operands)


def _is_everywhere(op: Op) -> bool:
    """A MEASURE that is kept as text may write to memory that other qubits' instructions use."""
    return op.payload is not None and (
        not op.qubits or (op.gate.name == "MEASURE" and len(op.payload.text.split()) > 2)
    )


def _verbatim(statement: Statement, qubits: list[int] | None = None, bits: list[int] | None = None) -> Op:
    payload = Verbatim(statement.tidy())
    return Op(Gate(statement.word), qubits or (), bits=bits or (), payload=payload, line=statement.line)


def _require_labels(ops: list[Op]) -> None:
    labels = set()
    for op in ops:
        if op.gate.name == "LABEL":
            if label_of(op) in labels:
                raise InputError(f"the label {reprlib.repr(label_of(op))} is defined twice", line=op.line)
            labels.add(label_of(op))
    for op in ops:
        if op.gate.name in JUMPS and label_of(op) not in labels:
            raise InputError(f"there is no label {reprlib.repr(label_of(op))}", line=op.line)


def _qubits(operands: list[str]) -> list[int]:
    return [_integer(text, MAX_QUBITS, "a qubit") for text in operands]


def _integer(text: str, limit: int, what: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= len(str(MAX_QUBITS)) and int(text) < limit):
        raise InputError(f"{what} must be a whole number below {limit:,}, not {reprlib.repr(text)}")
    return int(text)
