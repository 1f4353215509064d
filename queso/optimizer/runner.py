"""Run a schedule on one region. The runner alone spends the budget, derives seeds, and keeps proofs and gains."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..errors import NotExpressibleError
from ..ir.rotations import ProofStep
from ..passes.approximate import main_cost
from ..passes.base import Candidate, Context, Pass
from ..runtime import clock
from ..runtime.budget import Allowance, Budget
from .effort import chains_for
from .pacing import Finishing
from .stages import (
    REST,
    AllOf,
    Audition,
    CheapestOf,
    Extra,
    Fewest,
    Group,
    IfBestSoFar,
    IfUnchanged,
    Part,
    Race,
    Schedule,
    Series,
    Shortlist,
    Stage,
    Translation,
)

_MIN_STAGE_STEPS, _MAX_RAISED_SHARE = 3000, 0.2  # see Stage.has_minimum
_MAX_TASK_STEPS = 1_500_000  # a longer run is spread over the chains by its own pass, so that progress shows
_STEPS_PER_ROW_PER_ENTRANT = 1700  # of the whole budget; with fewer, a round is too short to tell starts apart
_MAX_ENTRANTS = 32
_MIN_RACE_STEPS_PER_ROW = 4  # for each entrant; a shorter round would cost more to set up than it tells
_MAX_RESERVED = 0.3  # for later stages, against one with a share of its own: many of them will not apply
_OUT_OF_REACH = 1.05  # times the leader's entanglers, after a round: too far behind to catch up


@attrs.frozen(eq=False)
class Lineage:
    """A candidate, and how it came from the region's gates, or from their translation if `is_from_translation`."""

    candidate: Candidate
    cost: tuple[Any, ...] | None = None  # only native gates have one
    is_from_translation: bool = False
    opening: int = 0  # of the region's large gates
    passes: tuple[tuple[str, int], ...] = ()  # each by its title and the kind of proposal
    proof: tuple[ProofStep, ...] = ()
    gains: tuple[tuple[str, int], ...] = ()


class _Run(NamedTuple):
    """One run of a pass, which may go to another process."""

    pass_: Pass
    candidate: Candidate
    context: Context

    @property
    def budget(self) -> Budget:
        return self.context.budget

    def outcome(self) -> tuple[list[Candidate], int]:
        """The proposals, and the steps to charge for them. A pass that overspends must not starve the later ones."""
        proposals = list(self.pass_.run(self.candidate, self.context))
        spent = self.context.allowance.spent if self.pass_.counts_steps else self.budget.steps
        return proposals, min(spent, self.budget.steps)


class Runner:
    """Spends `context.budget`. `price` gives the user's cost of native gates, and `translation` the gates to beat.

    Under a clock it keeps back what `finishing` says, and shares are of the time that remains for searching.
    """

    def __init__(
        self,
        context: Context,
        price: Callable[[Candidate], tuple[Any, ...]],
        translation: Candidate,
        finishing: Finishing | None = None,
    ) -> None:
        self.notes: list[str] = []
        self.has_converged = False  # whether a stage left most of the budget, because it had stopped gaining
        self._context, self._price, self._translation, self._finishing = context, price, translation, finishing
        self._allowance, self._seeds = Allowance(context.budget), np.random.SeedSequence(context.seed)
        self._searched = 0.0  # seconds, in stages that have a share

    def run(self, schedule: Schedule, field: list[Lineage], reserved: float = 0.0) -> list[Lineage]:
        """What the schedule makes of these candidates. `reserved` is the share of the stages that come after it."""
        match schedule:
            case Stage():
                return self._stage(schedule.pass_, field, self._share(schedule), reserved)
            case Race():
                return self._race(schedule, field, reserved)
            case Group():
                return self._group(schedule, field, reserved)
            case Extra() if self._context.budget.seconds is None:  # it draws no seed either, so as to change nothing
                added = attrs.evolve(self._context, budget=self._context.budget.share(schedule.share))
                return self._inner(added).run(schedule.schedule, field)
            case Part():
                return self._part(schedule.schedule, field, self._offer(schedule.share, reserved, field))
            case Audition() if len(field) > 1:
                each = self._offer(schedule.share, reserved, field).share(1 / len(field))
                ends = [min(map(_entanglers, self._part(schedule.trial, [one], each))) for one in field]
                return [field[ends.index(min(ends))]]
            case IfUnchanged() if not any(one.passes for one in field):
                return self.run(schedule.schedule, field, reserved)
            case Fewest():
                return [min(field, key=_entanglers)]
            case Shortlist() if any(one.candidate.error for one in field):
                costs = [(main_cost(one.candidate, self._context), one.candidate.error) for one in field]
                least, error = min(costs)
                return [one for one, cost in zip(field, costs, strict=True) if cost <= (schedule.reach * least, error)]
            case Translation():
                return [Lineage(self._translation, self._price(self._translation), is_from_translation=True)]
        return field

    def _part(self, schedule: Schedule, field: list[Lineage], budget: Budget) -> list[Lineage]:
        inner, started = self._inner(self._granted(budget)), clock.now()
        try:
            return inner.run(schedule, field)
        finally:
            self._allowance.spent += inner._allowance.spent
            self._searched += clock.now() - started
            self.has_converged |= inner.has_converged

    def _inner(self, context: Context) -> "Runner":
        inner = Runner(context, self._price, self._translation)
        inner.notes = self.notes
        return inner

    def _group(self, group: Group, field: list[Lineage], reserved: float) -> list[Lineage]:
        found: list[Lineage] = []
        for place, member in enumerate(group.members):
            later = reserved + sum(max(self._share(other), 0.0) for other in group.members[place + 1 :])
            if isinstance(group, Series):
                found = self.run(member, found or field, later) or found
            elif isinstance(member, IfBestSoFar):
                best = min(map(_entanglers, found or field))
                near = [one for one in field if member.at_least <= best / max(_entanglers(one), 1) <= member.at_most]
                found += self.run(member.schedule, near, later) if near else []
            elif isinstance(group, AllOf):
                found += self.run(member, field, later)
            else:
                try:  # a stage hands back any start for which it has no proposal, and that may not be in native gates
                    found += [one for one in self.run(member, field, later) if one.cost is not None or one not in field]
                except NotExpressibleError as error:  # a set may have a Toffoli, say, and not its separate rotations
                    if self._context.routing is not None:  # then there is no translation to fall back on
                        raise
                    self.notes.append(f"the frame engine was left out: {error.cause}")
        return [min(found, key=_cost)] if found and isinstance(group, CheapestOf) else found

    def _race(self, race: Race, field: list[Lineage], reserved: float) -> list[Lineage]:
        rows = max(field[0].candidate.num_rows, 1)
        room = min(self._context.expected_steps // (rows * _STEPS_PER_ROW_PER_ENTRANT), _MAX_ENTRANTS)
        field = _entrants(field, room)
        while len(field) > 1:
            steps = self._offer(race.share_per_round, reserved, field).expected_steps(self._context.num_chains)
            if steps < _MIN_RACE_STEPS_PER_ROW * rows * len(field):
                return [min(field, key=_entanglers)]
            judged = self._stage(race.judge, field, race.share_per_round, reserved)
            ranked = sorted(judged or field, key=_entanglers)
            reach = _OUT_OF_REACH * _entanglers(ranked[0]) + 1
            field = [each for each in ranked[: math.ceil(len(field) / 2)] if _entanglers(each) <= reach]
        return field

    def _stage(self, pass_: Pass, field: list[Lineage], share: float, reserved: float) -> list[Lineage]:
        """What the pass proposes for each candidate. One with no proposal stays, unless that is true of them all."""
        if not pass_.serves(self._context):
            return []
        if (whole := self._context.budget).seconds is None:
            rows = min(one.candidate.num_rows for one in field)
            self._context = attrs.evolve(self._context, num_chains=chains_for(whole.steps, rows))
        started, spent_before, budget = clock.now(), self._allowance.spent, self._offer(share, reserved, field)
        each = attrs.evolve(self._context, budget=budget.share(1 / len(field)))
        counts = [pass_.attempts(one.candidate, each) if pass_.applies(one.candidate, each) else 0 for one in field]
        runs = [(place, attempt) for place, count in enumerate(counts) for attempt in range(count)]
        made: list[list[Lineage]] = [[] for _ in field]
        if runs:
            outcomes = self._outcomes(pass_, [(field[place].candidate, attempt) for place, attempt in runs], budget)
            for (place, _), (proposals, spent) in zip(runs, outcomes, strict=True):
                self._allowance.spent += spent
                made[place] += [self._descendant(field[place], pass_, proposal) for proposal in proposals]
        seconds, steps = clock.now() - started, self._allowance.spent - spent_before
        self._searched += seconds if share else 0.0
        if share == REST and runs and pass_.counts_steps:
            self.has_converged |= steps < budget.steps / 2 if budget.seconds is None else seconds < budget.seconds / 2
        if not any(made):
            return []
        return [one for parent, children in zip(field, made, strict=True) for one in children or [parent]]

    def _outcomes(
        self, pass_: Pass, runs: list[tuple[Candidate, int]], budget: Budget
    ) -> Iterable[tuple[list[Candidate], int]]:
        """Run side by side, one to a chain, or else one after another with all the chains."""
        count, chains, steps = len(runs), self._context.num_chains, budget.expected_steps(self._context.num_chains)
        are_attempts = any(attempt for _, attempt in runs)
        are_many_and_brief = count >= chains and steps <= count * _MAX_TASK_STEPS
        if count > 1 and steps and (are_attempts or are_many_and_brief or not pass_.uses_chains):
            share = budget.share(1 / (count if budget.seconds is None else math.ceil(count / chains)))
            alone = [attrs.evolve(self._granted(share, attempt), map_tasks=map, num_chains=1) for _, attempt in runs]
            tasks = [_Run(pass_, candidate, context) for (candidate, _), context in zip(runs, alone, strict=True)]
            return self._context.map_tasks(_Run.outcome, tasks)
        allowance = Allowance(budget)
        return [
            _Run(pass_, candidate, self._granted(allowance.take(1 / (count - done)), attempt)).outcome()
            for done, (candidate, attempt) in enumerate(runs)
        ]

    def _granted(self, budget: Budget, attempt: int = 0) -> Context:
        seed = int(self._seeds.spawn(1)[0].generate_state(1)[0])
        return attrs.evolve(self._context, budget=budget, seed=seed, attempt=attempt)

    def _offer(self, share: float, reserved: float, field: list[Lineage]) -> Budget:
        """A share of the whole budget, as far as that leaves what is reserved."""
        whole, left = self._context.budget, self._allowance.left
        if not share:
            return whole.share(0.0)
        if left.seconds is None:
            size, unspent = float(whole.steps), float(left.steps)
        else:
            unspent = left.seconds
            if finishing := self._finishing:
                kept = min(finishing.seconds_for(one.candidate) for one in field)
                unspent = max(unspent - kept, finishing.least_seconds - self._searched, 0.0)
            size = unspent + self._searched
            whole = Budget(seconds=size, stop=whole.stop)
        reserved = reserved if share == REST else min(reserved, _MAX_RESERVED)
        free = max(unspent / size - reserved, 0.0) if size else 0.0
        return whole.share(free if share == REST else min(share, free))

    def _share(self, schedule: Schedule) -> float:
        match schedule:
            case Stage() if not schedule.pass_.serves(self._context):
                return 0.0
            case Stage(has_minimum=True) if schedule.share > 0:
                needed = _MIN_STAGE_STEPS / max(self._context.expected_steps, 1)
                return max(schedule.share, min(needed, _MAX_RAISED_SHARE))
            case Extra() if self._context.budget.seconds is None:
                return 0.0
            case Stage() | Part() | Audition():
                return schedule.share
            case IfUnchanged() | IfBestSoFar():
                return self._share(schedule.schedule)
            case Race():
                return schedule.share_per_round
            case Group():
                return sum(max(self._share(member), 0.0) for member in schedule.members)
        return 0.0

    def _descendant(self, parent: Lineage, pass_: Pass, candidate: Candidate) -> Lineage:
        saved = _savings(parent.candidate, candidate, self._context.counts_t)
        gains = *parent.gains, *((f"{pass_.title} ({unit})", saved[unit]) for unit in saved), *candidate.details
        return Lineage(
            attrs.evolve(
                candidate, proof_steps=(), details=(), kind=0, error=max(candidate.error, parent.candidate.error)
            ),
            self._price(candidate) if candidate.has_gates else None,
            parent.is_from_translation,
            parent.opening,
            (*parent.passes, (pass_.title, candidate.kind)),
            _joined(parent.proof, candidate.proof_steps),
            gains,
        )


def _joined(proof: Sequence[ProofStep], steps: Sequence[ProofStep]) -> tuple[ProofStep, ...]:
    """Of several steps in a row that have no blocks, the last is enough: the checker folds them in one."""
    both = [*proof, *steps]
    return tuple(a for a, b in zip(both, [*both[1:], None], strict=False) if not (a.is_fold and b and b.is_fold))


def _savings(old: Candidate, new: Candidate, counts_t: bool) -> dict[str, int]:
    if new.has_gates:
        return {"gates": len(old.ops) - len(new.ops)} if old.has_gates else {}
    saved = {} if old.has_gates else {"two-qubit gates": old.num_entanglers - new.num_entanglers}
    return saved | ({"T gates": old.rotations.num_non_clifford - new.rotations.num_non_clifford} if counts_t else {})


def _cost(lineage: Lineage) -> tuple[Any, ...]:
    assert lineage.cost is not None, "a member of CheapestOf does not end in native gates"
    return lineage.cost


def _entanglers(lineage: Lineage) -> float:
    return lineage.candidate.entangler_cost


def _entrants(field: list[Lineage], room: int) -> list[Lineage]:
    """The best from each series of passes, since counts before a walk compare those poorly, and then the next best.

    A lone candidate races against copies of itself, which differ by their seeds.
    """
    if len(field) == 1:
        return field * max(room // 2, 1)
    ranked = sorted(field, key=_entanglers)
    sources = [(one.opening, one.passes) for one in ranked]
    is_first = [sources.index(source) == place for place, source in enumerate(sources)]
    order = sorted(range(len(ranked)), key=lambda place: not is_first[place])
    return [ranked[place] for place in order[: max(room, sum(is_first))]]
