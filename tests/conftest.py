"""Gives the tests a cache of their own, and fills it before parallel workers would each compile the same kernels."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
CACHE = ROOT / ".test_cache"

# Subprocesses inherit both. A test that needs an empty cache sets QUESO_CACHE, and still finds the kernels.
os.environ["QUESO_CACHE"] = os.environ["NUMBA_CACHE_DIR"] = str(CACHE)

_PRELUDE = "import queso; adder = queso.adapters.qasm.load('examples/adder.qasm')"
_WARM_UPS = (  # one process each; they need different kernels
    "for cost in 'two-qubit', 't': queso.optimize(adder, engine='frames', cost=cost, steps=100_000)",
    "queso.synthesize('nam', size=2)\nfor engine in 'rules', 'beam': queso.optimize(adder, engine=engine, steps=1000)",
)


def pytest_sessionstart(session):
    config = session.config
    if not config.getoption("numprocesses", None) or config.getoption("collectonly") or hasattr(config, "workerinput"):
        return
    processes = [subprocess.Popen([sys.executable, "-c", f"{_PRELUDE}\n{code}"], cwd=ROOT) for code in _WARM_UPS]
    for process in processes:
        process.wait()  # if one fails, the tests will say why
