"""Optimize a parametric Quil program into Rigetti's native gates, on the qubit pairs that it uses already."""

import queso
from queso.adapters import rigetti

PROGRAM = """
DECLARE ro BIT[2]
DECLARE gamma REAL
H 10
H 11
CNOT 10 11
RZ(gamma) 11
CNOT 10 11
CNOT 11 10
RZ(gamma/2) 10
CNOT 11 10
MEASURE 10 ro[0]
MEASURE 11 ro[1]
"""

result = queso.optimize(rigetti.loads(PROGRAM), gate_set="rigetti", steps=20_000)
print(result)
print(rigetti.dumps(result.circuit))
