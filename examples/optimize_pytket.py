"""Optimize a pytket circuit with a symbol, by a call and as a compiler pass."""

import sympy
from pytket import Circuit
from pytket.passes import RemoveRedundancies, SequencePass

from queso.adapters.pytket import QuesoPass, optimize

circuit = Circuit(3).H(0).CCX(0, 1, 2).Rz(sympy.Symbol("t"), 0).CCX(0, 1, 2).CX(0, 1).measure_all()

print(optimize(circuit, gate_set="nam", steps=20_000).get_commands())

SequencePass([QuesoPass(gate_set="quantinuum", steps=20_000), RemoveRedundancies()]).apply(circuit)
print(circuit.get_commands())
