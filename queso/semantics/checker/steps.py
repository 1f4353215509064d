"""Checks of what the engines did, step by step."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...errors import CheckError, InputError
from ...ir import Angle, Op, Symbol
from ..expansion import Expansion, expand
from ..turns import Step, Turns
from .loop import ROUNDING, Proof, SmallDifference, join

_TIDY_PARTS = 16  # of π: a phase that is a multiple of one, but for rounding, is given as that multiple
_TIDY_SLACK = 1e-13  # radians
_MOST_GROWTH = 256  # of a symbol's coefficient, over the sum of those before


def check_rewrite(before: Sequence[Op], after: Sequence[Op], num_qubits: int, steps: Sequence[Step] = ()) -> Angle:
    """The phase with before = exp(i·phase)·after. Raises CheckError if that cannot be proved.

    The steps lead from the turns of `before` to turns that fold against those of `after`.

    >>> from queso.semantics.standard import op
    >>> check_rewrite([op("x", 0), op("z", 0)], [op("y", 0)], 1)
    Angle(pi/2)
    """
    start, end = _expand(before, num_qubits), _expand(after, num_qubits)
    if end.turns.formulas:
        _require_modest_coefficients(before, after)
    proof, turns = Proof(), start.turns
    for number, step in enumerate([*steps, Step(end.turns)], 1):
        try:
            proof = proof.plus(_prove(turns, step))
        except CheckError as failure:
            kind = SmallDifference if isinstance(failure, SmallDifference) else CheckError
            raise kind(f"the check failed at step {number} of {len(steps) + 1}: {failure}") from None
        turns = step.after
    return phase_difference(start.phase + Angle(proof.half_turns), end.phase)


def check_step(before: Turns, step: Step) -> Angle:
    """The phase, an exact multiple of π, with before = exp(i·phase)·step.after. Raises CheckError if unproved."""
    return Angle(_prove(before, step).half_turns)


def phase_difference(a: Angle, b: Angle) -> Angle:
    """a - b within one turn, without what is only rounding."""
    difference, sizes = a - b, dict(a.terms)
    terms = tuple((s, c) for s, c in difference.terms if abs(c) > 16 * ROUNDING * abs(sizes.get(s, 0.0)))
    radians = difference.radians
    if abs(radians) > math.pi:
        radians = math.atan2(math.sin(radians), math.cos(radians))
    total = float(Angle(difference.pi % 2, radians))
    parts = round(total / math.pi * _TIDY_PARTS)
    if radians and abs(total - parts * math.pi / _TIDY_PARTS) <= _TIDY_SLACK:
        return Angle(Fraction(parts, _TIDY_PARTS) % 2, 0.0, terms)
    return Angle(difference.pi % 2, radians, terms)


def _require_modest_coefficients(before: Sequence[Op], after: Sequence[Op]) -> None:
    """A proof allows for rounding in proportion to the coefficients, so huge ones would let a real error through."""
    totals: dict[Symbol, float] = defaultdict(float)
    for symbol, size in _coefficients(before):
        totals[symbol] += size
    for symbol, size in _coefficients(after):
        if size > _MOST_GROWTH * totals[symbol]:
            raise CheckError(f"the check failed: the coefficient of {symbol} has grown to {size:.3g}")


def _coefficients(ops: Sequence[Op]) -> Iterator[tuple[Symbol, float]]:
    return ((symbol, abs(size)) for op in ops for angle in op.angles for symbol, size in angle.terms)


def _expand(ops: Sequence[Op], num_qubits: int) -> Expansion:
    for op in ops:
        if op.condition is not None or op.bits or op.blocks:
            raise CheckError(f"the check failed: {op} is not a plain unitary")
    try:
        return expand(ops, num_qubits)
    except InputError as error:
        raise CheckError(f"only unitary gates can be checked: {error}") from None


def _prove(before: Turns, step: Step) -> Proof:
    loop = join(before, step.after)
    if step.blocks_before is None and step.blocks_after is None:
        from .folding import prove_by_folding

        return prove_by_folding(loop)
    from .blocks import prove_by_blocks

    return prove_by_blocks(loop, step)
