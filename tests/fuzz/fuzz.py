"""Fuzz one reader with atheris: python -m tests.fuzz.fuzz TARGET [CORPUS_FOLDER] [libFuzzer flags]

For example: python -m tests.fuzz.fuzz quil -max_total_time=600. A reader may accept an input or raise InputError, and
what it accepts must be read again after it is written. Anything else is saved in the current folder as a crash.
"""

import contextlib
import importlib
import pkgutil
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

from . import seeds

with atheris.instrument_imports(include=["queso"], exclude=["queso.synthesis.kernels"]):
    from queso.adapters import ionq, qasm, rigetti

    from queso import GateSet, InputError, RuleSet
    from queso.semantics.gate_set import shipped_file
    from queso.synthesis import rules_for

    for module in pkgutil.iter_modules(qasm.__path__, "queso.adapters.qasm."):
        importlib.import_module(module.name)
    importlib.import_module("queso.semantics.gate_set_file")

DEFAULT_FLAGS = ["-timeout=30", "-rss_limit_mb=4096", "-max_len=4096"]
LARGEST_WRITTEN = 2_000  # ops or qubits: a few bytes can stand for millions, which is slow but no fault
RULES_IN_SEED = 12


def round_trip(adapter, **options):
    def target(data, _):
        try:
            circuit = adapter.loads(data)
            if max(len(circuit), circuit.num_qubits) > LARGEST_WRITTEN:
                return
            text = adapter.dumps(circuit, **options)
        except InputError:
            return
        adapter.loads(text)

    return target


def through_file(load):
    def target(data, folder):
        (folder / "input.txt").write_bytes(data)
        with contextlib.suppress(InputError):
            load(folder / "input.txt")

    return target


def gate_set_seeds():
    return [shipped_file(f"{name}.toml").read_text() for name in GateSet.built_in_names()]


def rule_seeds():
    for name in ("nam", "ibm", "rigetti", "ion"):
        rules = rules_for(name)
        text = rules.select(range(0, len(rules), len(rules) // RULES_IN_SEED)).text()
        yield text[: text.rindex("end")] + "end\n"  # without the checksum, which no mutation would get past


TARGETS = {
    "qasm2": (round_trip(qasm, version=2), lambda: [seeds.QASM2]),
    "qasm3": (round_trip(qasm), lambda: [seeds.QASM3]),
    "quil": (round_trip(rigetti), lambda: [seeds.QUIL]),
    "ionq": (round_trip(ionq), lambda: [seeds.IONQ_NATIVE, seeds.IONQ_JOB]),
    "gate-set": (through_file(GateSet.load), gate_set_seeds),
    "rules": (through_file(RuleSet.load), rule_seeds),
}


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"{__doc__}\nTargets: {', '.join(TARGETS)}")
    target, make_seeds = TARGETS[sys.argv[1]]
    folder = Path(tempfile.mkdtemp(prefix=f"queso-fuzz-{sys.argv[1]}-"))
    (folder / "corpus").mkdir()
    for number, text in enumerate(make_seeds()):
        (folder / "corpus" / f"seed{number}").write_text(text, encoding="utf-8")
    warnings.simplefilter("ignore", UserWarning)
    arguments = [sys.argv[0], *DEFAULT_FLAGS, *sys.argv[2:], str(folder / "corpus")]
    atheris.Setup(arguments, lambda data: target(data, folder))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
