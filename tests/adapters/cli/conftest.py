import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from queso.adapters.cli import main

ADDER = Path(__file__).parents[3] / "examples" / "adder.qasm"
SMALL = """OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
h q[0]; rz(0.3) q[0];
cx q[1],q[2]; cx q[0],q[1]; cx q[1],q[2]; cx q[0],q[1];
x q[2]; x q[2];
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, which holds adder.qasm, small.qasm and the broken bad.qasm."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ADDER, tmp_path)
    (tmp_path / "small.qasm").write_text(SMALL)
    (tmp_path / "bad.qasm").write_text(SMALL.replace("x q[2]; x", "frob q[2]; x"))
    return tmp_path


@pytest.fixture
def cli(folder):
    """Run a command line, whose words are split at spaces, and insist on its exit status."""

    def run(line, status=0, stdin=None):
        result = CliRunner().invoke(main, line.split(), input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        assert "\x1b" not in result.output
        return result

    return run
