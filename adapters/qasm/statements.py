"""The statements of OpenQASM 3 that are not plain, carried out on the reference parser's tree."""

import re
from collections.abc import Callable
from typing import Any

from openqasm3 import ast

from queso.errors import InputError
from queso.ir import RESET, Angle
from queso.limits import MAX_CONTROLS, MAX_NESTING

from ..macros.arithmetic import too_deep
from ..macros.building import GPHASE
from ..macros.controls import Controls
from ..macros.macro import Target
from ..macros.powers import Applied, Powers
from .assembly import Kept
from .classical import Classical
from .control_flow import ControlFlow
from .evaluation import Evaluator
from .kept import DELAY, DISCARD, NOP, PRAGMA, Code
from .program import Program, Wires, width
from .rendering import rendered
from .syntax import parse, statement_end, unsupported
from .values import plain

_PRAGMA = re.compile(r"#?pragma\b[^\n]*").match
# These are refused unparsed, since what follows them need not be OpenQASM.
_FOREIGN = re.compile(r"(?:defcalgrammar|defcal|cal|def|extern|opaque)\b|@").match
_FOREIGN_NAMES = {
    "defcalgrammar": "a calibration grammar (defcalgrammar)",
    "defcal": "CalibrationDefinition",
    "cal": "CalibrationStatement",
    "def": "a subroutine (def)",
    "extern": "an external function (extern)",
    "opaque": "an opaque gate in version 3",
    "@": "an annotation (@)",
}
_IN_GATES = ("QuantumGate", "QuantumPhase", "QuantumBarrier", "ForInLoop", "BranchingStatement", "ConstantDeclaration")


class Statements:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._evaluator = Evaluator(program)
        self._controls = Controls()
        self._powers = Powers(self._controls)
        self._classical = Classical(self._evaluator)
        self._handlers: dict[str, Callable[[Any, int], None]] = {
            "AliasStatement": self._alias,
            "DelayInstruction": self._delay,
            "QuantumBarrier": self._barrier,
            "QuantumGate": self._gate,
            "QuantumGateDefinition": self._definition,
            "QuantumMeasurementStatement": self._measure,
            "QuantumNop": self._nop,
            "QuantumPhase": self._phase,
            "QuantumReset": self._reset,
            "QubitDeclaration": self._qubits,
            **self._classical.handlers(),
            **ControlFlow(self._evaluator, self._classical, self.run).handlers(),
        }

    def read(self, text: str, start: int, line: int, source: str | None) -> int:
        """Read the statement at `start`, and return where it ends."""
        if pragma := _PRAGMA(text, start):
            self._program.keep(Kept(PRAGMA, Code((pragma[0].rstrip(),)), line, everywhere=True))
            return pragma.end()
        if foreign := _FOREIGN(text, start):
            raise unsupported(_FOREIGN_NAMES[foreign[0]])
        end = statement_end(text, start)
        self._evaluator.source = source
        self.run(parse(text[start:end], line))
        return end

    def run(self, nodes: list[Any]) -> None:
        """Carry out statements that have been parsed."""
        for node in nodes:
            kind, line = type(node).__name__, node.span.start_line
            self._evaluator.line = line
            try:
                if getattr(node, "annotations", None):
                    raise unsupported(_FOREIGN_NAMES["@"])
                if kind not in self._handlers:
                    raise unsupported(node)
                if self._program.defining and kind not in _IN_GATES:
                    raise InputError("a gate's body can only hold gates, and loops over them")
                self._handlers[kind](node, line)
            except InputError as error:
                raise InputError(error.cause, line=error.line or line) from None

    def _operands(self, nodes: list[Any]) -> list[Any]:
        return [self._evaluator.wires(node, quantum=True) for node in nodes]

    def _qubits(self, node: Any, line: int) -> None:
        size = None if node.size is None else self._evaluator.integer(node.size)
        self._program.declare(node.qubit.name, size, quantum=True)

    def _alias(self, node: Any, line: int) -> None:
        quantum = not self._evaluator.names_wires(node.value, quantum=False)
        self._program.bind(node.target.name, Wires(quantum, self._evaluator.wires(node.value, quantum)))

    def _definition(self, node: Any, line: int) -> None:
        angles, qubits = [angle.name for angle in node.arguments], [qubit.name for qubit in node.qubits]
        with self._program.definition(node.name.name, angles, qubits):
            self.run(node.body)

    def _gate(self, node: Any, line: int) -> None:
        if node.duration is not None:
            raise unsupported("a gate with a duration")
        target = self._program.gate(node.name.name)
        if len(node.arguments) != target.num_angles:
            raise InputError(f"{target.name} takes {target.num_angles} angle(s), not {len(node.arguments)}")
        target, angles = self._modified(target, tuple(map(self._evaluator.angle, node.arguments)), node.modifiers)
        self._program.apply(target, self._operands(node.qubits), angles, line)

    def _phase(self, node: Any, line: int) -> None:
        target, angles = self._modified(GPHASE, (self._evaluator.angle(node.argument),), node.modifiers)
        operands, controls = self._operands(node.qubits), target.num_qubits or 0
        if any(not isinstance(operand, int) for operand in operands[controls:]):
            raise unsupported("gphase on a register")
        self._program.apply(target, operands[:controls], angles, line)

    def _modified(self, target: Target, angles: tuple[Angle, ...], modifiers: list[Any]) -> Applied:
        if len(modifiers) > MAX_NESTING:
            raise too_deep("modifiers are")
        states: list[bool] = []  # controls commute with the other modifiers, and are cheapest when added together
        for modifier in reversed(modifiers):
            kind = modifier.modifier.name
            if kind == "inv":
                target = self._powers.inverse(target)
            elif kind == "pow":
                target, angles = self._powers.power(target, angles, plain(self._evaluator.value(modifier.argument)))
            else:
                count = 1 if modifier.argument is None else self._evaluator.integer(modifier.argument)
                if not 1 <= count <= MAX_CONTROLS:
                    raise InputError(f"{kind} takes from 1 control to the limit of {MAX_CONTROLS}, not {count}")
                states[:0] = [kind == "ctrl"] * count
        return self._controls.on_states(target, states), angles

    def _measure(self, node: Any, line: int) -> None:
        if node.target is None and isinstance(node.measure, ast.QuantumMeasurement):
            qubits = self._evaluator.wires(node.measure.qubit, quantum=True)
            self._program.charge(width(qubits))
            self._program.keep(Kept(DISCARD, Code(("measure",)), line, [qubits]))
        else:
            self._classical.measure(node.measure, node.target, line)

    def _reset(self, node: Any, line: int) -> None:
        self._program.apply(RESET, self._operands([node.qubits]), (), line)

    def _barrier(self, node: Any, line: int) -> None:
        self._program.barrier(self._operands(node.qubits), line)

    def _nop(self, node: Any, line: int) -> None:
        self._program.keep(Kept(NOP, Code(("nop",)), line, self._operands(node.operands)))

    def _delay(self, node: Any, line: int) -> None:
        code = Code(("delay[", *rendered(node.duration, self._evaluator), "]"))
        self._program.keep(Kept(DELAY, code, line, self._operands(node.qubits), everywhere=not node.qubits))
