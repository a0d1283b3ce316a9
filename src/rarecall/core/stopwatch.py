"""Wall and CPU time, without that in which kernels are compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

_lock = threading.Lock()
_pauses = 0  # they nest, and several threads may wait for the compiler
# Wall and CPU seconds: those counted before the last pause, and the system's when it ended.
_counted = _since = (0.0, 0.0)


def _now() -> tuple[float, float]:
    if _pauses:
        return _counted
    wall, cpu = time.perf_counter() - _since[0], time.process_time() - _since[1]
    return _counted[0] + wall, _counted[1] + cpu


@contextmanager
def paused() -> Iterator[None]:
    """Stop all stopwatches, for work that only the first run of a process has."""
    global _pauses, _counted, _since
    with _lock:
        _counted, _pauses = _now(), _pauses + 1
    try:
        yield
    finally:
        with _lock:
            _since, _pauses = (time.perf_counter(), time.process_time()), _pauses - 1


def is_paused() -> bool:
    return _pauses > 0


class Stopwatch:
    """It runs from when it is made. As a context manager, it stops at the end of the block."""

    def __init__(self) -> None:
        self._end: tuple[float, float] | None = None
        self._start = self._read()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end = self._read()

    def _read(self) -> tuple[float, float]:
        with _lock:
            return self._end or _now()

    @property
    def wall_seconds(self) -> float:
        return self._read()[0] - self._start[0]

    @property
    def cpu_seconds(self) -> float:
        return self._read()[1] - self._start[1]
