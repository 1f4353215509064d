"""The stage that spares T gates, for the cost `t`."""

import itertools

import attrs

from ..budget import Budget
from ..frames.merge import merge_rotations
from ..frames.network import on_edges
from ..frames.tcount import reduce_t
from ..semantics.expansion import expand
from ..semantics.standard import op
from .draft import Draft, merged
from .task import Task

T_SHARE = 0.7  # of a region's budget, at most; the rest is for the other gates
_WARM_UP_STEPS = 100_000


def with_fewer_t(task: Task, draft: Draft, budget: Budget) -> Draft:
    """A merged draft after T-count reduction. It ends early once nothing more is gained."""
    settings = task.settings
    steps = reduce_t(draft.turns, budget=budget, seed=settings.seed, map_tasks=settings.map_tasks, lanes=settings.lanes)
    if not steps:
        return draft
    turns = steps[-1].after if task.edges is None else on_edges(steps[-1].after, task.edges)
    if turns is None:
        return draft
    saved = _count(draft)
    for step in steps:
        draft = draft.stepped(step)
    draft = merged(draft.folded(turns), settings)
    return attrs.evolve(draft, gains=(*draft.gains, ("phase polynomials (T gates)", saved - _count(draft))))


def _count(draft: Draft) -> int:
    return int((~draft.turns.is_clifford).sum())


def warm_up_t_count() -> None:
    """Load or compile this stage's kernels, by reducing the product of two polynomials."""
    ops = [op("ccz", a, 3 + b, 6 + a + b) for a, b in itertools.product(range(3), repeat=2)]
    reduce_t(merge_rotations(expand(ops, 11).turns), budget=Budget(_WARM_UP_STEPS), seed=0, lanes=2)
