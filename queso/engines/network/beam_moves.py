"""The kernels of a beam search over entanglers. All states of a beam have taken the same number of them.

A state is the letters of every string: the rotations in view, and then the tableau, which is each qubit's X, Z and Y
at the end of the circuit. Its cost to go estimates the entanglers that it still needs, as a sum over its strings.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.jit import helper, kernel

MAX_ANCESTORS = 255  # numbers of ancestors that are told apart
TABLEAU = MAX_ANCESTORS + 1  # the row of CostToGo.costs for the tableau strings
MAX_MOVES = 192  # from one state

BUCKETS = 1024  # moves are sorted by their cost above the lowest, as far as this
_MOVES_PER_PLACE = 3  # that are tried for filling the next beam, since many lead to the same state

# The columns of BeamStates.totals
WAITING, COST_TO_GO, KEY = range(3)


class BeamStates(NamedTuple):
    letters: np.ndarray  # uint8[width, qubits, strings]; a rotation that is done has none
    weights: np.ndarray  # uint8[width, strings]
    ancestors: np.ndarray  # int16[width, strings]: the rotations that must still come before each
    totals: np.ndarray  # int64[width, 3]. BeamStates with the same KEY are taken for equal


class CostToGo(NamedTuple):
    """What is the same for every state, and room to work."""

    rotations: int  # slots for them
    precedes: np.ndarray  # uint8[rotations, strings]
    costs: np.ndarray  # int16[TABLEAU + 1, qubits + 2]: of a string, by its ancestors and its weight
    permutation_penalty: int  # for a tableau string with no letter on its own qubit
    keys: np.ndarray  # int64[strings], random
    prices: np.ndarray  # int16[2, strings]: of a letter more, and of one fewer
    tried: np.ndarray  # int64[4·qubits, 4·qubits]: the last visit that tried each entangler
    support: np.ndarray  # int64[qubits]
    seen: np.ndarray  # int64[a power of two, above the width]: a hash table of keys, with -1 where it has none


class BeamMoves(NamedTuple):
    """An entangler is two ports, each 4·qubit + axis."""

    costs: np.ndarray  # int64[width·MAX_MOVES]
    steps: np.ndarray  # int16[width·MAX_MOVES, 3]: the state that it starts from, and the ports
    order: np.ndarray  # int32[width·MAX_MOVES]
    buckets: np.ndarray  # int32[BUCKETS + 1]


class Stride(NamedTuple):
    """The record of a few levels."""

    steps: np.ndarray  # int16[levels, width, 3]: the move that led to each state
    leaders: np.ndarray  # int64[levels, 3]: the WAITING and COST_TO_GO of the state with the lowest, and its number


@helper
def _cost_row(states: BeamStates, model: CostToGo, state: int, string: int) -> int:
    return min(states.ancestors[state, string], MAX_ANCESTORS) if string < model.rotations else TABLEAU


@helper
def _set_prices(states: BeamStates, model: CostToGo, state: int) -> int:
    """Returns the lowest weight of a rotation that waits for no other."""
    weights, lightest = states.weights[state], len(model.support)
    for string in range(len(weights)):
        weight = int(weights[string])
        if weight:
            row = np.uint64(_cost_row(states, model, state, string))
            cost = model.costs[row, np.uint64(weight)]
            model.prices[0, string] = model.costs[row, np.uint64(weight + 1)] - cost
            model.prices[1, string] = model.costs[row, np.uint64(weight - 1)] - cost
            lightest = min(lightest, weight) if row == 0 else lightest
    return lightest


@helper
def _change(letters: np.ndarray, model: CostToGo, one: int, other: int) -> int:
    """What an entangler adds to a state's cost to go."""
    a, b, p, q = letters[one >> 2], letters[other >> 2], np.uint8(one & 3), np.uint8(other & 3)
    more, fewer, total = model.prices[0], model.prices[1], np.int16(0)
    for string in range(len(a)):
        s, t = a[string], b[string]
        clash_a, clash_b = (s != 0) & (s != p), (t != 0) & (t != q)
        grows, shrinks = clash_a & (t == 0) | clash_b & (s == 0), clash_a & (t == q) | clash_b & (s == p)
        total = np.int16(total + more[string] * grows + fewer[string] * shrinks)
    displaced = 0
    for k in range(3):
        at_a, at_b = np.uint64(model.rotations + 3 * (one >> 2) + k), np.uint64(model.rotations + 3 * (other >> 2) + k)
        displaced += ((b[at_a] != 0) & (b[at_a] != q)) * ((a[at_a] == p) - (a[at_a] == 0))
        displaced += ((a[at_b] != 0) & (a[at_b] != p)) * ((b[at_b] == q) - (b[at_b] == 0))
    return int(total) + displaced * model.permutation_penalty


@helper
def _lighten(
    states: BeamStates, model: CostToGo, moves: BeamMoves, state: int, string: int, visit: int, count: int, end: int
) -> int:
    """List the entanglers that take a letter off a string, from `count` up to `end`. Returns the new count."""
    letters, support, size = states.letters[state], model.support, 0
    for qubit in range(len(support)):
        if letters[qubit, string]:
            support[size] = 4 * qubit + letters[qubit, string]
            size += 1
    for first in range(size):
        for second in range(size):
            for axis in range(2 * (first != second)):
                one, other = support[first], support[second] & -4 | ((support[second] & 3) + axis) % 3 + 1
                if count < end and model.tried[one, other] != visit:
                    model.tried[one, other] = model.tried[other, one] = visit
                    moves.costs[count] = states.totals[state, COST_TO_GO] + _change(letters, model, one, other)
                    moves.steps[count, 0], moves.steps[count, 1], moves.steps[count, 2] = state, one, other
                    count += 1
    return count


@helper
def _list_moves(states: BeamStates, size: int, model: CostToGo, moves: BeamMoves, visits: int) -> int:
    """The moves that lighten a lightest rotation that is ready, or when none is left a tableau string. Their number."""
    count = 0
    for state in range(size):
        lightest, end = _set_prices(states, model, state), count + MAX_MOVES
        weights, is_ending = states.weights[state], states.totals[state, WAITING] == 0
        for string in range(len(weights)):
            if string < model.rotations:
                is_target = weights[string] == lightest and states.ancestors[state, string] == 0
            else:
                is_target = weights[string] > 1 and is_ending
            if is_target and count < end:
                count = _lighten(states, model, moves, state, string, visits + state, count, end)
    return count


@helper
def _sort(moves: BeamMoves, count: int) -> None:
    """A counting sort, into `order`."""
    costs, buckets, lowest = moves.costs, moves.buckets, moves.costs[0]
    for move in range(count):
        lowest = min(lowest, costs[move])
    for bucket in range(BUCKETS + 1):
        buckets[bucket] = 0
    for move in range(count):
        buckets[np.uint64(min(costs[move] - lowest, BUCKETS - 1) + 1)] += 1
    for bucket in range(BUCKETS):
        buckets[bucket + 1] += buckets[bucket]
    for move in range(count):
        own = np.uint64(min(costs[move] - lowest, BUCKETS - 1))
        moves.order[np.uint64(buckets[own])] = move
        buckets[own] += 1


@helper
def _entangle(old: BeamStates, state: int, new: BeamStates, place: int, one: int, other: int) -> None:
    for qubit in range(old.letters.shape[1]):
        source, target = old.letters[state, qubit], new.letters[place, qubit]
        for string in range(len(source)):
            target[string] = source[string]
    a, b, p, q = new.letters[place, one >> 2], new.letters[place, other >> 2], np.uint8(one & 3), np.uint8(other & 3)
    before, after = old.weights[state], new.weights[place]
    for string in range(len(a)):
        s, t = a[string], b[string]
        is_moved = ((s != 0) & (s != p)) != ((t != 0) & (t != q))
        a[string], b[string] = s ^ p * is_moved, t ^ q * is_moved
        after[string] = before[string] + is_moved * ((s == 0) + (t == 0) - (s == p) - (t == q))
    for string in range(len(a)):
        new.ancestors[place, string] = old.ancestors[state, string]


@helper
def _emit_ready(states: BeamStates, model: CostToGo, state: int) -> None:
    """Take out the rotations that are ready and on one qubit, and add up the rest."""
    letters, weights, ancestors = states.letters[state], states.weights[state], states.ancestors[state]
    cost_to_go = waiting = key = 0
    for string in range(len(weights)):
        if weights[string] == 1 and ancestors[string] == 0 and string < model.rotations:
            weights[string], later = 0, model.precedes[string]
            for qubit in range(len(letters)):
                letters[qubit, string] = 0
            for other in range(len(ancestors)):
                ancestors[other] -= later[other]
        if weights[string]:
            cost_to_go += model.costs[np.uint64(_cost_row(states, model, state, string)), weights[string]]
            waiting += string < model.rotations
            key += model.keys[string] * weights[string]
    for k in range(3 * len(letters)):
        cost_to_go += model.permutation_penalty * (letters[k // 3, model.rotations + k] == 0)
    totals = states.totals[state]
    totals[COST_TO_GO], totals[WAITING], totals[KEY] = cost_to_go, waiting, key + cost_to_go


@helper
def _is_first_sight(seen: np.ndarray, key: int) -> bool:
    place = key & len(seen) - 1
    while seen[place] >= 0 and seen[place] != key:
        place = place + 1 & len(seen) - 1
    is_first, seen[place] = seen[place] != key, key
    return is_first


@helper
def _take_moves(
    old: BeamStates, new: BeamStates, model: CostToGo, moves: BeamMoves, count: int, taken: np.ndarray
) -> int:
    """Fill `new` from the cheapest moves that lead to different states. Those are written to `taken`, and counted."""
    size = 0
    for place in range(len(model.seen)):
        model.seen[place] = -1
    for rank in range(min(count, _MOVES_PER_PLACE * len(taken))):
        if size == len(taken):
            break
        step = moves.steps[moves.order[rank]]
        _entangle(old, step[0], new, size, step[1], step[2])
        _emit_ready(new, model, size)
        for column in range(3):
            taken[size, column] = step[column]
        size += _is_first_sight(model.seen, new.totals[size, KEY])
    return size


@kernel
def descend(
    old: BeamStates,
    new: BeamStates,
    size: int,
    model: CostToGo,
    moves: BeamMoves,
    stride: Stride,
    visits: int,
    until: int,
) -> tuple[int, int]:
    """Go down from `old`, into the two beams in turn. Returns the number of levels and the size of the last.

    It ends early where no move is left, a state is finished, or the leader has only `until` rotations waiting.
    """
    for level in range(len(stride.steps)):
        count = _list_moves(old, size, model, moves, visits + level * len(old.totals))
        if not count:
            return level, size
        _sort(moves, count)
        size, leader = _take_moves(old, new, model, moves, count, stride.steps[level]), 0
        for state in range(size):
            leader = state if new.totals[state, COST_TO_GO] < new.totals[leader, COST_TO_GO] else leader
        waiting, cost_to_go = new.totals[leader, WAITING], new.totals[leader, COST_TO_GO]
        stride.leaders[level, 0], stride.leaders[level, 1], stride.leaders[level, 2] = waiting, cost_to_go, leader
        if waiting <= until or waiting == cost_to_go == 0:
            return level + 1, size
        old, new = new, old
    return len(stride.steps), size


@helper
def _close_up(values: np.ndarray, kept: np.ndarray, slots: int) -> None:
    for slot in range(len(kept)):
        values[slot] = values[np.uint64(kept[slot])]
    for slot in range(len(kept), slots):
        values[slot] = 0


@kernel
def slide(states: BeamStates, size: int, model: CostToGo, kept: np.ndarray, factors: np.ndarray) -> None:
    """Move the rotations in the slots `kept` to the front, and put new ones after them.

    `factors` is uint8[tableau strings, new rotations]. Each new one is the same product of those in every state.
    """
    slots, first = model.rotations, len(kept)
    for state in range(size):
        weights, ancestors = states.weights[state], states.ancestors[state]
        _close_up(weights, kept, slots)
        _close_up(ancestors, kept, slots)
        for qubit in range(states.letters.shape[1]):
            letters = states.letters[state, qubit]
            _close_up(letters, kept, slots)
            new = letters[first:]
            for string in range(len(factors)):
                letter, is_factor = letters[slots + string], factors[string]
                for k in range(len(is_factor) if letter else 0):
                    new[k] ^= letter * is_factor[k]
            for k in range(factors.shape[1]):
                weights[first + k] += new[k] != 0
        waits = ancestors[first:]
        for earlier in range(slots):
            if weights[earlier]:
                later = model.precedes[earlier, first:]
                for k in range(factors.shape[1]):
                    waits[k] += later[k]
        _emit_ready(states, model, state)
