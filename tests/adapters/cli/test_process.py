"""What only a process of its own can show."""

import os
import shlex
import subprocess
import sys

import pytest

import queso

COMMAND = [sys.executable, "-m", "queso"]
HEAVY = {"numba", "qiskit", "cirq", "pytket", "openqasm3"}


def imported(*arguments):
    script = "import sys; from queso.adapters.cli import main; main(standalone_mode=False); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True)
    return set(run.stdout.splitlines()[-1].split())


def test_version():
    run = subprocess.run([*COMMAND, "--version"], capture_output=True, text=True, check=True)
    assert run.stdout == f"queso {queso.__version__}\n"


def test_help_imports_no_engine():
    assert not imported("optimize", "--help") & {*HEAVY, "numpy", "rich"}


@pytest.mark.parametrize("line", ["convert small.qasm --to quil", "convert small.qasm --to ionq", "stats small.qasm"])
def test_quick_commands_do_not_import_numba(folder, line):
    assert not imported(*line.split()) & HEAVY


def test_a_closed_pipe_is_quiet(folder):
    reading, writing = os.pipe()
    os.close(reading)
    run = subprocess.run([*COMMAND, "convert", "adder.qasm"], stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a POSIX shell and /dev/full")
@pytest.mark.parametrize(
    ("redirection", "status", "message"),
    [
        (">&-", 2, "error: cannot write to standard output: it is closed\n"),
        (">/dev/full", 2, "error: cannot write to standard output: No space left on device\n"),
        ("-o out.qasm >&- 2>&-", 0, ""),
        ("--gate-set unheard_of 2>&-", 2, ""),
        ("--gate-set unheard_of 2>/dev/full", 2, ""),
    ],
)
def test_streams_that_cannot_be_written(folder, redirection, status, message):
    line = f"{shlex.join(COMMAND)} convert small.qasm {redirection}"
    run = subprocess.run(line, shell=True, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (status, "", message)


@pytest.mark.parametrize(
    "command", ["", "optimize", "convert", "verify", "stats", "synthesize", "rules show", "rules check", "rules prune"]
)
def test_help_has_examples(cli, command):
    assert f"\n    queso {command}" in cli(f"{command} --help").stdout
