"""A run's stopwatch and time limit. It stands still while numba compiles or loads a kernel."""

import math
import threading
import time
from typing import Any, Self

from numba.core import event

_COMPILING = "numba:compiler_lock"


class Clock(event.Listener):
    """Use as a context manager; `seconds` is the limit in wall time."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.seconds = seconds
        self._lock = threading.Lock()
        self._pauses = 1  # compilation nests, and several threads may wait on it
        self._counted = self._since = (0.0, 0.0)

    def __enter__(self) -> Self:
        event.register(_COMPILING, self)
        self.on_end(None)
        return self

    def __exit__(self, *_: object) -> None:
        self.on_start(None)
        event.unregister(_COMPILING, self)

    def on_start(self, _: Any) -> None:
        with self._lock:
            self._counted = self._read()
            self._pauses += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._pauses = max(self._pauses - 1, 0)
            self._since = (time.perf_counter(), time.process_time())

    def _read(self) -> tuple[float, float]:
        if self._pauses:
            return self._counted
        wall, cpu = self._counted
        return (
            wall + time.perf_counter() - self._since[0],
            cpu + time.process_time() - self._since[1],
        )

    @property
    def wall_seconds(self) -> float:
        with self._lock:
            return self._read()[0]

    @property
    def cpu_seconds(self) -> float:
        with self._lock:
            return self._read()[1]

    @property
    def expired(self) -> bool:
        return self.wall_seconds >= self.seconds

    def expire(self) -> None:
        """Make every worker stop after its current chunk."""
        self.seconds = 0
