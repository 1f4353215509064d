"""Writing Quil in Rigetti's native gates."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence

from queso.errors import InputError
from queso.files import StrPath
from queso.frames.lowering import convert
from queso.ir import BARRIER, MEASURE, RESET, Circuit, Condition, Op
from queso.semantics.gate_set import GateSet

from ..branches import is_branch
from ..devices import Devices, bare, holds
from .memory import Names
from .syntax import NAME, Preamble, Verbatim

DEVICES = Devices("Quil", ("rigetti", "rigetti_ankaa"))

_NO_PREAMBLE = Preamble({}, (), False)


def dumps(circuit: Circuit, *, gate_set: GateSet | StrPath | None = None) -> str:
    """The circuit in native gates, equal up to global phase, on qubits with the same numbers.

    `gate_set` is `rigetti` or `rigetti_ankaa`; by default the first, unless the circuit is in the second already.
    Raises InputError for an op that Quil cannot hold.
    """
    circuit = bare(circuit)
    target = DEVICES.choose(circuit, gate_set)
    if not holds(target, circuit):
        circuit = convert(circuit, target)
    preamble = circuit.origin if isinstance(circuit.origin, Preamble) else _NO_PREAMBLE
    names = Names(circuit, preamble.memory)
    rest = _after_opening_resets(circuit.ops) if preamble.resets_all else None
    writer = _Writer(circuit, target, names)
    body = writer.lines(circuit.ops if rest is None else rest, range(circuit.num_qubits), names.bits)
    lines = [*preamble.pragmas, *names.declarations, *([] if rest is None else ["RESET"]), *body]
    return "".join(f"{line}\n" for line in lines or ["# no instructions"])


def _after_opening_resets(ops: Sequence[Op]) -> list[Op] | None:
    """The ops other than each qubit's first, provided that every one of those is a plain reset."""
    seen: set[int] = set()
    rest = []
    for op in ops:
        if seen.issuperset(op.qubits):
            rest.append(op)
        elif op.gate != RESET or op.condition:
            return None
        seen.update(op.qubits)
    return rest


class _Writer:
    def __init__(self, circuit: Circuit, gate_set: GateSet, names: Names) -> None:
        self._gate_set = gate_set
        self._angle = functools.cache(names.angle)
        kept = " ".join(op.payload.text for op in circuit.ops if isinstance(op.payload, Verbatim))
        taken = set(re.findall(f"@{NAME}", kept))
        self._labels = (label for k in itertools.count() if (label := f"@skip{k}") not in taken)

    def lines(self, ops: Sequence[Op], qubits: Sequence[int], bits: Sequence[str]) -> Iterator[str]:
        """The instructions for ops whose qubit k is `qubits[k]`, and whose bit k is `bits[k]`."""
        for condition, run in _runs(ops):
            if condition is None:
                yield from (line for op in run if (line := self._instruction(op, qubits, bits)))
                continue
            skip = next(self._labels)
            yield from _jumps_unless(condition, skip, bits)
            if run[0].blocks:
                yield from self._branches(run[0], skip, qubits, bits)
            else:
                yield from (line for op in run if (line := self._instruction(op, qubits, bits)))
                yield f"LABEL {skip}"

    def _branches(self, op: Op, skip: str, qubits: Sequence[int], bits: Sequence[str]) -> Iterator[str]:
        if not is_branch(op):
            raise _refusal(op)
        inner = [qubits[q] for q in op.qubits], [bits[b] for b in op.bits]
        then, *otherwise = op.blocks
        yield from self.lines(then.ops, *inner)
        for block in otherwise:
            end = next(self._labels)
            yield from (f"JUMP {end}", f"LABEL {skip}", *self.lines(block.ops, *inner))
            skip = end
        yield f"LABEL {skip}"

    def _instruction(self, op: Op, qubits: Sequence[int], bits: Sequence[str]) -> str:
        if isinstance(op.payload, Verbatim):
            return op.payload.text
        operands = " ".join([str(qubits[q]) for q in op.qubits])
        if native := self._gate_set.native_of(op):
            exact = [angle if fixed is None else fixed for angle, fixed in zip(op.angles, native.fixed, strict=True)]
            try:
                angles = f"({', '.join(map(self._angle, exact))})" if exact else ""
            except InputError as error:
                raise error.located(line=op.line) from None
            return f"{op.gate.name.upper()}{angles} {operands}"
        if op.gate == MEASURE:
            return " ".join(["MEASURE", operands, *(bits[b] for b in op.bits)])
        if op.gate == RESET:
            return f"RESET {operands}"
        if op.gate == BARRIER:
            return operands and f"FENCE {operands}"  # a bare FENCE would cover every qubit
        raise _refusal(op)


def _runs(ops: Sequence[Op]) -> Iterator[tuple[Condition | None, list[Op]]]:
    """Stretches of ops that one test of their condition serves."""
    for condition, group in itertools.groupby(ops, lambda op: op.condition):
        run: list[Op] = []
        for op in group:
            if condition and run and (op.blocks or run[-1].blocks or not set(condition.bits).isdisjoint(run[-1].bits)):
                yield condition, run
                run = []
            run.append(op)
        yield condition, run


def _jumps_unless(condition: Condition, label: str, bits: Sequence[str]) -> Iterator[str]:
    if condition.value >> len(condition.bits):  # the bits cannot spell it
        yield f"JUMP {label}"
        return
    for place, bit in enumerate(condition.bits):
        yield f"JUMP-{'UNLESS' if condition.value >> place & 1 else 'WHEN'} {label} {bits[bit]}"


def _refusal(op: Op) -> InputError:
    return InputError(f"Quil cannot hold {op.gate.name}: {op}", line=op.line)
