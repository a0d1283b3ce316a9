"""A run's time limit, which the work itself looks at between its steps."""

import math

from rarecall.core.stopwatch import Stopwatch

_SECONDS_PER_CHUNK = 0.03


class Deadline:
    """`seconds` of wall time from now. It also expires with the one that it lies `within`."""

    def __init__(self, seconds: float = math.inf, within: "Deadline | None" = None) -> None:
        self.seconds, self._within, self._watch = seconds, within, Stopwatch()

    @property
    def elapsed(self) -> float:
        return self._watch.wall_seconds

    @property
    def expired(self) -> bool:
        return self.elapsed >= self.seconds or bool(self._within and self._within.expired)

    def expire(self) -> None:
        """Make every worker stop after its current chunk."""
        self.seconds = 0

    def share(self, part: float = 1.0) -> "Deadline":
        """An earlier one, after that part of the time that is left."""
        return type(self)(0 if self.expired else part * (self.seconds - self.elapsed), self)

    def charge(self, chunks: float) -> None:
        """A simulation has made so many chunks of steps. The clock has no need to be told."""


class Budget(Deadline):
    """A limit that counts steps as the seconds that they take as a rule.

    A run on one worker that it cuts short gives the same numbers on any machine.
    """

    _spent = 0.0

    @property
    def elapsed(self) -> float:
        return self._spent

    def charge(self, chunks: float) -> None:
        self._spent += chunks * _SECONDS_PER_CHUNK
        if self._within:
            self._within.charge(chunks)
