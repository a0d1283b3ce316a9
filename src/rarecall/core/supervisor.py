"""Hold work to its deadline and to Ctrl-C, though nothing can interrupt a kernel or the compiler.

The work has a thread of its own, while the caller's watches. Work that is given up ends at its next
`checkpoint`.
"""

import atexit
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from types import SimpleNamespace
from typing import Generic, TypeVar

from rarecall.core.deadline import Deadline
from rarecall.core.numba_internals import LLVM_LOCK, before_each_compiler_pass
from rarecall.core.stopwatch import is_paused

_T = TypeVar("_T")
_GRACE = 0.4  # seconds that work gets to finish by itself once its deadline has expired
_TICK = 0.05
_supervised: ContextVar["Job | None"] = ContextVar("supervised", default=None)
_attempted: ContextVar[Deadline | None] = ContextVar("attempted", default=None)


class OutOfTime(BaseException):
    """Supervised work did not finish in time. Like Ctrl-C, it passes handlers for errors."""


class _GivenUp(BaseException):
    """An attempt has used its time."""


class Job(threading.Thread, Generic[_T]):
    """Work for a thread of its own, for which the process does not wait when it ends."""

    def __init__(self, work: Callable[[], _T]) -> None:
        super().__init__(daemon=True)
        self.done, self.abandoned, self.summing_up = threading.Event(), False, False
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
    if (deadline := _attempted.get()) and deadline.expired and not is_paused():
        raise _GivenUp


def attempt(work: Callable[[], _T], deadline: Deadline) -> _T | None:
    """The result of `work`, or None from its first checkpoint after the deadline."""
    token = _attempted.set(deadline)
    try:
        return work()
    except _GivenUp:
        return None
    finally:
        _attempted.reset(token)


def _hold_llvm() -> None:
    """Wait for LLVM and keep it idle: a process that ends while a thread is in it may crash."""
    LLVM_LOCK.__enter__()


# A compiler that went on would hold the interpreter, and with it the answer, for seconds.
before_each_compiler_pass(checkpoint)


@contextmanager
def summing_up() -> Iterator[None]:
    """Hold off the supervisor while samples become estimates, so that none are lost."""
    job = _supervised.get() or SimpleNamespace()
    job.summing_up = True
    try:
        yield
    finally:
        job.summing_up = False


class Supervisor:
    def __init__(self, deadline: Deadline) -> None:
        self.deadline, self.interrupted = deadline, False  # by Ctrl-C

    def run(self, work: Callable[[], _T]) -> _T:
        """The result of `work`, or OutOfTime soon after the deadline. Ctrl-C expires that."""
        job = Job(work)
        job.variables.run(_supervised.set, job)  # its helpers inherit this, and end with it
        try:
            try:
                job.start()
                self._wait(job)
            except KeyboardInterrupt:  # a second one gets through
                self.interrupted = True
                self.deadline.expire()
                self._wait(job)
        finally:
            if not job.done.is_set():
                job.abandoned = True
                atexit.unregister(_hold_llvm)
                atexit.register(_hold_llvm)
                self.deadline.expire()
        if job.abandoned:
            raise OutOfTime
        return job.result()

    def _wait(self, job: Job) -> None:
        late = 0.0
        while late < _GRACE and not job.done.wait(_TICK):
            if is_paused():  # compiling, which does not count and may go on for long
                if self.interrupted:
                    return
            elif self.deadline.expired and not job.summing_up:
                late += _TICK
