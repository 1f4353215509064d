"""Quil's lines and names, and what a circuit remembers of the program that it came from."""

import re
import reprlib
from collections.abc import Iterator

import attrs

from queso.errors import InputError

NAME = r"(?>[A-Za-z_](?:[A-Za-z0-9_-]*[A-Za-z0-9_])?)"
MODIFIERS = ("DAGGER", "CONTROLLED", "FORKED")

# The instructions that are kept as they are, each with the form of its operands.
_MEMORY = rf"{NAME}(?:\[[0-9]+\])?"
_FINITE = r"[-+]?(?:[0-9]{1,19}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE](?:-[0-9]{1,3}|\+?[0-9]{1,2}))?"
_VALUE = rf"(?:{_MEMORY}|{_FINITE})"
KEPT = {
    word: re.compile(operands.replace(" ", r"\s+"), re.ASCII)
    for words, operands in {
        "HALT NOP WAIT": "",
        "LABEL JUMP": f"@{NAME}",
        "JUMP-WHEN JUMP-UNLESS": f"@{NAME} {_MEMORY}",
        "NEG NOT": _MEMORY,
        "AND IOR XOR ADD SUB MUL DIV MOVE": f"{_MEMORY} {_VALUE}",
        "EXCHANGE CONVERT": f"{_MEMORY} {_MEMORY}",
        "EQ GT GE LT LE": f"{_MEMORY} {_MEMORY} {_VALUE}",
        "LOAD": f"{_MEMORY} {NAME} {_MEMORY}",
        "STORE": f"{NAME} {_MEMORY} {_VALUE}",
        "MEASURE": f"[0-9]+(?: {_MEMORY})?",
        "DELAY": rf'(?:[0-9]+ )+(?:"[^"\\]*" )*{_VALUE}',
        "PRAGMA": rf'{NAME}(?: (?:{NAME}|[0-9]+))*(?: "(?:[^"\\]|\\.)*")?',
    }.items()
    for word in words.split()
}
REFUSED = frozenset(
    {"DEFCAL", "DEFFRAME", "DEFWAVEFORM", "PULSE", "CAPTURE", "RAW-CAPTURE", "NONBLOCKING", "INCLUDE", "CALL"}
    | {"SET-FREQUENCY", "SET-PHASE", "SET-SCALE", "SHIFT-FREQUENCY", "SHIFT-PHASE", "SWAP-PHASES"}
)
MEMORY_TYPES = ("BIT", "REAL", "INTEGER", "OCTET")
KEYWORDS = frozenset(
    {*KEPT, *REFUSED, *MODIFIERS, *MEMORY_TYPES, "DECLARE", "DEFGATE", "DEFCIRCUIT", "RESET", "FENCE", "AS"}
    | {"MATRIX", "PERMUTATION", "PAULI-SUM", "SEQUENCE", "SHARING", "OFFSET", "mut"}
)

_CODE = re.compile(r'(?:[^"#;]++|"(?:[^"\\]++|\\.)*+")*+')  # up to a comment, a semicolon or an unclosed string
_SPACE_OR_STRING = re.compile(r'\s++|("(?:[^"\\]++|\\.)*+")')
_WORD = re.compile(NAME)
DEFINITIONS = ("DEFGATE", "DEFCIRCUIT")


@attrs.frozen
class Statement:
    """One instruction: its first word and the text after that. A definition has the lines under it as its `body`."""

    word: str
    rest: str
    line: int
    body: tuple[tuple[str, int], ...] = ()

    @staticmethod
    def parse(code: str, line: int) -> "Statement":
        if (word := _WORD.match(code)) is None:
            raise InputError(f"expected an instruction at {reprlib.repr(code)}", line=line)
        return Statement(word[0], code[word.end() :].strip(), line)

    def tidy(self) -> str:
        """The text with single spaces outside its strings, since Quil's parser takes a run of them for an indent."""
        return _SPACE_OR_STRING.sub(lambda found: found[1] or " ", str(self))

    def __str__(self) -> str:
        return f"{self.word}{'' if self.rest.startswith('(') else ' '}{self.rest}".rstrip()


@attrs.frozen
class Verbatim:
    """The payload of an instruction that queso does not model, and writes back as it was."""

    text: str


@attrs.frozen
class Preamble:
    """The origin of a circuit that was read from Quil."""

    memory: dict[str, tuple[str, int]]  # the type and length of each region that is not of bits
    pragmas: tuple[str, ...]  # those that must stay before everything else
    resets_all: bool  # whether it opens with a bare RESET, which a device may take where it refuses `RESET 0`


def statements(text: str) -> Iterator[Statement]:
    header: Statement | None = None
    body: list[tuple[str, int]] = []
    for code, line, indented in _pieces(text):
        if header and indented:
            body.append((code, line))
            continue
        if header:
            yield attrs.evolve(header, body=tuple(body))
        statement = Statement.parse(code, line)
        header, body = statement if statement.word in DEFINITIONS else None, []
        if header is None:
            yield statement
    if header:
        yield attrs.evolve(header, body=tuple(body))


def _pieces(text: str) -> Iterator[tuple[str, int, bool]]:
    """Each stretch of code between line ends and semicolons, its line, and whether that line is indented."""
    for line, content in enumerate(text.split("\n"), 1):
        position, indented = 0, content[:1].isspace()
        while found := _CODE.match(content, position):
            if code := found[0].strip():
                yield code, line, indented
            end = content[found.end() : found.end() + 1]
            if end == '"':
                raise InputError("a string is not closed", line=line)
            if end != ";":
                break
            position = found.end() + 1
