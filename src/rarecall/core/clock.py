"""A run's stopwatch and time limit. It stands still while numba compiles or loads a kernel."""

import atexit
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, Generic, Self, TypeVar

from llvmlite.binding import ffi
from numba.core import event

_T = TypeVar("_T")
_COMPILING = "numba:compiler_lock"
_GRACE = 0.4  # seconds that work gets to finish by itself once the clock has expired
_TICK = 0.05
_supervised: ContextVar["Job | None"] = ContextVar("supervised", default=None)


class OutOfTime(BaseException):
    """Supervised work did not finish in time. Like Ctrl-C, it passes handlers for errors."""


class Job(threading.Thread, Generic[_T]):
    """Work for a thread of its own, for which the process does not wait when it ends."""

    def __init__(self, work: Callable[[], _T]) -> None:
        super().__init__(daemon=True)
        self.done, self.abandoned = threading.Event(), False
        self._work, self.variables = work, copy_context()
        self._fault: BaseException | None = None

    def run(self) -> None:
        try:
            self._value = self.variables.run(self._work)
        except BaseException as fault:
            self._fault = fault
        finally:
            self.done.set()

    def result(self) -> _T:
        self.done.wait()
        if self._fault:
            raise self._fault
        return self._value


def checkpoint() -> None:
    """End the work if its supervisor has given up on it. For loops that have no answer halfway."""
    if (job := _supervised.get()) and job.abandoned:
        raise OutOfTime


def _hold_llvm() -> None:
    """Wait for LLVM and keep it idle: a process that ends while a thread is in it may crash."""
    ffi.lib._lock.__enter__()


class _BetweenPasses(event.Listener):
    """A compiler that went on would hold the interpreter, and with it the answer, for seconds."""

    def on_start(self, _: Any) -> None:
        checkpoint()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:run_pass", _BetweenPasses())


class Clock(event.Listener):
    """Use as a context manager; `seconds` is the limit in wall time."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.seconds = seconds
        self.interrupted = False  # by Ctrl-C
        self._summing_up = False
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

    def supervise(self, work: Callable[[], _T]) -> _T:
        """The result of `work`, or OutOfTime soon after the clock expires. Ctrl-C expires it.

        Nothing can interrupt a kernel or the compiler, so the work has a thread of its own while
        this one watches. Work that is given up ends at its next `checkpoint`.
        """
        job = Job(work)
        job.variables.run(_supervised.set, job)  # its helpers inherit this, and end with it
        try:
            try:
                job.start()
                self._wait(job)
            except KeyboardInterrupt:  # a second one gets through
                self.interrupted = True
                self.expire()
                self._wait(job)
        finally:
            if not job.done.is_set():
                job.abandoned = True
                atexit.unregister(_hold_llvm)
                atexit.register(_hold_llvm)
                self.expire()
        if job.abandoned:
            raise OutOfTime
        return job.result()

    def _wait(self, job: Job) -> None:
        late = 0.0
        while late < _GRACE and not job.done.wait(_TICK):
            if self._pauses:  # compiling, which is not on the clock and may go on for long
                if self.interrupted:
                    return
            elif self.expired and not self._summing_up:
                late += _TICK

    @contextmanager
    def summing_up(self) -> Iterator[None]:
        """Hold off the supervisor while samples become estimates, so that none are lost."""
        self._summing_up = True
        try:
            yield
        finally:
            self._summing_up = False
