"""Optimize a Cirq circuit with a parameter, by a call and as a transformer."""

import cirq
import sympy

from queso.adapters.cirq import QuesoTransformer, optimize

a, b, c = cirq.LineQubit.range(3)
circuit = cirq.Circuit(
    cirq.H(a),
    cirq.TOFFOLI(a, b, c),
    cirq.rz(sympy.Symbol("t")).on(a),
    cirq.TOFFOLI(a, b, c),
    cirq.CNOT(a, b),
    cirq.measure(a, b, c, key="result"),
)

print(optimize(circuit, gate_set="nam", steps=20_000))
print(QuesoTransformer(gate_set="google", steps=20_000)(circuit))
