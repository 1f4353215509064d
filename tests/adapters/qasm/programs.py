"""Short ways to read a program's body, shared by the OpenQASM tests."""

from queso.adapters import qasm

Q2 = 'OPENQASM 2.0; include "qelib1.inc"; '
Q3 = 'OPENQASM 3.0; include "stdgates.inc"; '


def q2(body):
    return qasm.loads(Q2 + body)


def q3(body):
    return qasm.loads(Q3 + body)


def listing(circuit):
    return "; ".join(map(str, circuit.ops))


def angles(circuit):
    return [float(angle) for op in circuit.ops for angle in op.angles]


def body(circuit, version=3):
    """What is written after the header and the include, on one line."""
    return " ".join(line.strip() for line in qasm.dumps(circuit, version=version).splitlines()[2:])
