"""The cost of refusals and of size, and how well a run stops: the tables of docs/limits.md."""

import os
import signal
import subprocess
import threading
import time
import tracemalloc
from unittest import mock

from cases import as_files, cellular, saved, tandem
from measure import RARECALL, benchmark, command, cpu_seconds, long_benchmark
from report import at_most, count

import rarecall
from rarecall.core.deadline import Deadline
from rarecall.models import methods_of
from rarecall.tasks.report import as_csv

from support.oversized import PAST_A_LIMIT, listed_routes, route_table, route_workbook


def cells(side, channels=20, load=3, **more):
    return cellular({"rectangle": [side, side]}, channels, load, **more)


def one_link(channels, classes):
    routes = [
        {"name": f"r{i}", "links": ["a"], "load": 0.4 * channels / classes, "bandwidth": 1 + i % 4}
        for i in range(classes)
    ]
    return {"model": "loss-network", "links": {"a": channels}, "routes": routes}


def stations(number, **more):
    return tandem(20, 1, *[2] * number, **more)


@benchmark
def refusals(size):
    """The whole command, for a scenario just past each limit."""
    for name, (files, options, _) in size.cases(PAST_A_LIMIT.items()):
        with saved(files()) as scenario:
            cost = command("run", scenario, *options, status=2)
        yield {
            "Past the limit of": name,
            "CPU seconds": cost.cpu_seconds,
            "Peak MB": cost.megabytes,
            "Target": at_most(2, cost.cpu_seconds),
        }


def solve(scenario, method):
    result = rarecall.run(scenario, method, rel_error=0.2, seconds=600)
    assert result.resolved.all() and as_csv(result)


@long_benchmark
def scaling(size):
    """Reading, solving to 20% and writing CSV. Memory is what Python and numpy allocate."""

    def inline(make):
        return lambda number: as_files(make(number))

    def busy(number):
        return cells(round(number**0.5), load=6)

    jobs = [
        ("Routes in YAML", listed_routes, 1000, "fixed-point"),
        ("Routes in CSV", route_table, 1000, "fixed-point"),
        ("Routes in .xlsx", route_workbook, 1000, "fixed-point"),
        ("Cells", inline(busy), 400, "fixed-point"),
        ("Cells", inline(busy), 400, "filtered-gibbs"),
        ("Cells, first fit", inline(lambda n: busy(n) | {"assignment": "first-fit"}), 100, "naive"),
        ("Channels of a link", inline(lambda n: one_link(n, 4)), 10_000, "exact"),
        ("Routes on a link", inline(lambda n: one_link(10_000, n)), 1000, "exact"),
        ("Stations", inline(stations), 10, "exact"),
    ]
    for name, files, usual, method in size.cases(jobs):
        seconds, megabytes = [], []
        for factor in size([1, 10, 100], [0.1]):
            with saved(files(round(factor * usual))) as scenario:
                tries = range(3 if factor == 1 else 1)
                seconds.append(min(cpu_seconds(solve, scenario, method) for _ in tries))
                if factor < 100:  # tracing makes it five times slower
                    tracemalloc.start()
                    solve(scenario, method)
                    megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
                    tracemalloc.stop()
        yield {
            "Size in": name,
            "Method": f"`{method}`",
            "Usual": usual,
            "CPU seconds at 1, 10 and 100 times": ", ".join(f"{s:.2g}" for s in seconds),
            "MB at 1 and 10": ", ".join(f"{m:.1f}" for m in megabytes),
        }


@long_benchmark
def time_limit(size):
    """Every method on cases that one second cannot finish, in wall time on the run's clock."""
    finite = {"links": ["a"], "sources": 10**5, "load_per_idle_source": 0.3}
    cases = {
        "40,000 cells": cells(200),
        "100 cells of 60,000 channels": cells(10, 60_000, 19_500),
        "10,000 cells, first fit": cells(100, 600, 150, assignment="first-fit"),
        "Torus of 24,976 routes": {
            "model": "loss-network",
            "topology": {"mesh_torus": [14, 16]},
            "capacity": 500,
            "load": 1,
        },
        "Finite sources on 45,000 channels": one_link(45_000, 1)
        | {"routes": [finite | {"name": name} for name in "xy"]},
        "1,000 stations": stations(1000, capacity=50),
        "3 stations of 24 places": stations(3, capacity=24),
    }
    seconds, deadlines = size(1, 0.02), []

    def started(seconds):
        deadlines.append(Deadline(seconds))
        return deadlines[-1]

    for name, scenario in size(cases, {"2 stations": stations(2)}).items():
        ends, lingering, others = {}, 0, set(threading.enumerate())
        for method in methods_of(scenario["model"]):
            try:
                with mock.patch("rarecall.tasks.run.Deadline", started):
                    rarecall.run(scenario, method, rel_error=1e-6, seconds=seconds)
            except rarecall.InputError:
                continue
            ends[method] = deadlines[-1].elapsed
            for thread in set(threading.enumerate()) - others:
                thread.join()
            lingering = max(lingering, deadlines[-1].elapsed)
        last = max(ends, key=ends.get)
        yield {
            "Case": name,
            "Latest method": f"`{last}`",
            "Its end": ends[last],
            "Last work left behind ends": lingering,
        }


def interrupted(delay, scenario, method, workers, cold):
    """The wall time from the signal to the end of the process, and whether it gave a result."""
    options = ["--method", method, "--workers", str(workers), "--rel-error", "1e-6", "--json"]
    with saved(as_files(scenario)) as path:
        process = subprocess.Popen(
            [*RARECALL, "run", path, *options],
            env=os.environ | ({"NUMBA_CACHE_DIR": str(path.parent)} if cold else {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        time.sleep(delay)
        process.send_signal(signal.SIGINT)
        start = time.perf_counter()
        output, _ = process.communicate()
        return time.perf_counter() - start, process.returncode == 0 and b'"results"' in output


@long_benchmark
def ctrl_c(size):
    """Wall time from the signal to the end of the process, the worst of 3."""
    cases = {
        "Simulating 100 cells": (cells(10), "filtered-gibbs", 1, False),
        "Simulating 100 cells on 2 workers": (cells(10), "naive", 2, False),
        "Simulating 10,000 cells": (cells(100), "filtered-gibbs", 1, False),
        "Filling the tables of `conditional`": (cells(10, 60_000, 19_500), "conditional", 1, False),
        "Summing in `exact`": (stations(3, capacity=35), "exact", 1, False),
        "Compiling": (cells(10), "restart", 2, True),
    }
    for name, case in size.cases(cases.items()):
        tries = [interrupted(delay, *case) for delay in size([4, 4.7, 5.4], [0.2])]
        waits, answered = zip(*tries, strict=True)
        yield {"While": name, "Seconds until exit": max(waits), "Results printed": count(answered)}
