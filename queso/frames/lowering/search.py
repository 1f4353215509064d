"""Lowering: turns to native gates, with the fewest one-qubit gates that a search finds."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...budget import Budget
from ...errors import InputError
from ...ir import Op
from ...semantics.gate_set import GateSet
from ...semantics.turns import Step, Turns
from .chart import Chart
from .choice import Choice
from .cliffords import CLIFFORDS
from .couplers import Edges
from .layout import layout_of_turns
from .realization import realize
from .repertoire import repertoire_of

_HOT, _COLD = 0.27, 0.07  # in units of the cost of a one-qubit gate
_TIES = 0.001  # enough to wander among equals
_SLICE = 4096
_QUENCHES = 2  # greedy passes at the end


class Lowered(NamedTuple):
    """Native ops, and the steps from the turns to something that `expand(ops)` equals by a step without blocks."""

    ops: list[Op]
    steps: tuple[Step, ...]


def lower(
    turns: Turns,
    gate_set: GateSet,
    weights: Mapping[str, float],
    *,
    budget: Budget,
    seed: int,
    edges: Edges = None,
    reorder: bool = True,
    fuse: bool = True,
) -> Lowered:
    """The turns in native gates, up to a global phase. A step of the budget visits one end of one two-qubit gate.

    With `reorder`, two-qubit gates that commute may change places where that saves a gate, whatever it does to depth.
    With `fuse`, a run of rotations on one wire may give way to its Euler angles.
    """
    known = repertoire_of(gate_set, weights)
    try:
        if not known.speller.has_cliffords:
            raise InputError("its gates do not make every one-qubit Clifford")
        layout = layout_of_turns(turns, known.any_angle)
        choose = functools.partial(_search, budget=budget, seed=seed, reorder=reorder)
        ops, scripts = realize(layout, known, choose, edges, fuse=fuse, virtual=True)
    except InputError as error:
        raise InputError(f"{gate_set.name} cannot express this circuit: {error.cause}") from None
    return Lowered(ops, tuple(step for script in scripts for step in script.steps(turns.num_qubits)))


def _search(chart: Chart, budget: Budget, seed: int, reorder: bool) -> Choice:
    """The better of the input's own frames, improved greedily, and what annealing makes of them."""
    prices, given, slots = chart.prices, chart.choice, len(chart.choice.slot)
    if not slots:
        return given
    from .annealing import NOISE_STARTS, WIDEST, Scratch, anneal

    rng = np.random.default_rng(seed % 2**64)
    scratch = Scratch(
        rng.integers(1, 2**63, 1, np.uint64),
        np.zeros(1, np.int64),
        -rng.gumbel(size=NOISE_STARTS + int(np.diff(prices.options_of).max())).astype(np.float32),
        np.zeros(WIDEST, np.int64),
        np.zeros((2, WIDEST + 1, CLIFFORDS), np.float32),
        np.zeros((2, WIDEST, CLIFFORDS), np.int32),
        np.zeros((2, WIDEST, CLIFFORDS), np.float32),
    )

    def descend(choice: Choice, steps: int, widest: int, heat: float = 0.0) -> Choice:
        for some, _ in Budget(steps).slices(_SLICE):
            anneal(prices, choice, scratch, some, heat, widest, reorder and widest > 0)
        return choice

    descend(descend(given, slots // 2, 0), slots, WIDEST, _TIES)
    annealed = None
    for steps, spent in budget.slices(min(_SLICE, 4 * slots)):
        annealed = annealed or given.copy()
        anneal(prices, annealed, scratch, steps, _HOT + (_COLD - _HOT) * spent, WIDEST, reorder)
    return given if annealed is None else min(given, descend(annealed, _QUENCHES * slots, WIDEST), key=chart.cost)
