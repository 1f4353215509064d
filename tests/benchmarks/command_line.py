"""How long whole commands take: python -m tests.benchmarks.command_line [start-up] [stopping] [refusals]

Each command is a process of its own, under a cap of 6 GB on its address space. Linux only.
"""

import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from queso import limits
from tests.adapters.qasm.oversized import BOTH, ONLY_3, WIRES
from tests.adapters.qasm.programs import Q2, Q3

ADDRESS_SPACE = 6 << 30
SMALL_GATES = 100
SECONDS_BEFORE_INTERRUPT = 10
ADDER = Path(__file__).parents[2] / "examples" / "adder.qasm"
GATE_SET = 'format = 1\nname = "big"\n[gates]\n'


def measure(label, line, interrupt_after=None):
    """Print a row for one command. The wall clock of one that is interrupted starts at the interrupt."""
    before, start = os.times(), time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "queso", *line.split()],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE)),
    )
    if interrupt_after:
        time.sleep(interrupt_after)
        process.send_signal(signal.SIGINT)
        start = time.perf_counter()
    last = process.communicate()[1].rstrip().rpartition("\n")[2]
    wall, after = time.perf_counter() - start, os.times()
    processor = after.children_user + after.children_system - before.children_user - before.children_system
    print(f"| {label} | {wall:.2f} | {processor:.2f} | {process.returncode} | {last[:110]} |", flush=True)


def start_up():
    lines = ADDER.read_text().splitlines(keepends=True)
    first = next(k for k, line in enumerate(lines) if line.startswith("cx"))
    Path("small.qasm").write_text("".join(lines[: first + SMALL_GATES]))
    for line in (
        "--help",
        *(f"convert small.qasm --to {to}" for to in ("qasm3", "quil", "ionq")),
        "optimize small.qasm",
    ):
        measure(f"{line}, a first run that may have to compile", line)
        measure(line, line)


def stopping():
    Path("rotation.qasm").write_text(f"{Q2}qreg q[1]; rz(pi/4) q[0];")
    measure("one rotation, 2 s", "optimize rotation.qasm --time 2")
    step = "".join(f"cx q[{k}],q[{k + 1}];\nrz(0.2) q[{k + 1}];\ncx q[{k}],q[{k + 1}];\n" for k in range(49))
    Path("ising.qasm").write_text(f"{Q2}qreg q[50];\n" + f"{step}rx(0.14) q;\n" * 500)
    measure("Ising chain of 50 qubits and 500 steps, 2 s", "optimize ising.qasm --time 2")
    measure("the same, from Ctrl-C", "optimize ising.qasm --time 1000", SECONDS_BEFORE_INTERRUPT)


def oversized_circuits():
    """A label, an extension and a text for each."""
    for version, header, bodies in ((2, Q2, BOTH), (3, Q3, BOTH | ONLY_3)):
        yield from ((f"OpenQASM {version}: {name}", "qasm", header + WIRES + body) for name, body in bodies.items())
    too_many = limits.MAX_OPS + 1
    yield "OpenQASM: a flat list", "qasm", Q2 + WIRES + "x q[0];\n" * too_many
    yield "OpenQASM: includes itself", "qasm", f'{Q2}include "big.qasm";'
    doublings = "".join(f"DEFCIRCUIT G{k + 1} a:\n    G{k} a\n    G{k} a\n" for k in range(40))
    yield "Quil: exponential definitions", "quil", f"DEFCIRCUIT G0 a:\n    X a\n{doublings}G40 0\n"
    yield "Quil: a flat list", "quil", "X 0\n" * too_many
    yield "Quil: qubits", "quil", "X 1000000000000"
    yield "Quil: bits", "quil", "DECLARE ro BIT[4000000000]"
    yield "Quil: parentheses", "quil", f"RZ({'(' * 5000}1{')' * 5000}) 0"
    yield "Quil: modifiers", "quil", "CONTROLLED " * 5000 + "X 0"
    yield "Quil: digits", "quil", f"RZ({'9' * 100000}) 0"
    yield "IonQ: a flat list", "json", '{"qubits":1,"circuit":[' + '{"gate":"x","target":0},' * too_many
    yield "IonQ: qubits", "json", '{"qubits": 1000000000000, "circuit": []}'
    yield "IonQ: nesting", "json", "[" * 1000000
    yield "IonQ: digits", "json", f'{{"qubits": {"9" * 100000}, "circuit": []}}'


def oversized_gate_sets():
    wires = ", ".join(f"x{k}" for k in range(40))
    yield "qubits", f'g = "|{wires}> -> |{wires}>"'
    yield "summed variables", f'g = "|x> -> sum({wires}) exp(i*pi*x*x0) |x0>"'
    yield "parentheses", f'g = "|x> -> exp(i*{"(" * 5000}x{")" * 5000}) |x>"'
    yield "gates", "\n".join(f'g{k} = "|x> -> |~x>"' for k in range(10000))


def refusals():
    for label, extension, text in oversized_circuits():
        Path(f"big.{extension}").write_text(text)
        measure(label, f"optimize big.{extension}")
    for label, gates in oversized_gate_sets():
        Path("big.toml").write_text(GATE_SET + gates)
        measure(f"gate set: {label}", "synthesize big.toml")
    with Path("huge.qasm").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    measure("the size of a file", "optimize huge.qasm")
    measure("the size of a rule file", "rules check huge.qasm")
    for flag in ("--size", "--qubits"):
        measure(f"synthesis: {flag}", f"synthesize nam {flag} 100")


SECTIONS = {"start-up": start_up, "stopping": stopping, "refusals": refusals}


def main(names):
    if not set(names) <= SECTIONS.keys():
        sys.exit(__doc__)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    print("| Command | Wall, s | Processor, s | Status | Last message |\n|---|---:|---:|---:|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in names or SECTIONS:
            SECTIONS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
