"""What a benchmark is, and the ways of timing that they share."""

import math
import subprocess
import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from report import count, spread

import rarecall
from rarecall.core.deadline import Deadline
from rarecall.core.stopwatch import Stopwatch
from rarecall.engines.chains import new_counts, run_batch, stream
from rarecall.models import methods_of
from rarecall.models.reader import read_scenario
from rarecall.models.request import Request

RARECALL = [sys.executable, "-c", "from rarecall.cli import main; main()"]
# A child's peak memory starts from its parent's, so a small process stands between.
_BETWEEN = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(status, time.perf_counter() - start, used.ru_utime + used.ru_stime, peak / 1e6)
"""


class Benchmark(NamedTuple):
    measure: Callable  # takes a Size and yields the rows of a table, which its docstring explains
    long: bool


BENCHMARKS = {}


def benchmark(measure, long=False):
    BENCHMARKS[f"{measure.__module__}.{measure.__name__}"] = Benchmark(measure, long)
    return measure


def long_benchmark(measure):
    """One that runs only when it is asked for."""
    return benchmark(measure, long=True)


class Size(NamedTuple):
    """Called with a full size and a tiny one, it gives that which is to run."""

    quick: bool

    def __call__(self, full, tiny):
        return tiny if self.quick else full

    def cases(self, cases):
        return list(cases)[: self(None, 1)]

    def repeats(self, times):
        return range(self(times, 1))

    @property
    def seconds(self):
        """The limit of a run, in wall time: with room for a busy machine."""
        return self(600, 0.1)


def installed(peer):
    return find_spec(peer) is not None


def network_of(scenario):
    return read_scenario(scenario).network


def cpu_seconds(work, *arguments):
    with Stopwatch() as watch:
        work(*arguments)
    return watch.cpu_seconds


class Chain:
    """A sampler's event loop on its own."""

    def __init__(self, sampler):
        self.sampler, self.state = sampler, sampler.start(stream(0))
        self.sums, self.counts = np.zeros(sampler.shape), new_counts(sampler)

    def nanoseconds(self, steps):
        """For each of so many more steps, whose sums replace the last."""
        self.sums[:] = 0
        batch = self.sampler, self.state, steps, self.sums, self.counts, Deadline()
        return 1e9 * cpu_seconds(run_batch, *batch) / steps


def in_turns(size, timers):
    """What each timer gives in 11 turns, after one to warm up. A busy machine slows them alike."""
    return np.array([[timer() for timer in timers] for _ in range(size(12, 2))])[1:].T


def runs(size, seeds, scenario, method="auto", rel_error=0.05):
    return [
        rarecall.run(scenario, method, rel_error, size.seconds, seed)
        for seed in size.repeats(seeds)
    ]


def timing(results):
    """The columns that say how some runs went."""
    return {
        "Method": results[0].method,
        "Seconds": spread([result.cpu_seconds for result in results]),
        "Runs resolved": count([result.resolved.all() for result in results]),
    }


def first_row(size, seeds, keys, method, rel_error):
    """Its value in runs that end once it is resolved, and their seconds: infinite if it is not."""
    scenario = read_scenario(keys)

    def run(seed):
        def progress(found):
            if found is not None and found.resolved(rel_error)[0]:
                deadline.expire()

        deadline = Deadline(size.seconds)
        with Stopwatch() as watch:
            request = Request(rel_error, deadline, seed, 1, progress)
            answer = methods_of(scenario.model)[method](scenario.network, request)
        return answer.value[0], watch.cpu_seconds if answer.resolved[0] else math.inf

    return np.transpose([run(seed) for seed in size.repeats(seeds)])


class Cost(NamedTuple):
    wall_seconds: float
    cpu_seconds: float
    megabytes: float  # at the peak


def command(*words, status=0):
    """The cost of a whole `rarecall` command, start-up included."""
    line = [sys.executable, "-c", _BETWEEN, *RARECALL, *map(str, words)]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    found, *cost = map(float, done.stdout.split())
    if found != status:
        raise RuntimeError(f"rarecall {words} ended with {found:g}: {done.stderr}")
    return Cost(*cost)
