"""What is known about whether two circuits are the same."""

from typing import ClassVar

import attrs

from ..ir import Angle


@attrs.frozen(eq=False, repr=False)
class Verdict:
    """The outcome of comparing circuits a and b. It is true when they are equivalent, exactly or up to phase.

    A verdict equals its `status`, and any verdict of that status. `phase` is the angle with a = exp(i·phase)·b, or None
    where that is not known. `method` names what decided, and `reason` gives the evidence or the obstacle.

    >>> verdict = Verdict.of_phase(Angle.of(0.5), "folding")
    >>> print(verdict)
    equivalent up to phase 0.5 (by folding)
    >>> bool(verdict), verdict == "equivalent", verdict == Verdict.UP_TO_PHASE
    (True, False, True)
    """

    EQUIVALENT: ClassVar[str] = "equivalent"
    UP_TO_PHASE: ClassVar[str] = "equivalent up to phase"
    DIFFERENT: ClassVar[str] = "different"
    UNKNOWN: ClassVar[str] = "unknown"

    status: str = attrs.field(validator=attrs.validators.in_((EQUIVALENT, UP_TO_PHASE, DIFFERENT, UNKNOWN)))
    phase: Angle | None = None
    method: str = ""
    reason: str = ""

    @staticmethod
    def of_phase(phase: Angle, method: str) -> "Verdict":
        """The verdict on circuits that are shown to differ by this phase alone."""
        return Verdict(Verdict.UP_TO_PHASE if phase else Verdict.EQUIVALENT, phase, method)

    def to_dict(self) -> dict[str, str | float | None]:
        """The fields as JSON values. The phase is in radians, or text if it has parameters."""
        phase = self.phase if self.phase is None else str(self.phase) if self.phase.terms else float(self.phase)
        return {"status": self.status, "phase": phase, "method": self.method, "reason": self.reason}

    def __bool__(self) -> bool:
        return self.status in (self.EQUIVALENT, self.UP_TO_PHASE)

    def __eq__(self, other: object) -> bool:
        return self.status == (other.status if isinstance(other, Verdict) else other)

    def __hash__(self) -> int:
        return hash(self.status)

    def __str__(self) -> str:
        text = f"{self.status} {self.phase.brief()}" if self.phase else self.status
        text += f" (by {self.method})" if self.method else ""
        return f"{text}: {self.reason}" if self.reason else text

    def __repr__(self) -> str:
        return f"<Verdict: {self}>"
