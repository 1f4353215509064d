"""From the statements that were read to ops: broadcasting, expanding macros and closing blocks."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import attrs

from queso.errors import InputError
from queso.ir import BARRIER, MEASURE, Angle, Circuit, Condition, Gate, Op

from .arithmetic import bound, total
from .kept import DISCARD, Bits, Code, Name, Part
from .macros import Call, Macro, Operand, Target, arguments, summed_phase


@attrs.define
class Kept:
    """A statement that becomes an opaque op. Its code numbers bits as the circuit does.

    An `if` on a plain `condition` has no code. `everywhere` makes the op touch every qubit and bit. One whose code
    names a variable touches the last bit, which stands for them all. One that is `folded` is left out.
    """

    gate: Gate
    code: Code | None
    line: int
    qubits: Sequence[Operand] = ()
    bodies: Sequence[list["Item"]] = ()
    everywhere: bool = False
    folded: bool = False
    condition: Condition | None = None

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.code.parts if self.code else ()

    @property
    def names_variables(self) -> bool:
        return any(isinstance(part, Name) for part in self.parts)


@attrs.frozen
class Shifts:
    """The angles at which aliases were used by ops that are finished already."""

    uses: dict[Macro, list[tuple[Angle, ...]]]


Item = Op | Call | Kept | Shifts


def assemble(items: Iterable[Item], num_qubits: int, num_bits: int) -> tuple[list[Op], Angle]:
    """The ops and the global phase."""
    assembler = _Assembler(num_qubits, num_bits)
    for item in items:
        if isinstance(item, Op):
            assembler.ops.append(item)
        elif isinstance(item, Shifts):
            for macro, uses in item.uses.items():
                assembler.uses[macro] += uses
        else:
            try:
                assembler.add_call(item) if isinstance(item, Call) else assembler.add_kept(item)
            except InputError as error:
                raise error.located(line=item.line) from None
    shift = total(summed_phase(macro, uses) for macro, uses in assembler.uses.items() if uses)
    return assembler.ops, total([*assembler.phases, shift])


def joined(operands: Iterable[Operand]) -> Iterator[int]:
    return itertools.chain.from_iterable([operand] if isinstance(operand, int) else operand for operand in operands)


@functools.lru_cache(maxsize=4)
def listed(operand: Hashable) -> tuple[int, ...]:
    """An operand's wires. Statements on one large register share the tuple."""
    return tuple(joined([operand]))  # type: ignore[list-item]


def _broadcast(operands: tuple[Operand, ...]) -> Iterable[tuple[int, ...]]:
    columns = [itertools.repeat(operand) if isinstance(operand, int) else operand for operand in operands]
    single = all(isinstance(operand, int) for operand in operands)
    return [tuple(joined(operands))] if single else zip(*columns, strict=False)


@attrs.define
class _Assembler:
    num_qubits: int
    num_bits: int
    ops: list[Op] = attrs.Factory(list)
    phases: list[Angle] = attrs.Factory(list)
    uses: dict[Macro, list[tuple[Angle, ...]]] = attrs.Factory(lambda: defaultdict(list))

    def add_call(self, call: Call) -> None:
        if call.target is BARRIER:
            qubits = dict.fromkeys(joined(call.operands)) if call.operands else range(self.num_qubits)
            self._expand(BARRIER, tuple(qubits), (), call)
            return
        for wires in _broadcast(call.operands):
            if call.target is MEASURE:
                self.ops.append(Op(MEASURE, wires[:1], (), wires[1:], call.condition, line=call.line))
            elif len(set(wires)) < len(wires):
                raise InputError(f"{call.target.name} uses a qubit twice")
            else:
                self._expand(call.target, wires, call.angles, call)

    def _expand(self, target: Target, qubits: tuple[int, ...], angles: tuple[Angle, ...], root: Call) -> None:
        if isinstance(target, Gate):
            self.ops.append(Op(target, qubits, angles, (), root.condition, (), None, root.line))
            return
        counts = root.condition is None  # a phase under a classical condition cannot be observed
        if target.alias:
            self._expand(target.alias, qubits, angles, root)
            self.uses[target] += [angles] * counts
            return
        values = arguments(angles)
        if target.phase and counts:
            self.phases.append(bound(target.phase * target.repeats, values))
        calls: Any = target.calls
        steps = [
            (call.target, tuple([qubits[q] for q in call.operands]), tuple([bound(a, values) for a in call.angles]))
            for call in calls
        ]
        for _ in range(target.repeats if steps else 0):
            for inner, wires, bound_angles in steps:
                self._expand(inner, wires, bound_angles, root)

    def add_kept(self, kept: Kept) -> None:
        if kept.folded:
            return
        if kept.gate is DISCARD:
            self.ops += [Op(DISCARD, [qubit], payload=kept.code, line=kept.line) for qubit in joined(kept.qubits)]
            return
        bodies = [assemble(body, self.num_qubits, self.num_bits) for body in kept.bodies]
        qubits, bits = self._wires(kept, [op for ops, _ in bodies for op in ops])
        blocks = [
            Circuit(len(qubits), [_renumbered(op, qubits, bits) for op in ops], phase, len(bits))
            for ops, phase in bodies
        ]
        parts = tuple(_on(part, bits) if isinstance(part, Bits | Condition) else part for part in kept.parts)
        code = kept.code and attrs.evolve(kept.code, parts=parts)
        self.ops.append(Op(kept.gate, qubits, (), bits, kept.condition, blocks, code, kept.line))

    def _wires(self, kept: Kept, inside: list[Op]) -> tuple[dict[int, int], dict[int, int]]:
        """The qubits and the bits that a statement touches, each with its position."""
        if kept.everywhere:
            return _positions(range(self.num_qubits)), _positions(range(self.num_bits))
        qubits = [*joined(kept.qubits), *sorted({qubit for op in inside for qubit in op.qubits})]
        readers = [*kept.parts, *inside, *(op.condition for op in inside)]
        bits = {bit for reader in readers if isinstance(reader, Bits | Condition | Op) for bit in reader.bits}
        return _positions(qubits), _positions(sorted(bits | {self.num_bits - 1} if kept.names_variables else bits))


def _positions(wires: Iterable[int]) -> dict[int, int]:
    return {wire: position for position, wire in enumerate(dict.fromkeys(wires))}


def _on(holder: Any, bits: dict[int, int]) -> Any:
    return attrs.evolve(holder, bits=tuple(bits[bit] for bit in holder.bits))


def _renumbered(op: Op, qubits: dict[int, int], bits: dict[int, int]) -> Op:
    condition = op.condition and _on(op.condition, bits)
    return attrs.evolve(op, qubits=[qubits[q] for q in op.qubits], bits=[bits[b] for b in op.bits], condition=condition)
