"""How fast OpenQASM is read and written: python tests/benchmarks/reading.py [LINES]"""

import argparse
import random
import time

from queso.adapters import qasm

HEADERS = {
    2: 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{0}];\ncreg c[{0}];\n',
    3: 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{0}] q;\nbit[{0}] c;\n',
}


def clifford_t(rng):
    return rng.choice(["h", "x", "rz(pi/4)", "rz(-pi/4)"])


def distinct_rz(rng):
    return f"rz({rng.uniform(-4, 4)!r})"


def distinct_u3(rng):
    return f"u3({', '.join(repr(rng.uniform(-4, 4)) for _ in range(3))})"


def times_pi(rng):
    return f"rz({rng.uniform(-1, 1)!r}*pi)"


CASES = [
    ("h, x, rz(±pi/4), cx", clifford_t, 50),
    ("the same on 5,000 qubits", clifford_t, 5000),
    ("rz(float), cx", distinct_rz, 50),
    ("rz(float*pi), cx", times_pi, 50),
    ("u3(floats), cx", distinct_u3, 50),
]


def program(version, one_qubit_gate, num_qubits, num_lines):
    rng, lines = random.Random(0), []
    for _ in range(num_lines):
        a, b = rng.sample(range(num_qubits), 2)
        lines.append(f"cx q[{a}],q[{b}];\n" if rng.random() < 0.4 else f"{one_qubit_gate(rng)} q[{a}];\n")
    return HEADERS[version].format(num_qubits) + "".join(lines)


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", type=int, nargs="?", default=200_000)
    num_lines = parser.parse_args().lines
    print("| Gates | Version | Lines read a second | Lines written a second |\n|---|---|---|---|")
    for label, gate, num_qubits in CASES:
        for version in HEADERS:
            circuit, reading = timed(qasm.loads, program(version, gate, num_qubits, num_lines))
            _, writing = timed(qasm.dumps, circuit, version=version)
            print(f"| {label} | {version} | {num_lines / reading:,.0f} | {num_lines / writing:,.0f} |")
            del circuit


if __name__ == "__main__":
    main()
