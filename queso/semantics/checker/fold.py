"""Running the merging kernel over a loop, and reading what it leaves."""

import numpy as np

from ..turns import EIGHTHS, FORMULA
from . import merging
from .loop import SAMPLE_ROUNDING, Loop
from .merging import DUST, GONE, REST, ROW, SAMPLE, SAMPLE_SIZE, SOLID, STATUS, STRING, STRING_POWER, WHOLE, Fold
from .stack import Rotation, count_y
from .tableau import identity

_MIN_SCANNED = 1 << 19  # steps of scanning, below which sifting never pays


def fold_up(loop: Loop, dust: float) -> tuple[Fold, float]:
    """The finished fold, and its error with all dust swept away."""
    fold, error = _start(loop), 0.0
    counts = fold.counts
    while counts[merging.ROWS_DONE] < len(loop.rows):
        stretch = fold.links[merging.NONE, merging.OLDER] - counts[merging.DEEPEST]
        if counts[merging.SCANNED] > _MIN_SCANNED + stretch * min(stretch, fold.tableau.size // 2):
            _sift(fold)
        error += merging.advance(fold, dust)
    return fold, error + float(np.abs(fold.sums[fold.links[:, STATUS] == DUST, REST]).sum())


def _start(loop: Loop) -> Fold:
    rows, tableau = loop.rows, identity(loop.num_qubits)
    turning = np.flatnonzero((rows[:, EIGHTHS] & 1 != 0) | (loop.rest != 0) | (rows[:, FORMULA] != 0))
    size = len(turning) + 1
    links, sums = np.zeros((size, 8), np.int32), np.zeros((size, 5))
    links[1:, WHOLE], links[1:, merging.ROW] = rows[turning, EIGHTHS], turning
    sums[1:, REST], sums[1:, merging.REST_SIZE] = loop.rest[turning], np.abs(loop.rest[turning])
    if len(loop.samples) > 1:
        sums[1:, merging.SAMPLE : merging.REST_SIZE] = loop.samples[rows[turning, FORMULA]]
    counts = np.zeros(8, np.int64)
    counts[merging.DEEPEST] = size
    return Fold(
        rows=rows,
        rest=loop.rest,
        eighths=np.zeros(len(rows), np.int8),
        tableau=tableau,
        links=links,
        sums=sums,
        strings=np.empty((size, tableau.shape[1]), np.int64),
        slots=np.zeros(2 << size.bit_length(), np.int32),
        newest=np.zeros(size, np.int32),
        crossed=np.empty(size, np.int32),
        witnesses=np.empty(2 * loop.num_qubits, np.int32),
        counts=counts,
    )


def _sift(fold: Fold) -> None:
    """Spare the kernel its long scans: what commutes with the witnesses after a rotation commutes with all after it."""
    counts = fold.counts
    first, last = counts[merging.DEEPEST], counts[merging.ROTATIONS]
    stretch = first + np.flatnonzero(fold.links[first : last + 1, STATUS] != GONE)[::-1]
    columns = np.ascontiguousarray(fold.strings[fold.links[stretch, STRING], :-1].T)
    found = 0
    while (left := columns.any(axis=0)).any():
        latest = left.argmax()
        string = columns[:, latest].copy()
        word = np.flatnonzero(string)[0]
        columns ^= string[:, None] * (columns[word] & (string[word] & ~(string[word : word + 1] - 1)) != 0)
        fold.witnesses[found] = stretch[latest]
        found += 1
    counts[merging.WITNESSES], counts[merging.SIFTED_FROM], counts[merging.SIFTED_TO] = found, first, last
    counts[merging.SCANNED], counts[merging.DEEPEST] = 0, len(fold.links)


def waiting(fold: Fold) -> np.ndarray:
    """The numbers of the rotations that are left, in time order."""
    return np.flatnonzero(fold.links[:, STATUS] == SOLID)


def clifford_rows(fold: Fold) -> np.ndarray:
    """The Clifford turns that are left, which follow the waiting rotations."""
    kept = np.flatnonzero(fold.eighths)
    rows = fold.rows.take(kept, axis=0)
    rows[:, EIGHTHS], rows[:, FORMULA] = fold.eighths[kept], 0
    return rows


def rotations(fold: Fold, numbers: np.ndarray, width: int) -> list[Rotation]:
    """Waiting rotations, with strings on `width` qubits."""
    links, found = fold.links[numbers], []
    halves = fold.strings[links[:, STRING], :-1].astype("<i8").reshape(len(links), 2, fold.strings.shape[1] // 2)
    for half, link, sums, samples in zip(
        halves, links.tolist(), fold.sums[numbers], _samples(fold, numbers), strict=True
    ):
        x, z = (int.from_bytes(words.tobytes(), "little") for words in half)
        string = x | z << width
        rotation = Rotation(string, link[WHOLE], float(sums[REST]), complex(*samples[:2]), float(samples[2]))
        found.append(rotation.signed(1 - ((link[STRING_POWER] - count_y(string, width)) & 2)))
    return found


def other_way_round(fold: Fold, loop: Loop) -> Loop:
    """What is left of a loop, begun at its junction so that its ends meet. It is a number only if the loop is."""
    numbers, rows, rest = waiting(fold), loop.rows.copy(), np.zeros(len(loop.rows))
    places, samples = fold.links[numbers, ROW], np.concatenate([np.zeros((1, 3)), _samples(fold, numbers)])
    rows[:, EIGHTHS], rows[:, FORMULA] = fold.eighths, 0
    rows[places, EIGHTHS], rest[places] = fold.links[numbers, WHOLE], fold.sums[numbers, REST]
    rows[places, FORMULA] = np.arange(1, len(samples)) * samples[1:].any(axis=1)
    rows, rest = np.roll(rows, -loop.junction, axis=0), np.roll(rest, -loop.junction)
    return Loop(loop.num_qubits, rows, rest, len(rows) - loop.junction, samples)


def _samples(fold: Fold, numbers: np.ndarray) -> np.ndarray:
    """The formulas of rotations, as in Loop.samples, with zeros for those that have cancelled."""
    samples = fold.sums[numbers, SAMPLE : SAMPLE_SIZE + 1]
    return samples * (np.abs(samples[:, :2]).sum(axis=1) > SAMPLE_ROUNDING * samples[:, 2])[:, None]
