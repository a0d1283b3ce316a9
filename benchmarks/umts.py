"""UMTS events with a full recalculation, beside a power iteration over users in NumPy.

NumPy gets the same states, one event apart. It starts from the last solution, solves only a
direction in which something changed, and stops at the same tolerance. Only its iteration is timed.
"""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

os.environ["OPENBLAS_NUM_THREADS"] = "1"
ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from umts_oracles import Links, iterate  # noqa: E402

from rarecall.scenarios.reader import read_scenario  # noqa: E402
from rarecall.simulate.chains import stream  # noqa: E402
from rarecall.simulate.umts.build import land_of, new_system  # noqa: E402
from rarecall.simulate.umts.model import ENDLESS, advance  # noqa: E402
from rarecall.simulate.umts.power import TOLERANCE  # noqa: E402
from rarecall.simulate.windows import Window  # noqa: E402


def ours(system, rng, events=50_000):
    start = time.process_time()
    advance(system, Window(samples=events + 1), 1, rng)
    return (time.process_time() - start) / events


def numpys(system, radio, rng, events=40):
    spent = 0
    for _ in range(events):
        before = system.air.total.copy()
        advance(system, Window(samples=2), 1, rng)
        links = Links(system, radio)
        for step, old, new in zip(
            (links.uplink, links.downlink), before, system.air.total, strict=True
        ):
            if (old != new).any():
                step(old)  # into the processor's cache
                start = time.process_time()
                iterate(step, old, TOLERANCE)
                spent += time.process_time() - start
    return spent / events


def rates(name):
    network, rng = read_scenario(ROOT / f"config/scenarios/{name}.yaml").network, stream(0)
    system = new_system(network, land_of(network.maps), ENDLESS)
    ours(system, rng)
    turns = [(ours(system, rng), numpys(system, network.radio, rng)) for _ in range(9)]
    fast, plain = map(median, zip(*turns, strict=True))
    print(
        f"{len(network.cells)} cells: {fast * 1e6:.2f} µs an event, NumPy {plain * 1e6:.0f} µs,"
        f" {plain / fast:.0f} times the rate"
    )


def memory():
    command = ["rarecall", "run", ROOT / "config/scenarios/umts-city.yaml", "--seconds", "15"]
    subprocess.run(command, check=True, capture_output=True)
    print(
        f"the city peaks at {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB"
    )


if __name__ == "__main__":
    rates("umts-regular")
    rates("umts-city")
    memory()
