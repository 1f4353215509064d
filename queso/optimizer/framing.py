"""The frame engine's stages on one region: merge, resynthesize, walk, and lower."""

import math
from collections.abc import Iterator

import attrs

from ..budget import Allowance, Budget
from ..frames.blocks import resynthesize_blocks
from ..frames.entanglers import count_entanglers, is_forest, split_pair_rotations
from ..frames.euler import fuse_runs
from ..frames.lowering import abilities, lower
from ..frames.merge import merge_rotations
from ..frames.search import Ground, Search
from ..frames.walk.schedule import Schedule
from ..semantics.euler import ROUNDING
from ..semantics.expansion import expand
from ..semantics.turns import Step, Turns
from .task import Candidate, Gains, Task

_MOST_RESYNTHESES = 4


@attrs.frozen
class Draft:
    """Turns for a region, with the steps that lead to them and what each stage saved."""

    turns: Turns
    steps: tuple[Step, ...] = ()
    gains: Gains = ()
    is_recorded: bool = True  # whether the last step ends at `turns`

    @property
    def entanglers(self) -> int:
        return count_entanglers(self.turns)

    def folded(self, turns: Turns) -> "Draft":
        """After a change that folding proves. Several such changes need only one step."""
        return attrs.evolve(self, turns=turns, is_recorded=self.is_recorded and turns is self.turns)

    def stepped(self, step: Step) -> "Draft":
        steps = self.steps if self.is_recorded else (*self.steps, Step(self.turns))
        return Draft(step.after, (*steps, step), self.gains)

    def credited(self, stage: str, before: "Draft") -> "Draft":
        return attrs.evolve(
            self, gains=(*self.gains, (f"{stage} (two-qubit gates)", before.entanglers - self.entanglers))
        )


class Framing:
    """The stages, with what they need to know of one task."""

    def __init__(self, task: Task) -> None:
        self.task, self.settings = task, task.settings
        self.can = abilities(self.settings.cost.gate_set)
        ground = Ground(task.edges, self.can.any_angle_entangler, self.settings.map_tasks, self.settings.lanes)
        self.search = Search(ground, self.settings.seed)
        self.may_refit = (
            self.can.any_rotation and self.settings.cost.choice != "t" and self.settings.tolerance >= ROUNDING
        )

    def merged(self, draft: Draft) -> Draft:
        turns = merge_rotations(draft.turns, self.settings.tolerance)
        return draft.folded(turns if self.can.any_angle_entangler else split_pair_rotations(turns))

    def refitted(self, draft: Draft, last: bool = False) -> Draft:
        """After fusing runs on one qubit and resynthesizing blocks on two, where the gate set can take any angle."""
        if not self.may_refit:
            return draft
        start = draft
        entangler = (
            "any" if self.can.any_angle_entangler else "iswap" if last and self.can.iswap_entangler else "clifford"
        )
        if step := fuse_runs(draft.turns):
            draft = self.merged(draft.stepped(step))
        for _ in range(_MOST_RESYNTHESES):
            if not (step := resynthesize_blocks(draft.turns, entangler)):
                break
            draft = self.merged(draft.stepped(step))
        return draft.credited("resynthesizing two-qubit blocks", start)

    def walked(self, draft: Draft, schedule: Schedule, budget: Budget) -> Draft:
        if is_forest(draft.turns):
            return draft
        return draft.folded(self.search.anneal(draft.turns, schedule, budget)).credited("the walk", draft)

    def lowered(self, draft: Draft, budget: Budget) -> Candidate:
        cost = self.settings.cost
        ops, steps = lower(
            draft.turns,
            cost.gate_set,
            cost.weights,
            budget=attrs.evolve(budget, steps=budget.steps // 4),
            seed=self.settings.seed,
            edges=self.task.edges,
            reorder=cost.choice != "depth",
        )
        for step in steps:
            draft = draft.stepped(step) if step.blocks_before is not None else draft.folded(step.after)
        return self.task.candidate(ops, draft.steps, draft.gains)

    def heat(self, draft: Draft, budget: Budget) -> float:
        """Where cooling starts. A short walk has no time to undo what much heat would do."""
        effort = budget.expected_steps(self.settings.lanes) / max(draft.entanglers, 1)
        return min(max(0.045 * math.log10(max(effort, 1)) - 0.03, 0.0), 0.15)


def with_frames(task: Task, budget: Budget) -> Iterator[Candidate]:
    allowance, stages = Allowance(budget), Framing(task)
    draft = stages.refitted(stages.merged(Draft(expand(task.ops, task.num_qubits).turns)))
    weight = task.settings.cost.pair_weight
    share = allowance.take(0.85 if weight > 2 else 0.5)
    heat = stages.heat(draft, share)
    draft = stages.refitted(stages.walked(draft, Schedule((heat, heat / 6)), share), last=True)
    draft = stages.walked(draft, Schedule((0.0, 0.0), (0.5, 0.05)), allowance.take(0.5))
    yield stages.lowered(draft, allowance.left)
