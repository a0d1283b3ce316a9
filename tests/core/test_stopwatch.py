"""Stopwatches and deadlines, on a system clock that the test sets."""

from types import SimpleNamespace

import pytest

from rarecall.core import stopwatch
from rarecall.core.deadline import Deadline
from rarecall.core.jit import kernel
from rarecall.core.stopwatch import Stopwatch, is_paused, paused


@pytest.fixture
def system(monkeypatch):
    """Its CPU time runs twice as fast as its wall time."""
    now = SimpleNamespace(seconds=0)
    now.perf_counter, now.process_time = lambda: now.seconds, lambda: 2 * now.seconds
    monkeypatch.setattr(stopwatch, "time", now)
    monkeypatch.setattr(stopwatch, "_counted", (0, 0))
    monkeypatch.setattr(stopwatch, "_since", (0, 0))
    return now


def test_pauses_nest_and_do_not_count_even_if_they_fail(system):
    with Stopwatch() as watch:
        system.seconds += 1
        with pytest.raises(KeyboardInterrupt), paused():
            with paused():
                system.seconds += 10
            system.seconds += 100
            raise KeyboardInterrupt
        system.seconds += 2
    system.seconds += 1000
    assert (watch.wall_seconds, watch.cpu_seconds) == (3, 6)


def test_a_share_is_of_the_time_left_and_ends_with_the_whole(system):
    whole = Deadline(10)
    system.seconds += 2
    quarter, rest = whole.share(1 / 4), whole.share()
    system.seconds += 2
    assert (quarter.expired, rest.expired, whole.expired) == (True, False, False)
    whole.expire()
    assert rest.expired and whole.share().expired


def test_compilation_is_a_pause(monkeypatch):
    double, seen = kernel(lambda x: 2 * x), []
    monkeypatch.setattr(double, "add_overload", spy(double.add_overload, seen))
    assert double(2) == 4 and seen == [True] and not is_paused()


def spy(function, seen):
    return lambda *arguments: (seen.append(is_paused()), function(*arguments))[1]
