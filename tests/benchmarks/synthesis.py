"""Time and peak memory of synthesis, as a Markdown table.

python tests/benchmarks/synthesis.py                # every built-in set
python tests/benchmarks/synthesis.py nam:7 ibm:5    # sets or TOML files, each with an optional size
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from queso import GateSet, synthesize

MAXRSS_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


def row(job):
    name, _, size = job.partition(":")
    synthesize("nam", size=2)  # compiles or loads the kernels, which is not timed
    start = time.perf_counter()
    rules = synthesize(name, size=int(size) if size else None)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MAXRSS_PER_MEGABYTE
    counts = f"{len(rules):,} | {rules.num_symbolic:,} | {rules.failure_probability:.0e}"
    largest = max((len(rule.lhs) for rule in rules), default=0)
    return f"| {rules.gate_set.name} | {largest} | {counts} | {seconds:.1f} | {megabytes:,.0f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("jobs", nargs="*", metavar="SET[:SIZE]", default=GateSet.built_in_names())
    jobs = parser.parse_args().jobs
    print("| Gate set | Size | Rules | Symbolic | Failure bound | Seconds | Peak MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    # A process for each job, so that each has a peak of its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for line in pool.map(row, jobs):
            print(line, flush=True)


if __name__ == "__main__":
    main()
