"""Valid inputs for the readers, which between them use every construct, and a seeded way to damage them."""

import json
import random
import re

QUIL = """\
# every kind of line
PRAGMA INITIAL_REWIRING "NAIVE"
DECLARE ro BIT[3]
DECLARE theta REAL[2]
DECLARE count INTEGER
DEFGATE ROOT:
    0.5+0.5i, 0.5-0.5i
    0.5-0.5i, 0.5+0.5i
DEFGATE TILT(%a) AS MATRIX:
    cos(%a/2), -i*sin(%a/2)
    -i*sin(%a/2), cos(%a/2)
DEFGATE CYCLE AS PERMUTATION:
    1, 2, 3, 0
DEFCIRCUIT PAIR(%a) p q:
    H p; CPHASE(2*%a) p q
RESET
RX(pi/2) 0
RZ(-theta[1]/2 + 1.5e-3) 1
PAIR(sqrt(2)^2) 0 2
ROOT 1; TILT(0.3) 2
CYCLE 2 0
CONTROLLED DAGGER T 0 1
FORKED RY(0.1, 0.2) 1 2
FENCE 0 1
MEASURE 0 ro[0]
JUMP-UNLESS @skip ro[0]
X 1
LABEL @skip
PRAGMA PRESERVE_BLOCK
CZ 1 2
PRAGMA END_PRESERVE_BLOCK
LABEL @again
DELAY 1 1e-6
ADD count 1
LT ro[2] count 3
JUMP-WHEN @again ro[2]
HALT
"""

_NATIVE = [
    {"gate": "gpi", "target": 0, "phase": 0.125},
    {"gate": "gpi2", "target": 1, "phase": -0.3},
    {"gate": "ms", "targets": [0, 1], "phases": [0, 0.25], "angle": 0.1},
    {"gate": "zz", "targets": [2, 1], "angle": 0.2},
]
_QIS = [
    {"gate": "h", "targets": [0, 1]},
    {"gate": "cnot", "control": 0, "target": 2},
    {"gate": "ry", "controls": [2, 0], "target": 1, "rotation": 1.5e-2},
    {"gate": "xx", "targets": [0, 1], "rotation": -2},
    {"gate": "pauliexp", "targets": [0, 1, 2], "terms": ["XYI", "ZZZ"], "coefficients": [1, 0.5], "time": 0.3},
]
IONQ_NATIVE = json.dumps({"gateset": "native", "qubits": 3, "circuit": _NATIVE}, indent=1)
IONQ_JOB = json.dumps({"name": "a job", "shots": 100, "input": {"qubits": 3, "circuit": _QIS}}, indent=1)

QASM2 = """\
OPENQASM 2.0;
include "qelib1.inc";
gate pair(a) p, q { h p; cu1(2*a) p, q; barrier p; }
opaque probe(a) p;
qreg q[3]; qreg r[3]; creg c[3];
h q; // a comment
cx q, r;
u3(2.e-3, -pi/4, sin(1)^2) q[0];
pair(pi/8) q[1], r[2];
probe(1) r[0];
measure q -> c;
if (c == 2) x r[1];
reset q[0];
"""

QASM3 = """\
OPENQASM 3.0;
include "stdgates.inc";
input float[64] θ;
qubit[3] q;
bit[3] c;
gphase(0.3);
h q[0];
cx q[0], /* target */ q[1];
rz(-3*pi/4) q[2];
u3(0.1, 2e-3, π/2) q[1];
rx(θ/2) q[0];
barrier q;
c[0] = measure q[0];
reset q[0];
"""

_TOKEN = re.compile(r"\w+|\s+|.")
_TROUBLE = ("", "-1", "0", "1e999", "9" * 30, "nan", "null", "true", "[]", "{}", '"', "(", ")", "\n", "\0", "٣", "²")


def mutants(text, count, seed=0):
    """Copies of the text with a few tokens dropped, repeated, exchanged or replaced by troublesome ones."""
    rng, tokens = random.Random(seed), _TOKEN.findall(text)
    for _ in range(count):
        changed = list(tokens)
        for _ in range(rng.randint(1, 2)):
            place = rng.randrange(len(changed))
            changed[place] = rng.choice([rng.choice(_TROUBLE), rng.choice(tokens), changed[place] * 2])
        yield "".join(changed)
