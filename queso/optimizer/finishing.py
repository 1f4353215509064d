"""What follows the search for entanglers: fewer one-qubit gates, and then native ops."""

import attrs

from ..budget import Allowance, Budget
from ..frames.entanglers import is_forest
from ..frames.lowering import abilities, lower
from ..frames.search import Ground, Search
from ..frames.walk.schedule import Schedule
from .draft import Draft, may_refit, refitted
from .task import Candidate, Task


def finish(task: Task, draft: Draft, budget: Budget) -> Candidate:
    """The draft in native ops, with as few on one qubit as the budget finds."""
    allowance, settings = Allowance(budget), task.settings
    cost = settings.cost
    draft = refitted(draft, settings, last=True)
    if not is_forest(draft.turns):
        ground = Ground(task.edges, abilities(cost.gate_set).any_angle_entangler, settings.map_tasks, settings.lanes)
        tidy = Search(ground, settings.seed).anneal(draft.turns, Schedule((0.0, 0.0), (0.5, 0.05)), allowance.take(0.5))
        draft = draft.folded(tidy).credited("the walk", draft)
    ops, steps = lower(
        draft.turns,
        cost.gate_set,
        cost.weights,
        budget=attrs.evolve(allowance.left, steps=allowance.left.steps // 4),
        seed=settings.seed,
        edges=task.edges,
        reorder=cost.choice != "depth",
        fuse=may_refit(settings),
    )
    for step in steps:
        draft = draft.stepped(step) if step.blocks_before is not None else draft.folded(step.after)
    return task.candidate(ops, draft.steps, draft.gains)
