"""The cost of refusals and of size, and how well a run stops: the tables of docs/limits.md."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from pathlib import Path
from unittest import mock

from common import main

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oversized import PAST_A_LIMIT, listed_routes, route_table, route_workbook

COMMAND = [sys.executable, "-c", "from rarecall.cli import main; main()", "run"]
# A child's peak memory starts from its parent's, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, used.ru_utime + used.ru_stime, used.ru_maxrss / 1000)
"""


def cost(scenario, *options, status=0):
    """CPU seconds and peak megabytes of the whole command, start-up included."""
    command = [sys.executable, "-c", MEASURE, *COMMAND, scenario, *options]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    found, seconds, megabytes = map(float, done.stdout.split())
    assert found == status, done.stderr
    return seconds, megabytes


def saved(folder, files):
    for name, content in files.items():
        Path(folder, name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(folder, "s.yaml")


def cells(side, channels=20, load=3, **more):
    layout = {"rectangle": [side, side]}
    return {"model": "cellular", "layout": layout, "channels": channels, "load": load, **more}


def one_link(channels, classes):
    routes = [
        {"name": f"r{i}", "links": ["a"], "load": 0.4 * channels / classes, "bandwidth": 1 + i % 4}
        for i in range(classes)
    ]
    return {"model": "loss-network", "links": {"a": channels}, "routes": routes}


def tandem(stations, above=20, **more):
    line = [
        {"name": f"s{i}", "service_rate": 2, "next": {f"s{i + 1}": 1}, **more}
        for i in range(stations)
    ]
    line[0]["arrival_rate"], line[-1]["next"] = 1, {}
    return {"model": "queues", "stations": line, "tail": {"of": [line[-1]["name"]], "above": above}}


def refusals():
    print("| Past the limit of | CPU seconds | Peak MB |\n|---|---|---|")
    for name, (files, options, _) in PAST_A_LIMIT.items():
        with tempfile.TemporaryDirectory() as folder:
            scenario = saved(folder, files())
            seconds, megabytes = min(cost(scenario, *options, status=2) for _ in range(2))
        print(f"| {name} | {seconds:.1f} | {megabytes:.0f} |", flush=True)


def scaling():
    """Reading, solving and writing the result as CSV, in a process that has started up."""
    import tracemalloc

    import rarecall
    from rarecall import report

    def inline(make):
        return lambda size: {"s.yaml": json.dumps(make(size))}

    def busy(size):
        return cells(round(size**0.5), load=6)

    jobs = [
        ("Routes in YAML", listed_routes, 1000, "fixed-point"),
        ("Routes in CSV", route_table, 1000, "fixed-point"),
        ("Routes in .xlsx", route_workbook, 1000, "fixed-point"),
        ("Cells", inline(busy), 400, "fixed-point"),
        ("Cells", inline(busy), 400, "filtered-gibbs"),
        ("Cells, first fit", inline(lambda n: busy(n) | {"assignment": "first-fit"}), 100, "naive"),
        ("Channels of a link", inline(lambda size: one_link(size, 4)), 10_000, "exact"),
        ("Routes on a link", inline(lambda size: one_link(10_000, size)), 1000, "exact"),
        ("Stations", inline(tandem), 10, "exact"),
    ]
    print("| Size in | Method | Usual | CPU seconds at 1, 10 and 100 times | MB at 1 and 10 |")
    print("|---|---|---|---|---|")
    for name, files, usual, method in jobs:
        seconds, megabytes = [], []
        for size in usual, 10 * usual, 100 * usual:
            with tempfile.TemporaryDirectory() as folder:
                scenario = saved(folder, files(size))

                def job(scenario=scenario, method=method):
                    start = time.process_time()
                    result = rarecall.run(scenario, method, rel_error=0.2, seconds=600)
                    assert result.resolved.all() and report.as_csv(result)
                    return time.process_time() - start

                seconds.append(min(job() for _ in range(3 if size == usual else 1)))
                if size > 10 * usual:  # tracing makes it five times slower
                    break
                tracemalloc.start()
                job()
                megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
                tracemalloc.stop()
        times = ", ".join(f"{s:.2g}" for s in seconds)
        memory = ", ".join(f"{m:.1f}" if m < 10 else f"{m:.0f}" for m in megabytes)
        print(f"| {name} | `{method}` | {usual:,} | {times} | {memory} |", flush=True)


def time_limit():
    """Every method on cases that one second cannot finish."""
    import rarecall
    from rarecall.clock import Clock
    from rarecall.methods import METHODS
    from rarecall.scenarios.reader import read_scenario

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
        "1,000 stations": tandem(1000, capacity=50),
        "3 stations of 24 places": tandem(3, capacity=24),
    }
    warnings.simplefilter("ignore")
    print("| Case | Latest method | Its end | Last work left behind ends |\n|---|---|---|---|")
    for name, scenario in cases.items():
        ends, lingering = {}, 0
        for method in METHODS[type(read_scenario(scenario).network)]:
            try:
                with mock.patch("rarecall.estimate.Clock", return_value=(clock := Clock(1))):
                    rarecall.run(scenario, method, rel_error=1e-6, seconds=1)
            except rarecall.InputError:
                continue
            ends[method] = clock.wall_seconds
            with clock:
                for thread in set(threading.enumerate()) - {threading.current_thread()}:
                    thread.join()
            lingering = max(lingering, clock.wall_seconds)
        last = max(ends, key=ends.get)
        print(f"| {name} | `{last}` | {ends[last]:.2f} s | {lingering:.2f} s |", flush=True)


def ctrl_c():
    """Wall time from the signal to the end of the process."""
    cases = {
        "Simulating 100 cells": (cells(10), "filtered-gibbs", 1, False),
        "Simulating 100 cells on 2 workers": (cells(10), "naive", 2, False),
        "Simulating 10,000 cells": (cells(100), "filtered-gibbs", 1, False),
        "Filling the tables of `conditional`": (cells(10, 60_000, 19_500), "conditional", 1, False),
        "Summing in `exact`": (tandem(3, capacity=35), "exact", 1, False),
        "Compiling": (cells(10), "restart", 2, True),
    }
    print("| While | Seconds until exit, the worst of 3 |\n|---|---|")
    for name, (scenario, method, workers, cold) in cases.items():
        waits = []
        for delay in 4, 4.7, 5.4:
            with tempfile.TemporaryDirectory() as folder:
                path = saved(folder, {"s.yaml": json.dumps(scenario)})
                options = ["--method", method, "--workers", str(workers), "--rel-error", "1e-6"]
                process = subprocess.Popen(
                    [*COMMAND, path, *options, "--json"],
                    env=os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {}),
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                )
                time.sleep(delay)
                process.send_signal(signal.SIGINT)
                start = time.perf_counter()
                output, message = process.communicate()
                waits.append(time.perf_counter() - start)
                assert process.returncode == 0 and json.loads(output)["results"], message
        print(f"| {name} | {max(waits):.2f} |", flush=True)


if __name__ == "__main__":
    main(refusals, scaling, time_limit, ctrl_c)
