"""Have the checker prove what every pass proposes for the circuits of some folders, and not only what wins.

    python -m tests.benchmarks.proposals FOLDER... --steps 2000000 --gate-set nam

A proposal that cannot be proved is an error for the user on the day that it wins. Exits 1 if there is one.
"""

import argparse
import sys
from pathlib import Path
from unittest import mock

import queso
from queso.adapters import qasm
from queso.checker import check_rewrite
from queso.optimizer.runner import Runner
from tests.passes.test_every_pass import ops_of


def failures_for(circuit, **options):
    """The number of proposals, and a line for each that is not proved against the candidate that it came from."""
    lines, descendant = [], Runner._descendant

    def checked(runner, parent, pass_, candidate):
        try:
            check_rewrite(ops_of(parent.candidate), ops_of(candidate), candidate.num_qubits, candidate.proof_steps)
        except queso.CheckError as failure:
            lines.append(f"  {pass_.title}: {failure}")
        return descendant(runner, parent, pass_, candidate)

    with mock.patch.object(Runner, "_descendant", autospec=True, side_effect=checked) as spy:
        queso.optimize(circuit, **options)
    return spy.call_count, lines


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, help="of OpenQASM files")
    parser.add_argument("--steps", type=int, default=2_000_000)
    parser.add_argument("--gate-set")
    parser.add_argument("--cost")
    parser.add_argument("--permute", action="store_true")
    options = vars(parser.parse_args())
    has_failed = False
    for path in sorted(path for folder in options.pop("folders") for path in folder.glob("*.qasm")):
        count, lines = failures_for(qasm.load(path), **options)
        print(f"{path.stem}: {count - len(lines)} of {count} proved", *lines, sep="\n", flush=True)
        has_failed |= bool(lines)
    return has_failed


if __name__ == "__main__":
    sys.exit(main())
