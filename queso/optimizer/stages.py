"""The words in which schedules are written. Each takes a list of candidates and gives a list, which may be empty."""

import math

import attrs

from ..passes.base import Pass

REST = -1.0  # as a share: all that the stages before have left, less the shares of those after


@attrs.frozen
class Stage:
    """One pass, run on each candidate. They split `share` of the whole budget evenly.

    A stage that `has_minimum` gets a few thousand steps even of a tiny budget, up to a fifth of it.
    """

    pass_: Pass
    share: float = 0.0
    has_minimum: bool = False


@attrs.frozen
class Race:
    """Successive halving: `judge` improves each candidate, and the half with more entanglers drop out, as do any that
    are far behind. That repeats until one is left, and each round takes `share_per_round` of the budget.

    A larger budget admits more candidates, up to 32, and lets a lone one race against copies of itself.
    """

    judge: Pass
    share_per_round: float


@attrs.frozen
class Audition:
    """Run `trial` on `share` of the budget, and keep the one candidate that it made the fewest entanglers from.

    What the trial made is dropped. A lone candidate needs no trial.
    """

    share: float
    trial: "Schedule"


@attrs.frozen(init=False)
class Group:
    members: tuple["Schedule", ...]

    def __init__(self, *members: "Schedule") -> None:
        self.__attrs_init__(members)


class Series(Group):
    """Each member works on what the one before it gave. If one gives nothing, the next gets that one's input."""


class AllOf(Group):
    """Each member works on the same candidates, and all that they give is kept."""


class CheapestOf(Group):
    """Like AllOf, but only the cheapest result under the user's cost is kept, or the first of equals.

    Its members must end in native gates, as a Translation does. One that the gate set cannot express is left out,
    with a note.
    """


@attrs.frozen
class Part:
    """A schedule that is run on `share` of the budget. The shares within it are shares of that."""

    share: float
    schedule: "Schedule"


class Extra(Part):
    """A Part that comes on top of a budget of steps, so that it takes nothing from the other stages.

    Under a clock it is a Part like any other.
    """


@attrs.frozen
class IfUnchanged:
    """A schedule that runs only if no pass has improved on the translation."""

    schedule: "Schedule"


@attrs.frozen
class IfBestSoFar:
    """A member of AllOf that runs only if the best earlier result has such a share of the candidate's entanglers."""

    schedule: "Schedule"
    at_least: float = 0.0
    at_most: float = math.inf


@attrs.frozen
class Fewest:
    """The first candidate with the fewest entanglers."""


@attrs.frozen
class Shortlist:
    """Where a candidate is approximate: those within `reach` times the fewest entanglers, or T gates under that cost.

    With a reach of 1, only the most exact of the best.
    """

    reach: float


@attrs.frozen
class Keep:
    """The candidates as they are."""


@attrs.frozen
class Translation:
    """The region translated gate by gate, whatever the candidates are. This is the result to beat."""


Schedule = Stage | Race | Audition | Group | Part | IfUnchanged | IfBestSoFar | Fewest | Shortlist | Keep | Translation


def extra_share(schedule: Schedule) -> float:
    """The most that the schedule adds to a budget of steps."""
    if isinstance(schedule, Part):
        return schedule.share if isinstance(schedule, Extra) else extra_share(schedule.schedule)
    return sum(map(extra_share, schedule.members)) if isinstance(schedule, Group) else 0.0
