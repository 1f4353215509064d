"""The QUESO paper's evaluation on a folder of circuits: a Markdown page with its tables and plots.

python tests/benchmarks/evaluation.py FOLDER --out runs --budget 1s --paper paper.csv

FOLDER holds OpenQASM files, or a subfolder of them for each gate set. Whatever OUT holds already is not run again.
"""

import argparse
import sys
import time
from pathlib import Path

import paper
import plots
import tables
from bench import Bench, Suite
from records import Records, Synthesis
from tools import INPUT, PEERS, Budget, Queso

from queso import InputError, synthesize
from queso.files import read_text, write_text
from queso.synthesis import rules_for

RESULTS_HEADING = "## Results"
_CLIFFORD_T_SET = "nam"  # where the paper counts T gates, and the only one of its sets that tzap writes
_ENGINES = ("auto", "rules", "beam")
_BUDGET_SHARES = (1 / 16, 1 / 4, 1)
_ABLATIONS = {  # which rules each keeps
    "no symbolic rules": lambda rule: not rule.is_symbolic,
    "no size-preserving rules": lambda rule: len(rule.rhs) < len(rule.lhs),
    "two-qubit rules only": lambda rule: len({qubit for op in rule.lhs for qubit in op.qubits}) <= 2,
}
_ABLATED_ENGINE = "rules"
_COSTS = {"two_qubit": "two-qubit", "total": "total", "t": "t"}  # that minimize each metric


class Evaluation:
    """Each public method measures one part, and yields the paragraphs that report it."""

    def __init__(self, options, page):
        self._options, self._page, self._budget = options, page, options.budget
        self.bench = Bench(options.out)

    def synthesis(self):
        records, rows = Records(self._options.out / "synthesis.csv", Synthesis), []
        for name in self._options.gate_sets:
            ours, theirs = records.get(name) or records.put(_synthesized(name)), paper.SYNTHESIS[name]
            formats = {"rules": ",", "symbolic": ",", "failure_probability": ".0e", "seconds": ".3g"}
            pairs = (f"{getattr(ours, key):{form}} ({getattr(theirs, key):{form}})" for key, form in formats.items())
            rows.append([f"`{name}`", ours.size, *pairs])
        yield "### Synthesis"
        yield "The paper's figures, from its own machines, are in brackets."
        yield tables.markdown(["Gate set", "Size", "Rules", "Symbolic", "Failure bound", "Seconds"], rows)

    def comparison(self, suite):
        name = suite.target.gate_set.name
        metrics = [metric for metric in _COSTS if metric != "t" or name == _CLIFFORD_T_SET]
        ours = {metric: Queso(self._budget, _COSTS[metric]) for metric in metrics}
        peers = [PEERS[peer] for peer in self._options.peers if peer != "tzap" or name == _CLIFFORD_T_SET]
        results = self.bench.measure(suite, [INPUT, *peers, *ours.values()])
        quoted = paper.figures(self._options.paper, name) if self._options.paper else {}
        yield f"### Gate set `{name}`"
        yield tables.sums(results)
        rivals, panels = [peer.name for peer in peers if peer.name in results], {}
        for metric, tool in ours.items():
            counts = _counts(results, metric)
            others = {rival: counts[rival] for rival in rivals}
            others[f"paper's {paper.OWN_TOOL}"] = quoted.get(metric, {}).get(paper.OWN_TOOL, {})
            panels[tables.METRICS[metric]] = _savings(counts[tool.name], others, counts[INPUT.name])
        fidelities = _counts(results, "fidelity")
        panels["Fidelity"] = {rival: _gains(fidelities[ours["two_qubit"].name], fidelities[rival]) for rival in rivals}
        yield from _beside_paper(quoted, {m: _counts(results, m)[tool.name] for m, tool in ours.items()})
        yield from self._s_curves(name, panels, f"queso at {self._budget} against other tools, in {name}")

    def ablations(self, suite):
        rules = rules_for(suite.target.gate_set)
        whole = Queso(self._budget, engine=_ABLATED_ENGINE)
        parts = [
            Queso(
                self._budget,
                engine=_ABLATED_ENGINE,
                rules=rules.select(k for k, r in enumerate(rules) if keeps(r)),
                rules_name=name,
            )
            for name, keeps in _ABLATIONS.items()
        ]
        results = self.bench.measure(suite, [INPUT, whole, *parts])
        panels = {}
        for metric in ("two_qubit", "total"):
            counts = _counts(results, metric)
            others = {part.rules_name: counts[part.name] for part in parts}
            panels[tables.METRICS[metric]] = _savings(counts[whole.name], others, counts[INPUT.name])
        kept = "; ".join(f"{part.rules_name}, {len(part.rules):,}" for part in parts)
        yield "### Ablations"
        yield f"In `{rules.gate_set.name}`, which has {len(rules):,} rules. The subsets keep: {kept}."
        yield tables.sums(results)
        yield from self._s_curves("ablations", panels, f"All rules against a subset, in {rules.gate_set.name}")

    def quality_against_time(self, suite):
        lines = {e: [Queso(self._budget.share(share), engine=e) for share in _BUDGET_SHARES] for e in _ENGINES}
        peers = [PEERS[peer] for peer in self._options.peers if peer != "tzap"]
        results = self.bench.measure(suite, [INPUT, *peers, *(tool for line in lines.values() for tool in line)])
        names = {f"queso, engine {engine}": [tool.name for tool in line] for engine, line in lines.items()}
        title = f"Gate set {suite.target.gate_set.name}; lower is better"
        plots.quality_against_time(self._image("time"), results, names, "two_qubit", title)
        yield "### Quality against time"
        yield tables.sums(results)
        yield self._link("time", "Two-qubit gates against time, for each engine")

    def _s_curves(self, name, panels, title):
        if panels := {measure: rivals for measure, rivals in panels.items() if rivals}:
            plots.s_curves(self._image(name), panels, title)
            yield self._link(name, f"S-curves: {title}")

    def _image(self, name):
        return self._page.with_suffix("") / f"{name}.png"

    def _link(self, name, description):
        return f"![{description}]({self._image(name).relative_to(self._page.parent).as_posix()})"


def _synthesized(name):
    synthesize(name, size=2)  # loads the kernels
    start = time.perf_counter()
    rules = synthesize(name)
    seconds = time.perf_counter() - start
    return Synthesis(
        name, rules.gate_set.grammar.size, len(rules), rules.num_symbolic, rules.failure_probability, seconds
    )


def _counts(results, metric):
    """One measure by tool and circuit, for the circuits that every tool has."""
    circuits = tables.shared_circuits(results)
    return {tool: {circuit: getattr(runs[circuit], metric) for circuit in circuits} for tool, runs in results.items()}


def _savings(ours, others, inputs):
    """For each other tool, how many more gates it leaves in each circuit, as a share of the input's."""
    savings = {
        tool: [(theirs[c] - ours[c]) / inputs[c] for c in ours if c in theirs and inputs[c]]
        for tool, theirs in others.items()
    }
    return {tool: values for tool, values in savings.items() if values}


def _gains(ours, theirs):
    """How much higher each circuit's fidelity is, as a share of the higher of the two."""
    return [(ours[c] - theirs[c]) / (max(ours[c], theirs[c]) or 1) for c in ours]


def _beside_paper(quoted, ours):
    """A table of sums over the circuits that the paper has too, if there are any."""
    columns = {}
    for metric, counts in ours.items():
        theirs = quoted.get(metric, {})
        if circuits := [c for c in counts if theirs and all(c in figures for figures in theirs.values())]:
            rows = theirs | {"**queso, measured here**": counts}
            heading = f"{tables.METRICS[metric]} ({len(circuits)} circuits)"
            columns[heading] = {tool: sum(figures[c] for c in circuits) for tool, figures in rows.items()}
    tools = sorted(dict.fromkeys(t for column in columns.values() for t in column), key=lambda t: t.startswith("**"))
    if tools:
        rows = [[tool, *(column.get(tool, "") for column in columns.values())] for tool in tools]
        yield tables.markdown(["Quoted from the paper", *columns], rows)


def evaluate(options):
    """Write the page, and return whether all went well for queso."""
    folder, page = options.folder, options.page or options.out / "evaluation.md"
    suites = [Suite.of(folder / name if (folder / name).is_dir() else folder, name) for name in options.gate_sets]
    method = read_text(page).partition(f"\n{RESULTS_HEADING}\n")[0].strip() if page.exists() else "# Evaluation"
    evaluation = Evaluation(options, page)
    paragraphs = [method, RESULTS_HEADING, f"The budget is {options.budget} a circuit. {tables.machine()}"]
    paragraphs += evaluation.synthesis()
    for suite in suites:
        paragraphs += evaluation.comparison(suite)
    paragraphs += evaluation.ablations(suites[0])
    paragraphs += evaluation.quality_against_time(suites[0])
    write_text(page, "\n\n".join(paragraphs) + "\n")
    print(f"wrote {page}")
    return not evaluation.bench.failures


def parser():
    flags = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = flags.add_argument
    add("folder", type=Path)
    add("--out", type=Path, required=True, help="the folder for the records and queso's outputs")
    add("--budget", type=Budget.parse, required=True, help="for each circuit: seconds (1s) or steps (5000)")
    add("--paper", type=Path, metavar="CSV", help="the paper's tables: gate_set, metric, hours, circuit, tool, value")
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    add("--gate-sets", nargs="+", choices=paper.SYNTHESIS, default=list(paper.SYNTHESIS), help="the first is ablated")
    add("--page", type=Path, help=f"default: OUT/evaluation.md; what it says above '{RESULTS_HEADING}' is kept")
    return flags


def main(arguments=None):
    flags = parser()
    options = flags.parse_args(arguments)
    if options.budget == Budget():
        flags.error("give the budget in seconds or steps")
    try:
        return 0 if evaluate(options) else 1
    except InputError as error:
        flags.exit(2, f"{error}\n")


if __name__ == "__main__":
    sys.exit(main())
