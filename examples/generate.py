"""Print an example circuit as OpenQASM 2, in the gates h, x, rz and cx.

python examples/generate.py adder 8 > examples/adder.qasm
python examples/generate.py ising 50 | queso optimize -
"""

import argparse


def toffoli(a, b, target):
    """The textbook network of six CX and seven T gates."""
    yield f"h {target};"
    for control, sign in ((b, "-"), (a, ""), (b, "-"), (a, "")):
        yield f"cx {control},{target};"
        yield f"rz({sign}pi/4) {target};"
    yield from (f"h {target};", f"rz(pi/4) {b};", f"cx {a},{b};", f"rz(pi/4) {a};", f"rz(-pi/4) {b};", f"cx {a},{b};")


def adder(size):
    """A ripple-carry adder: adds `a` and the bit `carry` into `b`, and flips `overflow` if the sum does not fit."""
    yield from ("qreg carry[1];", f"qreg a[{size}];", f"qreg b[{size}];", "qreg overflow[1];")
    columns = [(f"a[{k - 1}]" if k else "carry[0]", f"b[{k}]", f"a[{k}]") for k in range(size)]
    for carry, b, a in columns:  # leave each column's carry on a
        yield from (f"cx {a},{b};", f"cx {a},{carry};", *toffoli(carry, b, a))
    yield f"cx a[{size - 1}],overflow[0];"
    for carry, b, a in reversed(columns):  # restore a, and leave the sum on b
        yield from (*toffoli(carry, b, a), f"cx {a},{carry};", f"cx {carry},{b};")


def ising(size):
    """As many Trotter steps as there are qubits, of an Ising chain in a transverse field."""
    yield f"qreg q[{size}];"
    for _ in range(size):
        for k in range(size - 1):
            yield from (f"cx q[{k}],q[{k + 1}];", f"rz(0.2) q[{k + 1}];", f"cx q[{k}],q[{k + 1}];")
        for k in range(size):
            yield from (f"h q[{k}];", f"rz(0.14) q[{k}];", f"h q[{k}];")


FAMILIES = {"adder": adder, "ising": ising}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("family", nargs="?", choices=FAMILIES, default="adder")
    parser.add_argument("size", nargs="?", type=int, default=8)
    arguments = parser.parse_args()
    if arguments.size < 1:
        parser.error("the size must be at least 1")
    print("OPENQASM 2.0;", 'include "qelib1.inc";', sep="\n")
    print(f"// Made by: python examples/generate.py {arguments.family} {arguments.size}")
    print(*FAMILIES[arguments.family](arguments.size), sep="\n")
