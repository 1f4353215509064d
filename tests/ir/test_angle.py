import math
import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest

from queso import InputError
from queso.ir import PI, ZERO, Angle

A, B = Angle.symbol("a"), Angle.symbol("b")


def test_multiples_of_pi_stay_exact():
    assert Angle.sum([PI / 3] * 3000) == PI * 1000
    assert (PI * 0.75, PI / 0.5, PI * Fraction(1, 7)) == (Angle(Fraction(3, 4)), 2 * PI, PI / 7)


def test_symbols_cancel_in_any_order():
    assert A + B + 0.5 == 0.5 + B + A
    assert not (A + B) - (B + A)
    assert A * 0 == ZERO
    assert hash(-ZERO) == hash(ZERO)


def test_arithmetic_agrees_with_floats():
    rng, values = np.random.default_rng(0), {"a": 0.7, "b": -1.9}
    pool = [(A, 0.7), (B, -1.9), (PI / 3, math.pi / 3), (Angle.of(0.2), 0.2), (Angle.function("cos", A), math.cos(0.7))]
    for _ in range(300):
        (x, u), (y, v) = (pool[k] for k in rng.integers(len(pool), size=2))
        step = rng.choice([operator.add, operator.sub, operator.mul, operator.truediv])
        if step in (operator.mul, operator.truediv):
            y = v = [2, -0.5, 0.3, Fraction(2, 3), np.float64(1.5), np.int64(3)][rng.integers(6)]
        pool.append((step(x, y), step(u, v)))
        assert float(pool[-1][0].bind(values)) == pytest.approx(pool[-1][1], rel=1e-9, abs=1e-9)


def test_binding_some_parameters_leaves_the_others():
    angle = Angle.function("*", A, B) + A
    assert {symbol.name for symbol in angle.parameters} == {"a", "b"}
    assert {symbol.name for symbol in angle.bind({"a": 2.0}).parameters} == {"b"}
    assert float(angle.bind({"a": B}).bind({"b": 3.0})) == 12


@pytest.mark.parametrize(
    "make",
    [
        lambda: Angle.of(math.nan),
        lambda: Angle.of(math.inf),
        lambda: Angle.of(10**400),
        lambda: Angle.of("half"),
        lambda: Angle.of(1j),
        lambda: Angle.of(1e308) * 10,
        lambda: Angle.sum([Angle.of(1e308)] * 2),
        lambda: PI * 10**400,
        lambda: float(PI * 10**300 * 10**300),
        lambda: A * math.inf,
        lambda: PI * math.nan,
        lambda: PI / 0,
        lambda: Angle.function("log", ZERO),
        lambda: float(A),
    ],
)
def test_what_is_no_finite_number_is_refused(make):
    with pytest.raises(InputError):
        make()


def test_a_fraction_of_huge_numbers_has_a_value():
    assert float(Angle(Fraction(10**400 + 1, 10**400))) == pytest.approx(math.pi)


def test_printing_and_pickling():
    angle = -PI / 2 + 0.25 - 2 * A + 0.5 * Angle.function("sin", B)
    assert (str(angle), str(ZERO)) == ("-pi/2 + 0.25 - 2*a + 0.5*sin(b)", "0")
    assert pickle.loads(pickle.dumps(angle)) == angle


def test_coefficients_that_cancel_but_for_rounding_leave_nothing():
    t = Angle.symbol("t")
    assert not (0.1 * t + 0.2 * t - 0.3 * t).terms
    assert (t - (1 - 1e-12) * t).terms[0][1] == pytest.approx(1e-12, rel=1e-3)
