"""The frame engine's stages on one region: merge, resynthesize, walk, and lower."""

import math
from collections.abc import Iterator

from ..budget import Allowance, Budget
from ..frames.entanglers import is_forest
from ..frames.lowering import abilities
from ..frames.search import Ground, Search
from ..frames.walk.schedule import Schedule
from ..semantics.expansion import expand
from .draft import Draft, merged, refitted
from .finishing import finish
from .task import Candidate, Task


class Framing:
    """The stages, with what they need to know of one task."""

    def __init__(self, task: Task) -> None:
        self.task, self.settings = task, task.settings
        self.can = abilities(self.settings.cost.gate_set)
        ground = Ground(task.edges, self.can.any_angle_entangler, self.settings.map_tasks, self.settings.lanes)
        self.search = Search(ground, self.settings.seed)

    def walked(self, draft: Draft, schedule: Schedule, budget: Budget) -> Draft:
        if is_forest(draft.turns):
            return draft
        return draft.folded(self.search.anneal(draft.turns, schedule, budget)).credited("the walk", draft)

    def heat(self, draft: Draft, budget: Budget) -> float:
        """Where cooling starts. A short walk has no time to undo what much heat would do."""
        effort = budget.expected_steps(self.settings.lanes) / max(draft.entanglers, 1)
        return min(max(0.045 * math.log10(max(effort, 1)) - 0.03, 0.0), 0.15)


def with_frames(task: Task, budget: Budget) -> Iterator[Candidate]:
    allowance, stages = Allowance(budget), Framing(task)
    draft = refitted(merged(Draft(expand(task.ops, task.num_qubits).turns), task.settings), task.settings)
    weight = task.settings.cost.pair_weight
    share = allowance.take(0.85 if weight > 2 else 0.5)
    heat = stages.heat(draft, share)
    yield finish(task, stages.walked(draft, Schedule((heat, heat / 6)), share), allowance.left)
