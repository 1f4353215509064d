"""Programs past each limit. They follow the declarations in WIRES."""

WIRES = "qreg q[2]; creg c[1]; "


def doubling(count, first="x a;"):
    return f"gate g0 a {{ {first} }}" + "".join(f"gate g{k + 1} a {{ g{k} a; g{k} a; }}" for k in range(count))


BOTH = {
    "exponential definitions": doubling(40) + "g40 q[0];",
    "exponential empty definitions": doubling(40, "") + "g40 q[0];",
    "many large calls": doubling(23) + "g23 q[0]; g23 q[0];",
    "deep definitions": "gate g0 a { }" + "".join(f"gate g{k + 1} a {{ g{k} a; }}" for k in range(5000)),
    "qubits": "qreg r[1000000000000];",
    "many registers": "qreg r[600000]; qreg r2[600000];",
    "bits": "creg d[4000000000];",
    "broadcasts": "qreg r[900000];" + "h r;" * 20,
    "wide barriers": "qreg r[900000];" + "barrier r;" * 1000,
    "barriers on everything": "barrier;" * 1000 + "qreg r[900000];",
    "wide conditions": "qreg r[1000]; creg d[900000]; if (d == 1) x r;",
    "parentheses": f"rz({'(' * 50000}1{')' * 50000}) q[0];",
    "signs": f"rz({'-' * 50000}1) q[0];",
    "digits": f"rz({'9' * 100000}) q[0];",
    "an index's digits": f"x q[{'9' * 100000}];",
    "infinity": "rz(1e999) q[0];",
    "overflow": "rz(1e308*10 - 1e308*10) q[0];",
    "overflow of pi": "rz(pi*1e300*1e300) q[0];",
    "an integer beyond floats": f"rz({'9' * 350}) q[0];",
}
ONLY_3 = {
    "a loop": "for int i in [0:1000000000000] x q[0];",
    "a loop beyond machine integers": "for int i in [0:10**30] { }",
    "nested loops": "".join(f"for int i{k} in [0:9] " for k in range(12)) + "x q[0];",
    "a triangular loop": "for int i in [0:100000] for int j in [0:i] x q[0];",
    "a loop in a gate": "gate g a { for int i in [0:1000000000] { x a; } }",
    "a power": "pow(1000000000000) @ iswap q[0], q[1];",
    "exponential controlled definitions": doubling(40) + "ctrl @ inv @ g40 q[0], q[1];",
    "controls": "ctrl(1000000000) @ x q[0];",
    "modifiers": "inv @ " * 100 + "x q[0];",
    "blocks": "if (c[0]) {" * 5000 + "}" * 5000,
    "branches": "if (c[0]) " * 2000 + "x q[0];",
    "operators": f"inv @ rz(1{' ** 1' * 50000}) q[0];",
    "a tower": "rz(9**9**9**9) q[0];",
    "a shift": "rz(1 << 99999999999) q[0];",
    "squares": "const int a0 = 3;" + "".join(f"const int a{k + 1} = a{k}*a{k};" for k in range(60)),
    "squares of a parameter": "input float a0;" + "".join(f"float a{k + 1} = a{k}*a{k};" for k in range(60)),
}
