"""Optimize an OpenQASM file, and verify the result independently of the run that made it."""

from pathlib import Path

import queso
from queso.adapters import qasm

circuit = qasm.load(Path(__file__).with_name("adder.qasm"))
result = queso.optimize(circuit, steps=50_000)
print(result)

text = qasm.dumps(result.circuit)
print(queso.verify(circuit, qasm.loads(text)))
