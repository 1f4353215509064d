"""How the runner shares out a budget, seeds and candidates, seen by passes that only take notes."""

import attrs
import pytest

import queso
from queso.algebra.expansion import expand
from queso.errors import NotExpressibleError
from queso.ir import ALL_TO_ALL
from queso.ir.gates import op
from queso.optimizer.costs import Cost
from queso.optimizer.runner import Lineage, Runner
from queso.optimizer.stages import REST, AllOf, CheapestOf, Extra, Keep, Part, Race, Series, Stage, Translation
from queso.passes.base import Candidate, Pass
from queso.runtime.budget import Budget
from tests.oracle import assert_same_unitary, random_circuit

CX = op("cx", 0, 1)
GIVEN = Candidate(2, ALL_TO_ALL, [CX] * 8)


@attrs.frozen
class Probe(Pass):
    """Records its context, and proposes rotations for so many CX gates."""

    title = "probe"
    seen: list
    sizes: tuple = ()
    is_wanted: bool = True

    def applies(self, candidate, context):
        return self.is_wanted

    def run(self, candidate, context):
        self.seen.append(context)
        return [candidate.with_rotations(expand([CX] * size, 2).rotations) for size in self.sizes]


def run(schedule, steps=1_000_000):
    context = Cost("two-qubit", queso.GateSet.load("nam")).context(budget=Budget(steps), num_chains=2)
    runner = Runner(context, lambda candidate: (len(candidate.ops),), GIVEN)
    return runner.run(schedule, [Lineage(GIVEN)]), runner.notes


def test_shares_are_of_the_whole_and_the_rest_takes_what_is_unspent():
    seen = []
    probe, unwanted = Probe(seen), Probe(seen, is_wanted=False)
    late = Part(0.2, Series(Stage(probe, 0.25), Stage(probe, REST)))
    run(Series(AllOf(Stage(probe, 0.1), Stage(unwanted, 0.3)), Stage(probe, REST), late))
    assert [context.budget.steps for context in seen] == pytest.approx([100_000, 700_000, 50_000, 150_000], abs=2)
    assert len({context.seed for context in seen}) == 4


def test_an_extra_changes_neither_the_steps_nor_the_seeds_of_other_stages():
    plain, beside, added = [], [], []
    run(Series(Stage(Probe(plain), REST), Stage(Probe(plain), 0.1)))
    run(Series(Stage(Probe(beside), REST), Extra(0.5, Stage(Probe(added), 0.4)), Stage(Probe(beside), 0.1)))
    assert [(each.budget, each.seed) for each in beside] == [(each.budget, each.seed) for each in plain]
    assert [context.budget.steps for context in added] == [200_000]


def test_a_late_stage_gets_more_of_a_tiny_budget():
    seen = []
    run(Series(Stage(Probe(seen), REST), Stage(Probe(seen), 0.01, has_minimum=True)), steps=1000)
    assert seen[1].budget.steps > 100 and sum(context.budget.steps for context in seen) <= 1000


def test_a_race_drops_the_worse_half_in_each_round():
    seen = []
    (winner,), _ = run(Series(Stage(Probe([], (41, 40, 42, 40, 41, 60))), Race(Probe(seen), 0.06)))
    assert winner.candidate.num_entanglers == 40
    assert [context.budget.steps for context in seen] == [10_000] * 6 + [20_000] * 3 + [30_000] * 2


def test_folds_in_a_row_leave_one_step_and_gains_add_up():
    (found,), _ = run(Series(Stage(Probe([], (6,))), Stage(Probe([], (4,))), Keep(), Stage(Probe([], (1,)))))
    assert len(found.proof) == 1
    assert sum(gain for stage, gain in found.gains if stage == "probe (two-qubit gates)") == 5


def test_a_member_that_cannot_be_expressed_leaves_a_note():
    class Failing(Pass):
        def run(self, candidate, context):
            raise NotExpressibleError("no such gate")

    (found,), notes = run(CheapestOf(Translation(), Stage(Failing())))
    assert found.is_from_translation and "no such gate" in notes[0]


def test_a_stopped_search_still_gives_a_right_circuit():
    circuit, budget = random_circuit(3, 5, 40, ["h", "t", "cx", "ccx", "rz"]), Budget()
    result = queso.optimize(circuit, steps=10**9, stop=budget.stop, progress=lambda _: budget.stop.set())
    assert result.stop_reason == "interrupted"
    assert_same_unitary(result.circuit, circuit)
