"""A part of a run's time, for one of several estimates."""

from contextlib import AbstractContextManager
from typing import Any

from rarecall.core.clock import Clock


class Lap(Clock):
    """A `share` of the time that is left on a running clock. It expires with that one too."""

    def __init__(self, whole: Clock, share: float = 1.0) -> None:
        self.whole, self.start = whole, (whole.wall_seconds, whole.cpu_seconds)
        super().__init__(0 if whole.expired else share * (whole.seconds - self.start[0]))

    def on_start(self, event: Any) -> None:
        self.whole.on_start(event)

    def on_end(self, event: Any) -> None:
        self.whole.on_end(event)

    def summing_up(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return self.whole.summing_up()

    @property
    def wall_seconds(self) -> float:
        return self.whole.wall_seconds - self.start[0]

    @property
    def cpu_seconds(self) -> float:
        return self.whole.cpu_seconds - self.start[1]

    @property
    def expired(self) -> bool:
        return self.whole.expired or self.wall_seconds >= self.seconds
