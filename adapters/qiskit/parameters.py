"""Angles to and from Qiskit's parameter expressions."""

import functools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from qiskit.circuit import Parameter, ParameterExpression

from queso.errors import InputError
from queso.ir import Angle, Symbol

from ..frameworks.angles import UnreadableError, from_radians

_OPERATORS: dict[str, Callable[..., Any]] = {
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "sqrt": lambda a: a**0.5,
}


def read_angle(value: Any) -> Angle:
    """The angle of a number or an expression. Raises UnreadableError."""
    if not isinstance(value, ParameterExpression):
        return from_radians(value)
    if isinstance(value, Parameter):
        return Angle.symbol(value.name, source=value)
    try:
        angle = _linear(value)
        angle = _nonlinear(value) if angle is None else angle
        # A step such as sign(t) has a constant gradient too, so the reading is tried at one point.
        probe = {p: 1 / (k + math.pi) for k, p in enumerate(sorted(value.parameters, key=str))}
        ours = float(angle.bind({p.name: number for p, number in probe.items()}))
        if math.isclose(ours, value.bind_all(probe), rel_tol=1e-12, abs_tol=1e-12):
            return angle
    except (ArithmeticError, ImportError, InputError, RuntimeError, TypeError):
        pass
    raise UnreadableError


def _linear(value: ParameterExpression) -> Angle | None:
    slopes = {parameter: value.gradient(parameter) for parameter in value.parameters}
    if any(isinstance(slope, ParameterExpression) for slope in slopes.values()):
        return None
    constant = from_radians(value.bind_all(dict.fromkeys(slopes, 0.0)))
    return Angle.sum([constant, *(read_angle(parameter) * float(slope) for parameter, slope in slopes.items())])


def _nonlinear(value: ParameterExpression) -> Angle:
    from ..frameworks.symbolic import read_radians  # Qiskit does not need sympy, so it may be missing

    return read_radians(value.sympify())


class Parameters:
    """Writes angles with the given Parameter objects, and makes one for each other name."""

    def __init__(self, known: Iterable[Parameter] = ()) -> None:
        self._by_name = {parameter.name: parameter for parameter in known}

    def write(self, angle: Angle) -> Any:
        if not angle.terms:
            return float(angle)
        total = add_all([self._symbol(s) if c == 1 else c * self._symbol(s) for s, c in angle.terms])
        constant = float(Angle(angle.pi, angle.radians))
        return total + constant if constant else total

    def inside(self, own: Iterable[Parameter]) -> "Parameters":
        """The parameters of a block, where its `own`, such as a loop's variable, hide those of the same name."""
        return Parameters([*self._by_name.values(), *own])

    def _symbol(self, symbol: Symbol) -> Any:
        if symbol.arguments:
            arguments = [self.write(argument) for argument in symbol.arguments]
            return _OPERATORS.get(symbol.name, operator.methodcaller(symbol.name))(*arguments)
        if symbol.name not in self._by_name:
            self._by_name[symbol.name] = Parameter(symbol.name)
        return self._by_name[symbol.name]


def add_all(terms: Sequence[Any]) -> Any:
    """The sum as a balanced tree: Qiskit copies an expression at each addition, and recurses through it."""
    if len(terms) <= 2:
        return functools.reduce(operator.add, terms)
    return add_all(terms[: len(terms) // 2]) + add_all(terms[len(terms) // 2 :])
