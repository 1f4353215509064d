"""The parts of an OpenQASM 3 program that queso does not model, in the form in which a circuit carries them."""

import attrs

from queso.ir import Condition, Gate, Register

WHILE, FOR, SWITCH, BOX, DELAY, PRAGMA = map(Gate, ("while", "for", "switch", "box", "delay", "pragma"))
CLASSICAL, NOP, DISCARD = Gate("classical"), Gate("nop"), Gate("measure without a bit")

# One extra bit stands for all classical variables, and so keeps the ops that use them in order. It is never written.
VARIABLES = Register("<variables>", 1, scalar=True)


@attrs.frozen
class Bits:
    """A bit (`scalar`) or a list of bits in classical code."""

    bits: tuple[int, ...]
    scalar: bool


@attrs.frozen
class Name:
    """A classical variable. No two in a circuit have the same name."""

    name: str


Part = str | Bits | Name | Condition


@attrs.frozen
class Code:
    """An op's payload: a statement without its qubits, or the head of one whose blocks are preceded by `labels`.

    Bits are numbered by their position among the op's.
    """

    parts: tuple[Part, ...]
    labels: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "".join(map(_shown, self.parts))


def _shown(part: Part) -> str:
    if isinstance(part, Bits | Condition):
        bits = f"bits[{', '.join(map(str, part.bits))}]"
        return f"{bits} == {part.value}" if isinstance(part, Condition) else bits
    return part if isinstance(part, str) else part.name


@attrs.frozen
class Interface:
    """A circuit's origin: its `input` parameters in order, and which bit registers are `input` or `output`."""

    parameters: tuple[str, ...] = ()
    directions: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        declared = [*((name, "input") for name in self.parameters), *self.directions]
        return ", ".join(f"{direction} {name}" for name, direction in declared)
