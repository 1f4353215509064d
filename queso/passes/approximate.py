"""Spending a region's part of `max_error` on its rotations."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from ..algebra.approximation import NearBlocks, Offers, Roundings, best_offers, near_blocks, prospects, roundings
from ..ir.rotations import PI4_COUNT, ProofStep, RotationArray
from .base import Candidate, Context, Pass
from .merge_rotations import merged
from .resynthesize_blocks import ResynthesizeBlocks, may_refit

_MAX_ROUNDS = 3  # what one round removes can bring others together, but seldom more than twice
# The entanglers that a search may be hoped to save, with one rotation less: one on several qubits, and any other.
_HOPE_IF_WIDE, _HOPE = 0.8, 0.1
_HOPE_IN_T = 0.1  # the T gates, with one more rotation that is truly a T gate
_MIN_HOPE = 0.02  # of what there is to save from; less is not worth a start of its own


@attrs.frozen
class Approximate(Pass):
    """Round nearly Clifford angles, and move two-qubit blocks into a cheaper class, where the error buys most.

    What saves entanglers at once, or T gates under that cost, comes first and takes the candidate's place. What is left
    of the error goes to other angles. Whether that pays shows only later, so it makes a second candidate to compete.
    With `as_start` a whole search follows, which is shared with that one only if it has enough to hope for.
    """

    title = "approximating"
    as_start: bool = False

    def serves(self, context: Context) -> bool:
        return context.max_error > 0

    def run(self, candidate: Candidate, context: Context) -> Iterator[Candidate]:
        cheaper = _with_sure_savings(candidate, context)
        base = cheaper or candidate
        found, offers = _hopes(base.rotations, context, context.max_error - base.error)
        (chosen,) = best_offers([offers], context.max_error - base.error)
        needed = _MIN_HOPE * main_cost(base, context) if self.as_start else np.inf if context.counts_t else 0
        if offers.savings[chosen].sum() > needed:
            yield base if cheaper else candidate.with_rotations(candidate.rotations)
            rounded = _after(base, [found.take(chosen).step(base.rotations)], found.errors[chosen].sum(), context)
            yield attrs.evolve(rounded if self.as_start else _tidied(rounded, context), kind=1)
        elif cheaper:
            yield cheaper


def main_cost(candidate: Candidate, context: Context) -> float:
    """The T gates under that cost, and otherwise the entanglers."""
    return candidate.rotations.num_non_clifford if context.counts_t else candidate.entangler_cost


def offers_in(rotations: RotationArray, context: Context, budget: float) -> list[Offers]:
    """All that the pass would weigh in these merged rotations."""
    sure, (found, hopes) = _sure_offers(rotations, context, budget), _hopes(rotations, context, budget)
    return [*sure.lists, hopes.take(~np.isin(found.rows, sure.roundings.rows))]


class _SureOffers(NamedTuple):
    roundings: Roundings
    savings: np.ndarray  # of each rounding
    blocks: NearBlocks | None

    @property
    def lists(self) -> list[Offers]:
        rows = Offers(self.roundings.rows, self.roundings.errors, self.savings)
        return [rows, self.blocks.offers] if self.blocks else [rows]


def _sure_offers(rotations: RotationArray, context: Context, budget: float) -> _SureOffers:
    """A block that one rounding makes cheaper is left to that, which keeps the other angles as they are."""
    found = roundings(rotations, budget)
    if context.counts_t:
        return _SureOffers(found, np.ones(len(found.rows)), None)
    savings = anchors = np.zeros(0, np.int64)
    if len(found.rows):
        savings, anchors, _ = prospects(rotations, found)
    is_sure, blocks = savings > 0, None
    if may_refit(context):
        blocks = near_blocks(rotations, context.capabilities.entangler, budget, anchors[is_sure])
    return _SureOffers(found.take(is_sure), savings[is_sure], blocks)


def _hopes(rotations: RotationArray, context: Context, budget: float) -> tuple[Roundings, Offers]:
    found = roundings(rotations, budget, multiple=1 if context.counts_t else 2)
    hopes = np.full(len(found.rows), _HOPE_IN_T)
    if len(found.rows) and not context.counts_t:
        hopes = np.where(prospects(rotations, found).is_wide, _HOPE_IF_WIDE, _HOPE) + 1 / context.pair_weight
    return found, Offers(found.rows, found.errors, hopes)


def _with_sure_savings(candidate: Candidate, context: Context) -> Candidate | None:
    """None unless approximating gives something cheaper than tidying up alone."""
    if not _can_buy(_sure_offers(candidate.rotations, context, left := context.max_error - candidate.error), left):
        return None
    best = exact = _tidied(candidate, context)
    for _ in range(_MAX_ROUNDS):
        trial = _one_round(best, context)
        if not (main_cost(trial, context) < main_cost(best, context) and trial.error > best.error):
            break
        best = trial
    return None if best is exact else best


def _can_buy(sure: _SureOffers, budget: float) -> bool:
    return any(((offers.errors <= budget) & (offers.savings > 0)).any() for offers in sure.lists)


def _one_round(candidate: Candidate, context: Context) -> Candidate:
    """Rows and blocks are chosen together. No chosen row lies inside a chosen block, and rounding moves no row."""
    rotations, left = candidate.rotations, context.max_error - candidate.error
    sure = _sure_offers(rotations, context, left)
    chosen = best_offers(sure.lists, left)
    found = sure.roundings.take(chosen[0])
    steps, error = [found.step(rotations)] if len(found.rows) else [], found.errors.sum()
    if sure.blocks and (step := sure.blocks.step(chosen[1], steps[0].after if steps else rotations)):
        steps, error = [*steps, step], error + sure.blocks.offers.errors[chosen[1]].sum()
    return _tidied(_after(candidate, steps, error, context), context) if steps else candidate


def _after(candidate: Candidate, steps: list[ProofStep], error: float, context: Context) -> Candidate:
    """The candidate after these approximate steps, merged. Its own steps come first, and then one to its own rows."""
    after = steps[-1].after
    after = merged(after.take(~after.is_clifford | (after.rows[:, PI4_COUNT] % 8 != 0)), context)
    found = candidate.with_rotations(after, [*(candidate.proof_steps or [ProofStep(candidate.rotations)]), *steps])
    return attrs.evolve(found, error=candidate.error + float(error))


def _tidied(candidate: Candidate, context: Context) -> Candidate:
    """With the exact savings of its blocks, and with all the steps so far."""
    for found in ResynthesizeBlocks().run(candidate, context) if may_refit(context) else ():
        return attrs.evolve(found, proof_steps=(*candidate.proof_steps, *found.proof_steps))
    return candidate
