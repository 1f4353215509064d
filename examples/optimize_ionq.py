"""Turn a circuit in IonQ's abstract gates into a short one in Forte's native gates."""

import json

import queso
from queso.adapters import ionq

gates = [{"gate": "h", "targets": [0, 1, 2]}]
for control, target in ((0, 1), (1, 2)):
    cnot = {"gate": "cnot", "control": control, "target": target}
    gates += [cnot, {"gate": "rz", "target": target, "rotation": 0.4}, cnot]

circuit = ionq.loads(json.dumps({"qubits": 3, "circuit": gates}))
result = queso.optimize(circuit, gate_set="ionq_forte", steps=20_000)
print(result)
print(ionq.dumps(result.circuit))
