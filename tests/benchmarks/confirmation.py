"""Whether two OpenQASM 2 files agree up to global phase, by oracles that share no code with queso."""

import subprocess
import sys

EQUAL, PROBABLY_EQUAL, DIFFERENT, UNKNOWN = "equal", "equal in simulation", "different", "unknown"
_MOST_SIMULATED_QUBITS = 15
_SAME_STATE = 1e-7  # the distance between two unit vectors
_GRACE_SECONDS = 5  # mqt.qcec runs in a process of its own because it can overrun its timeout
_QCEC = """
import sys
from mqt import qcec
print(qcec.verify(sys.argv[1], sys.argv[2], timeout=float(sys.argv[3])).equivalence.name)
"""
_QCEC_ANSWERS = {
    "equivalent": EQUAL,
    "equivalent_up_to_global_phase": EQUAL,
    "probably_equivalent": PROBABLY_EQUAL,
    "not_equivalent": DIFFERENT,
}


def confirm(before, after, seconds):
    """Narrow circuits run on one random state in Qiskit. Wide ones get so many seconds in mqt.qcec."""
    from qiskit import qasm2

    circuits = [qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS) for path in (before, after)]
    if circuits[0].num_qubits <= _MOST_SIMULATED_QUBITS:
        return _by_statevector(circuits)
    command = [sys.executable, "-c", _QCEC, str(before), str(after), str(seconds)]
    try:
        answer = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=seconds + _GRACE_SECONDS).stdout
    except subprocess.TimeoutExpired:
        return UNKNOWN
    return _QCEC_ANSWERS.get(answer.strip(), UNKNOWN)


def _by_statevector(circuits):
    import numpy as np
    from qiskit.quantum_info import random_statevector

    start = random_statevector(2 ** circuits[0].num_qubits, seed=0)
    first, second = (start.evolve(circuit.remove_final_measurements(inplace=False)).data for circuit in circuits)
    distance = np.linalg.norm(first * np.exp(1j * np.angle(np.vdot(first, second))) - second)
    return EQUAL if distance < _SAME_STATE else DIFFERENT
