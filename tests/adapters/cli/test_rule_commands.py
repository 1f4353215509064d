import json
from pathlib import Path

import pytest

from queso import GateSet, Rule, RuleSet


def shown(result):
    return [Rule.parse(line, GateSet.load("nam")) for line in result.stdout.splitlines()]


def test_synthesize_writes_a_file_that_checks(cli):
    report = json.loads(cli("synthesize nam --size 3 --qubits 2 -o nam3.rules --json").stdout)
    rules = RuleSet.load("nam3.rules")
    assert (report["rules"], report["symbolic_rules"]) == (len(rules), rules.num_symbolic)
    assert report["failure_probability"] < 1e-20 and report["seconds"] > 0
    assert cli("synthesize nam --size 3 --qubits 2").stdout == Path("nam3.rules").read_text()
    assert json.loads(cli("rules check nam3.rules --json").stdout)["rules"] == len(rules)


def test_a_false_rule_is_named_with_its_line(cli):
    lines = cli("synthesize nam --size 2 --qubits 1").stdout.splitlines()
    place = lines.index("h q0; h q0 =>")
    lines[place] += " x q0"
    Path("false.rules").write_text("\n".join(lines))
    assert cli("rules check false.rules", status=2).stderr.startswith(f"error: false.rules:{place + 1}: the rule")


def test_show_filters(cli):
    rules = shown(cli("rules show nam --gate cx --gate x --kind reducing --kind concrete --size 4 --qubits 2 -n 3"))
    assert len(rules) == 3
    for rule in rules:
        assert len(rule.rhs) < len(rule.lhs) <= 4 and not rule.is_symbolic
        assert {"cx", "x"} <= {op.gate.name for op in rule.lhs + rule.rhs}


def test_show_draws(cli):
    assert "─" in cli("rules show nam --limit 1 --draw").stdout


def test_pruned_rules_are_a_subset_that_still_optimizes(cli):
    cli("synthesize nam --size 4 -o nam4.rules")
    cli("rules prune nam4.rules small.qasm -o few.rules --steps 20000")
    assert set(shown(cli("rules show few.rules"))) < set(RuleSet.load("nam4.rules"))
    line = "optimize small.qasm -o out.qasm --engine beam --rules few.rules --steps 20000 --json"
    assert json.loads(cli(line).stdout)["after"]["two_qubit"] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rules show nan", "unknown gate set 'nan'"),
        ("rules show nam --gate cz", "nam has no gate 'cz'"),
        ("rules check missing.rules", "missing.rules: cannot read"),
        ("rules check nam --gate-set ibm", "--gate-set goes with a rule file"),
        ("rules prune nam bad.qasm -o out.rules", "bad.qasm:6:"),
        ("synthesize nam --size 99 -o out.rules", "size"),
    ],
)
def test_bad_input(cli, line, message):
    assert message in cli(line, status=2).stderr
    assert not Path("out.rules").exists()
