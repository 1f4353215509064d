"""Count how often the axis changes along wires. Each change may need a one-qubit gate once the circuit is lowered."""

import numpy as np

from ...jit import helper
from .state import FRONT, REACH, Walk, first_port, second_port
from .window import Scratch, Window


@helper
def _port_on(row: int, wire: int) -> int:
    one, two = first_port(row), second_port(row)
    return one if one >> 2 == wire else two if two >> 2 == wire else 0


@helper
def nearest_port(rows: np.ndarray, start: int, stop: int, wire: int) -> int:
    """The first port on a wire in rows[start:stop], which runs backward when stop < start. 0 when none is near."""
    step = 1 if stop > start else -1
    for k in range(min(abs(stop - start), REACH)):
        port = _port_on(np.int64(rows[np.uint64(start + step * k)]), wire)
        if port:
            return port
    return 0


@helper
def is_change(one: int, two: int) -> int:
    return np.int64((one != two) & (one != 0) & (two != 0))


@helper
def _changes_along(rows: np.ndarray, count: int, wire: int, first: int, last: int) -> int:
    changes, previous = 0, first
    for k in range(count):
        port = _port_on(np.int64(rows[k]), wire)
        changes += is_change(previous, port)
        previous = port if port else previous
    return changes + is_change(previous, last)


@helper
def _behind_frame(walk: Walk, port: int) -> int:
    """What a port of `done` is called in `todo`."""
    base = port & ~3
    return port and base + 1 + (walk.frame[base + 2] == port) + 2 * (walk.frame[base + 3] == port)


@helper
def added_by_rewrite(walk: Walk, scratch: Scratch, window: Window, written: int, top: int) -> int:
    """The changes that replacing the window by the fresh rows would add."""
    added, size, zero = 0, len(walk.todo), np.int64(0)
    for place in range(2 + (scratch.wires[2] != 0)):
        wire = scratch.wires[place]
        before = nearest_port(scratch.advanced, window.num_advanced - 1, zero - 1, wire)
        before = before or _behind_frame(walk, nearest_port(walk.done, top, size, wire))
        after = nearest_port(scratch.deferred, zero, window.num_deferred, wire)
        after = after or nearest_port(walk.todo, window.last + 1, size, wire)
        added += _changes_along(scratch.fresh, written, wire, after, np.int64(scratch.names[before]))
        added -= _changes_along(scratch.joined, window.num_joined, wire, before, after)
    return added


@helper
def _added_between(before: int, port: int, after: int) -> int:
    return is_change(before, port) + is_change(port, after) - is_change(before, after)


@helper
def added_by_drift(walk: Walk, place: int, port: int, top: int) -> int:
    """The changes that moving the one-wire rotation done[place] to `port`, at the gap, would add."""
    size, old = len(walk.todo), first_port(np.int64(walk.done[place]))
    later = nearest_port(walk.done, place - 1, top - 1, old >> 2)
    later = later or np.int64(walk.frame[nearest_port(walk.todo, walk.counts[FRONT], size, old >> 2)])
    following = np.int64(walk.frame[nearest_port(walk.todo, walk.counts[FRONT], size, port >> 2)])
    added = _added_between(nearest_port(walk.done, top, size, port >> 2), port, following)
    return added - _added_between(nearest_port(walk.done, place + 1, size, old >> 2), old, later)
