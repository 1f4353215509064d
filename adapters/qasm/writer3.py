"""Writing OpenQASM 3, global phase included."""

from collections.abc import Sequence
from typing import Any

from queso.errors import InputError
from queso.ir import Angle, Circuit, Condition, Op, Register

from ..branches import is_branch
from ..macros.arithmetic import total
from ..macros.macro import Macro, summed_phase
from .kept import DELAY, DISCARD, NOP, PRAGMA, SWITCH, Bits, Code, Interface, Name, Part
from .library import SHIFTED, STDGATES
from .writer import INDENT, Writer, is_written


class Writer3(Writer):
    version = 3
    library = STDGATES

    def __init__(self, circuit: Circuit) -> None:
        self.interface = circuit.origin if isinstance(circuit.origin, Interface) else Interface()
        used = sorted(symbol.name for symbol in circuit.parameters)
        self.parameters = list(dict.fromkeys([*self.interface.parameters, *used]))
        super().__init__(circuit)
        self.symbols = {name: self.names["parameter", name] for name in self.parameters}

    def wishes(self) -> dict[Any, str]:
        codes = [op.payload for op in self.circuit.walk() if isinstance(op.payload, Code)]
        variables = {part: part.name for code in codes for part in code.parts if isinstance(part, Name)}
        return {**{("parameter", name): name for name in self.parameters}, **super().wishes(), **variables}

    def text(self) -> str:
        self.lines += ["OPENQASM 3.0;", 'include "stdgates.inc";']
        for gate in self.defined:
            if not gate.is_unitary:
                opaque = next(op for op in self.circuit.walk() if op.gate == gate)
                raise self.refusal(opaque, "it has no definition, and only version 2 has opaque gates")
            self.write_definition(gate)
        self.lines += [f"input float[64] {name};" for name in self.symbols.values()]
        if self.circuit.physical:
            self.qubits = [f"${qubit}" for qubit in range(self.circuit.num_qubits)]
        else:
            self.lines += [self._declaration("qubit", r, self.names["qreg", k]) for k, r in enumerate(self.qregs)]
        kinds = {name: f"{direction} bit" for name, direction in self.interface.directions}
        for index, register in enumerate(self.cregs):
            if is_written(register):
                self.lines.append(
                    self._declaration(kinds.get(register.name, "bit"), register, self.names["creg", index])
                )
        self.write_body(self.circuit, self.qubits, range(self.circuit.num_bits), "")
        return "\n".join([*self.lines, ""])

    def _declaration(self, kind: str, register: Register, name: str) -> str:
        return f"{kind} {name};" if self.is_scalar(register) else f"{kind}[{register.size}] {name};"

    def write_body(self, body: Circuit, qubits: Sequence[str], bits: Sequence[int], prefix: str) -> None:
        shift = _shift(body.ops)
        phases = [total([body.phase, -shift])]
        if total([phases[0], shift]) != body.phase:  # rounding would change it
            phases = [body.phase, -shift]
        self.lines += [f"{prefix}gphase({self.angle(phase)});" for phase in phases if phase]
        self.write_ops(body.ops, qubits, bits, prefix)

    def measurement(self, qubit: str, bit: str) -> str:
        return f"{bit} = measure {qubit};"

    def special(self, op: Op, qubits: Sequence[str], bits: Sequence[int], prefix: str) -> None:
        if op.condition and is_branch(op):
            self._code(op, Code(("if (", self._part(op.condition, bits), ")"), ("", "else")), qubits, bits, prefix)
        elif isinstance(op.payload, Code) and not op.condition:
            self._code(op, op.payload, qubits, bits, prefix)
        else:
            tests = self._tests(op.condition, bits) if op.condition else []
            self.write_simple(op, qubits, bits, prefix + "".join(f"if ({test}) " for test in tests))

    def _tests(self, condition: Condition, bits: Sequence[int]) -> list[str]:
        """Tests that together make up the condition, each of a form that Qiskit reads too."""
        tested = tuple(bits[bit] for bit in condition.bits)
        if tested in self.registers:
            return [f"{self.registers[tested]} == {condition.value}"]
        if condition.value >> len(tested):
            return ["false"]
        return [("" if condition.value >> k & 1 else "!") + self.bits[bit] for k, bit in enumerate(tested)]

    def _code(self, op: Op, code: Code, qubits: Sequence[str], bits: Sequence[int], prefix: str) -> None:
        qubits, bits = [qubits[q] for q in op.qubits], [bits[b] for b in op.bits]
        head = prefix + "".join(self._part(part, bits) for part in code.parts)
        if op.gate == SWITCH:
            self.lines.append(f"{head} {{")
            for label, block in zip(code.labels, op.blocks, strict=False):
                self._block(prefix + INDENT + label, block, qubits, bits, prefix + INDENT)
            self.lines.append(f"{prefix}}}")
        elif op.blocks:
            for label, block in zip(code.labels, op.blocks, strict=False):
                self._block(f"{self.lines.pop()} {label}" if label else head, block, qubits, bits, prefix)
        elif op.gate in (DELAY, DISCARD, NOP) and qubits:
            self.lines.append(f"{head} {', '.join(qubits)};")
        else:
            self.lines.append(head if op.gate == PRAGMA else f"{head};")

    def _block(self, head: str, block: Circuit, qubits: Sequence[str], bits: Sequence[int], prefix: str) -> None:
        self.lines.append(f"{head} {{")
        self.write_body(block, qubits, bits, prefix + INDENT)
        self.lines.append(f"{prefix}}}")

    def _part(self, part: Part, bits: Sequence[int]) -> str:
        if isinstance(part, Condition):
            return " && ".join(self._tests(part, bits)) or "true"
        if isinstance(part, Bits):
            return self._bit_list(tuple(bits[bit] for bit in part.bits), part.scalar)
        return part if isinstance(part, str) else self.names[part]

    def _bit_list(self, bits: tuple[int, ...], scalar: bool) -> str:
        if scalar:
            return self.bits[bits[0]]
        if bits in self.registers:
            return self.registers[bits]
        for register, name in self.registers.items():
            if bits and register[0] <= min(bits) and max(bits) <= register[-1]:
                return f"{name}[{{{', '.join(str(bit - register[0]) for bit in bits)}}}]"
        raise InputError("OpenQASM 3 cannot hold classical code on bits of several registers at once")


def _shift(ops: Sequence[Op]) -> Angle:
    """The phase by which stdgates.inc makes these ops differ from the standard gates."""
    candidates = [op for op in ops if op.gate.name in SHIFTED and op.condition is None]
    macros = [macro for macro in SHIFTED.values() if isinstance(macro, Macro)]
    uses = {m: [op.angles for op in candidates if op.gate is m.alias or op.gate == m.alias] for m in macros}
    return total(summed_phase(macro, angles) for macro, angles in uses.items() if angles)
