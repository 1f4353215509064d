"""A beam search for the entanglers of a network: level by level, keep the states with the lowest cost to go."""

import math

import numpy as np

from ...ir.rotations import RotationArray
from ...runtime.budget import Allowance, Budget
from . import beam_moves
from .beam_moves import BUCKETS, MAX_ANCESTORS, MAX_MOVES, WAITING, BeamMoves, CostToGo, Stride
from .beam_window import Window, num_strings

_MIN_ROTATIONS_PER_QUBIT = 10  # on shallower circuits a walk ends no lower than from a greedy network
_MAX_QUBITS = 128
_MIN_WIDTH, _MAX_WIDTH = 4, 2048
_MAX_STATES = 16_000_000  # on all levels together, which are kept for tracing the path
_LEVELS_PER_ROTATION = 1.5  # what the width is planned for
_PLAN_WEIGHT = 100  # in rotations: what that plan counts beside the levels that the search has really taken
_MAX_WIDENING = 2  # times the planned width
_REFILL_AT = 0.8  # of the rotations that were waiting when the window was last filled
_STEPS_PER_LEVEL, _STEPS_PER_STATE = 30, 3
_LETTERS_PER_STEP, _PRICING_LETTERS = 3840, 60  # to price the moves for a string is as slow as to copy so many letters
_MAX_IDLE_LEVELS = 25  # levels without progress, after which the greedy search finishes the network
_STRIDE = 16  # levels between looks at the budget
_UNIT = 128  # what a rotation on two qubits that is ready costs

# With h(w) the sum of (k/2)^-c for k from 2 to w, a rotation of weight w that waits for n others costs
# 1 + s·(h(w) - 1)/(1 + n)^f units, and a tableau string costs t·h(w). Seed 0 takes the first value of each setting,
# which suits heavy strings, as in chemistry. Seed 1 takes the second, which keeps the tableau light.
# The others draw theirs between the last two.
_SETTINGS = [
    (0.3, 0.22, 0.15, 0.55),  # s
    (1.0, 1.0, 0.7, 1.4),  # c
    (0.7, 1.4, 0.6, 1.8),  # f
    (0.035, 0.11, 0.015, 0.14),  # t
]
_PERMUTATION_PENALTY = 1.5  # times t
_EARLY_BONUS = 0.8  # stands for s·(1 - h(w)) at weight one: the reward for getting there before the rotation is ready


def beam_width(rotations: RotationArray, budget: Budget) -> int:
    """How many states the budget pays for, or 0 if a beam search is not worth making."""
    count, num_qubits = rotations.num_non_clifford, rotations.num_qubits
    if not 1 < num_qubits <= _MAX_QUBITS or count < _MIN_ROTATIONS_PER_QUBIT * num_qubits:
        return 0
    levels = _LEVELS_PER_ROTATION * count
    width = _affordable(budget, levels, _steps_per_state(rotations))
    return min(width, _MAX_WIDTH // _MAX_WIDENING, int(_MAX_STATES / levels)) if width >= _MIN_WIDTH else 0


def beam_steps(rotations: RotationArray, width: int) -> int:
    """The budget that pays for a beam of this width."""
    steps_per_level = _STEPS_PER_LEVEL + width * _steps_per_state(rotations)
    return int(_LEVELS_PER_ROTATION * rotations.num_non_clifford * steps_per_level) + 1


def beam_path(rotations: RotationArray, width: int, seed: int, budget: Budget) -> np.ndarray:
    """int64[any, 2]: the ports of the entanglers that lead as far toward a network as the search came.

    The beam starts at `width`, and then narrows or widens so as to end with its budget.
    """
    rng, window, most = np.random.default_rng(seed), Window(rotations), _MAX_WIDENING * width
    model, states, spare = _cost_model(window, most, seed, rng), window.first_states(most), window.first_states(most)
    moves, total, size, allowance = _room_for_moves(most), window.unread, 1, Allowance(budget)
    steps_per_state, levels = _steps_per_state(rotations), list[np.ndarray]()
    best, best_level, best_state = (total, math.inf), 0, 0
    waiting = refill_at = 0  # rotations in view that the leading state has not done; with none, the window is filled
    while not allowance.is_spent and any(best) and len(levels) - best_level < _MAX_IDLE_LEVELS:
        if waiting <= refill_at:
            window.slide(states, size, model)
            waiting = int(states.totals[0, WAITING])
            refill_at = int(_REFILL_AT * waiting) if window.unread else -1
        levels_left = _levels_left(len(levels), total - best[0], best[0] + 2 * rotations.num_qubits)
        room = min(max(_affordable(allowance.left, levels_left, steps_per_state), 1), most)
        stride = Stride(np.empty((_STRIDE, room, 3), np.int16), np.empty((_STRIDE, 3), np.int64))
        count, size = beam_moves.descend(states, spare, size, model, moves, stride, len(levels) * most, refill_at)
        if not count and not window.unread:
            break
        allowance.spent += max(count, 1) * (_STEPS_PER_LEVEL + room * steps_per_state)
        states, spare = (spare, states) if count % 2 else (states, spare)
        for steps, (waiting, cost_to_go, leader) in zip(stride.steps, stride.leaders[:count].tolist(), strict=False):
            levels.append(steps)
            if (reached := (waiting + window.unread, cost_to_go)) < best:
                best, best_level, best_state = reached, len(levels), leader
    return _traced(levels[:best_level], best_state)


def _room_for_moves(width: int) -> BeamMoves:
    most = width * MAX_MOVES
    order, buckets = np.empty(most, np.int32), np.empty(BUCKETS + 1, np.int32)
    return BeamMoves(np.empty(most, np.int64), np.empty((most, 3), np.int16), order, buckets)


def _levels_left(levels: int, rotations_done: int, rotations_left: int) -> float:
    return rotations_left * (levels + _LEVELS_PER_ROTATION * _PLAN_WEIGHT) / (rotations_done + _PLAN_WEIGHT)


def _affordable(budget: Budget, levels: float, steps_per_state: int) -> int:
    """The width that a budget pays for on so many levels."""
    return int((budget.expected_steps() / levels - _STEPS_PER_LEVEL) / steps_per_state)


def _steps_per_state(rotations: RotationArray) -> int:
    return _STEPS_PER_STATE + num_strings(rotations) * (rotations.num_qubits + _PRICING_LETTERS) // _LETTERS_PER_STEP


def _traced(levels: list[np.ndarray], state: int) -> np.ndarray:
    path = np.empty((len(levels), 2), np.int64)
    for level in reversed(range(len(levels))):
        state, *path[level] = levels[level][state]
    return path


def _cost_model(window: Window, width: int, seed: int, rng: np.random.Generator) -> CostToGo:
    num_qubits, strings, (*usual, lowest, highest) = window.num_qubits, window.strings, np.transpose(_SETTINGS)
    slope, concavity, fading, ending = usual[seed] if seed < len(usual) else np.ravel(rng.uniform(lowest, highest))
    by_weight = np.cumsum([0, 0, *(np.arange(2, num_qubits + 2) / 2) ** -concavity])
    shares = (1.0 + np.arange(MAX_ANCESTORS + 1)[:, None]) ** -fading
    costs = 1 + shares * np.where(by_weight, slope * (by_weight - 1), -_EARLY_BONUS)
    costs[0, :2] = 0
    return CostToGo(
        rotations=window.slots,
        precedes=np.zeros((window.slots, strings), np.uint8),
        costs=np.rint(_UNIT * np.vstack([costs, ending * by_weight])).astype(np.int16),
        permutation_penalty=int(_UNIT * ending * _PERMUTATION_PENALTY),
        keys=np.asarray(rng.integers(1 << 44, size=strings)),
        prices=np.zeros((2, strings), np.int16),
        tried=np.full((4 * num_qubits, 4 * num_qubits), -1),
        support=np.empty(num_qubits, np.int64),
        seen=np.empty(2 << width.bit_length(), np.int64),
    )
