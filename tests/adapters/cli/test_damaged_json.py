"""JSON that a framework's own reader would crash on is refused first."""

import json

import cirq
import pytest
import pytket

from queso import InputError
from queso.adapters.cli import formats

Q0, Q1 = ["q", [0]], ["q", [1]]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"implicit_permutation": [[Q0, Q1], [Q1, Q1]]}, "each once on either side"),
        ({"phase": "0.09&29"}, "must be arithmetic, and has '&'"),
        ({"phase": "Eq(a,1)"}, "crashes or hangs on an angle"),
        ({"commands": [{"args": [Q0], "op": {"type": "Rz", "params": ["~1"]}}]}, "has '~'"),
    ],
)
def test_pytket(damage, message):
    with pytest.raises(InputError, match=message):
        formats.parse(json.dumps(pytket.Circuit(2).CX(0, 1).to_dict() | damage), "damaged.json", "pytket")


def test_cirq():
    text = cirq.to_json(cirq.Circuit(cirq.CXPowGate(exponent=10**11, global_shift=7).on(*cirq.LineQubit.range(2))))
    with pytest.raises(InputError, match="'global_shift' must be a number"):
        formats.parse(text.replace('"global_shift": 7', '"global_shift": [7]'), "damaged.json", "cirq")


def test_cirq_with_a_gate_in_place_of_a_number():
    inner = json.loads(cirq.to_json(cirq.HPowGate(exponent=1e308, global_shift=7).on(cirq.LineQubit(0))))
    text = cirq.to_json(cirq.Circuit(cirq.HPowGate(exponent=10**30 + 1, global_shift=5).on(cirq.LineQubit(0))))
    with pytest.raises(InputError, match="wrong type"):
        formats.parse(text.replace('"global_shift": 5', f'"global_shift": {json.dumps(inner)}'), "damaged.json", "cirq")
