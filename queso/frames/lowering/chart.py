"""A layout as flat arrays, in which a search can choose how each row is realized.

The slots of each wire lie side by side, between two that stand for its ends. Gap s is the stretch just before slot s.
"""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...ir import Angle
from .cliffords import IDENTITY
from .couplers import Couplers, Edges, Options, directions_of
from .layout import Layout, Segment
from .speller import Shape, Speller

NOWHERE = -1
HAS_HEAD, HAS_TAIL = 1, 2  # a gap holds the rotation of the segment before it, or of the one after


_Run = tuple[Shape, tuple[Angle, ...]]
_NO_RUN: _Run = (), ()


class Choice(NamedTuple):
    """The state of the search."""

    end: np.ndarray  # int32[slots]: 2·row + side, or NOWHERE at the ends of a wire
    slot: np.ndarray  # int32[2·rows]: the inverse of `end`
    enter: np.ndarray  # uint8[slots]: the frame just before the slot
    leave: np.ndarray  # uint8[slots]: and just after
    option: np.ndarray  # int32[rows]: an index into all options
    place: np.ndarray  # int32[segments]: the gap that holds the segment's rotation, or NOWHERE
    time: np.ndarray  # float64[rows]: increases along every wire

    def copy(self) -> "Choice":
        return Choice(*(array.copy() for array in self))


class Prices(NamedTuple):
    """What the search may choose, and what that costs."""

    segment: np.ndarray  # int32[slots]; segment 0 is that of the ends
    tables_of: np.ndarray  # int32[slots, 4]: the gap's table, by HAS_HEAD + HAS_TAIL
    tables: np.ndarray  # float32[shapes, 24, 24]
    options_of: np.ndarray  # int32[rows, 2]: the first of the row's options, and one past the last
    frames: np.ndarray  # uint8[options, 4]
    costs: np.ndarray  # float32[options]


class Chart:
    """`prices` and a first `choice`, in which each row has the frames that the input gave it but no option yet."""

    def __init__(self, layout: Layout, speller: Speller, couplers: Couplers, edges: Edges, may_fuse: bool) -> None:
        self.layout, self.speller, self.may_fuse = layout, speller, may_fuse
        self.runs: list[_Run] = [_NO_RUN]  # each segment's own rotation
        self.cores: dict[int, _Run] = {}  # by gap: rotations that cannot leave it
        self.closings: list[tuple[int, int]] = []  # each wire's qubit and last slot
        self._numbers: dict[Shape, int] = {(): 0}
        self._quads: dict[tuple[Shape, Shape, Shape], tuple[int, ...]] = {}
        self._ends: list[int] = []
        self._segment_of: list[int] = []
        self._tables_of: list[tuple[int, ...]] = []
        self._places = [NOWHERE]
        for qubit, wire in enumerate(layout.wires):
            if wire or layout.frames[qubit] != IDENTITY:
                self._add_wire(qubit, wire)
        kinds, options_of = self._row_options(couplers, edges)
        self.variants = [variant for kind in kinds for variant in kind.variants]
        self.prices = Prices(
            np.array(self._segment_of, np.int32),
            np.array(self._tables_of, np.int32).reshape(-1, 4),
            np.array([speller.prices(shape) for shape in self._numbers], np.float32),
            np.array(options_of, np.int32).reshape(-1, 2),
            np.concatenate([np.zeros((0, 4), np.uint8), *(kind.frames for kind in kinds)]),
            np.concatenate([np.zeros(0), *(kind.costs - kind.costs.min() for kind in kinds)], dtype=np.float32),
        )
        self.choice = self._as_given()

    def _run(self, segment: Segment) -> _Run:
        if segment.angle is None:
            return _NO_RUN
        return ((segment.axis, self.speller.kind_of(segment.angle, self.may_fuse)),), (segment.angle,)

    def _quad(self, head: Shape, core: Shape, tail: Shape) -> tuple[int, ...]:
        if (quad := self._quads.get((head, core, tail))) is None:
            shapes = (core, head + core, core + tail, head + core + tail)
            quad = self._quads[head, core, tail] = tuple(
                self._numbers.setdefault(s, len(self._numbers)) for s in shapes
            )
        return quad

    def _add_wire(self, qubit: int, wire: list[Segment]) -> None:
        ends, segment_of, tables_of = self._ends, self._segment_of, self._tables_of
        ends.append(NOWHERE)
        segment_of.append(0)
        tables_of.append((0, 0, 0, 0))
        head: Shape = ()
        core: list[Segment] = []
        for segment in wire:
            if not segment.slots:
                core.append(segment)
                continue
            run, count = self._run(segment), len(segment.slots)
            own = run[0]
            tables_of.append(self._quad(head, self._keep_core(core) if core else (), own))
            if count > 1:
                tables_of += [self._quad((), (), own)] * (count - 1)
            self._places.append(len(ends) + segment.place if own else NOWHERE)
            ends += segment.slots
            segment_of += [len(self.runs)] * count
            self.runs.append(run)
            head, core = own, []
        tables_of.append(self._quad(head, self._keep_core(core) if core else (), ()))
        self.closings.append((qubit, len(ends)))
        ends.append(NOWHERE)
        segment_of.append(0)

    def _keep_core(self, core: list[Segment]) -> Shape:
        runs = [self._run(segment) for segment in core]
        shape = tuple([shape[0] for shape, _ in runs])
        self.cores[len(self._ends)] = shape, tuple([angles[0] for _, angles in runs])
        return shape

    def _row_options(self, couplers: Couplers, edges: Edges) -> tuple[list[Options], list[tuple[int, int]]]:
        kinds: list[Options] = []
        spans: dict[tuple[int, int, int, int], tuple[int, int]] = {}
        options_of, count = [], 0
        for row in self.layout.rows:
            key = id(row.core), row.frame_a, row.frame_b, directions_of(row.a, row.b, edges)
            if key not in spans:
                kinds.append(couplers.options(row.core, *key[1:]))
                if not kinds[-1].variants:
                    raise InputError(
                        f"no native gate can join qubits {row.a} and {row.b} in a direction that is allowed"
                    )
                spans[key], count = (count, count + len(kinds[-1].costs)), count + len(kinds[-1].costs)
            options_of.append(spans[key])
        return kinds, options_of

    def _as_given(self) -> Choice:
        rows, end = self.layout.rows, np.array(self._ends, np.int32)
        slot = np.zeros(2 * len(rows), np.int32)
        slot[end[end != NOWHERE]] = np.flatnonzero(end != NOWHERE)
        enter = np.zeros(len(end), np.uint8)
        enter[slot] = [frame for row in rows for frame in (row.given_a, row.given_b)]
        enter[[last for _, last in self.closings]] = [self.layout.frames[qubit] for qubit, _ in self.closings]
        option, place = self.prices.options_of[:, 0].copy(), np.array(self._places, np.int32)
        return Choice(end, slot, enter, enter.copy(), option, place, np.arange(len(rows), dtype=float))

    def gap_tables(self, choice: Choice) -> np.ndarray:
        """int[slots]: the table of each gap. That of the first slot of a wire means nothing."""
        gaps, segment = np.arange(len(choice.end)), self.prices.segment
        holds = HAS_HEAD * (choice.place[segment[gaps - 1]] == gaps) + HAS_TAIL * (choice.place[segment] == gaps)
        return self.prices.tables_of[gaps, holds]

    def gap_costs(self, choice: Choice) -> np.ndarray:
        """float32[slots]: the price of each gap."""
        costs = self.prices.tables[self.gap_tables(choice), np.roll(choice.leave, 1), choice.enter]
        costs[[0, *(last + 1 for _, last in self.closings)][:-1]] = 0
        return costs

    def cost(self, choice: Choice) -> float:
        return float(self.gap_costs(choice).sum(dtype=float) + self.prices.costs[choice.option].sum(dtype=float))
