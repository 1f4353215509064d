"""Walk one segment of a circuit: the unit of work that goes to a thread or a cluster."""

from typing import NamedTuple

import attrs
import numpy as np

from ...budget import Budget
from ...semantics.turns import Turns
from ..bits import CERTAIN, seeded
from .drift import new_trail
from .packing import pack, unpack
from .state import BEST_ENERGY, BEST_FRONT, FRONT
from .sweep import Climate, run
from .window import new_scratch
from .words import words

_LONGEST_SLICE, _SHORTEST_SLICE = 20_000, 1_000  # steps between looks at the clock
_SLICES, _STEPS_A_SECOND = 40, 2_000_000


@attrs.frozen
class Schedule:
    """How a walk cools. Each pair is a chance at its start and at its end."""

    heat: tuple[float, float]  # of taking one more entangler
    leniency: tuple[float, float] = (1.0, 1.0)  # of adding an axis change
    pair_energy: int = 1 << 20  # what an entangler weighs, in axis changes
    quench: float = 0.03  # the last part of the walk, which has no heat
    keep_best: bool = True  # or else end wherever the walk does, to go on from there

    def climate(self, progress: float, any_angle: bool) -> Climate:
        heat, leniency = (round(CERTAIN * (a + (b - a) * progress)) for a, b in (self.heat, self.leniency))
        return Climate(heat if progress < 1 - self.quench else 0, leniency, self.pair_energy, any_angle)


class Segment(NamedTuple):
    turns: Turns  # on at most MOST_WIRES qubits
    coupled: np.ndarray  # uint8[64, 64], by wire
    any_angle: bool
    schedule: Schedule
    budget: Budget
    seed: tuple[int, ...]


class Walked(NamedTuple):
    turns: Turns
    energy: int  # the lowest that the walk has seen


def walk_segment(segment: Segment) -> Walked:
    """Anneal the segment. The result is the same unitary up to phase."""
    table, walk = words(), pack(segment.turns, segment.coupled, seeded(*segment.seed))
    scratch, trail = new_scratch(table), new_trail(len(walk.todo))
    budget, owed = segment.budget, 0
    expected = budget.steps if budget.seconds is None else int(budget.seconds * _STEPS_A_SECOND)
    for steps, progress in budget.slices(min(max(expected // _SLICES, _SHORTEST_SLICE), _LONGEST_SLICE)):
        owed += steps  # the kernel finishes its sweeps, and so may run ahead
        if owed > 0:
            owed -= run(walk, table, scratch, trail, segment.schedule.climate(progress, segment.any_angle), owed)
    if segment.schedule.keep_best:
        rows, frame = walk.best[walk.counts[BEST_FRONT] :], walk.best_frame
    else:
        rows, frame = walk.todo[walk.counts[FRONT] :], walk.frame
    return Walked(unpack(rows, frame, segment.turns), int(walk.counts[BEST_ENERGY]))
