"""How long a search may go on: a number of steps, which is repeatable, or a number of seconds."""

import threading
import time
from collections.abc import Iterator

import attrs


@attrs.frozen
class Budget:
    """`steps` of work, or else `seconds` of it. Setting `stop` ends the work early.

    >>> list(Budget(steps=250).slices(100))
    [(100, 0.0), (100, 0.4), (50, 0.8)]
    """

    steps: int = 0
    seconds: float | None = None
    stop: threading.Event = attrs.field(factory=threading.Event, eq=False, repr=False)

    def slices(self, size: int) -> Iterator[tuple[int, float]]:
        """Yield (steps to do now, fraction of the budget spent so far). The clock starts at the first one."""
        start, done = time.perf_counter(), 0
        while not self.stop.is_set():
            if self.seconds is None:
                if done >= self.steps:
                    return
                yield min(size, self.steps - done), done / self.steps
                done += size
            elif (elapsed := time.perf_counter() - start) < self.seconds:
                yield size, elapsed / self.seconds
            else:
                return

    def share(self, fraction: float) -> "Budget":
        """A part of this budget, which stops when this one does."""
        seconds = None if self.seconds is None else self.seconds * fraction
        return Budget(int(self.steps * fraction), seconds, self.stop)

    def __reduce__(self) -> tuple[type["Budget"], tuple[int, float | None]]:
        return Budget, (self.steps, self.seconds)  # an event cannot reach another process
