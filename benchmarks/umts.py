"""UMTS."""

import time
from functools import partial
from statistics import median

from cases import EXAMPLES
from measure import benchmark, cpu_seconds, in_turns, network_of

from rarecall.engines.chains import stream
from rarecall.engines.windows import Window
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.power import TOLERANCE
from rarecall.models.umts.system.process import ENDLESS, advance

from support.umts_oracles import Links, iterate


def ours(system, rng, events):
    return cpu_seconds(advance, system, Window(samples=events + 1), 1, rng) / events


def numpys(system, radio, rng, events):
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


@benchmark
def loop(size):
    """A whole event with its recalculation and statistics, beside a power iteration in NumPy.

    NumPy gets the same states, one event apart. It starts from the last solution, solves only a
    direction in which something changed, and stops at the same tolerance. Only its iteration over
    the users is timed.
    """
    for name in size.cases(["umts-regular", "umts-city"]):
        network, rng = network_of(EXAMPLES / f"{name}.yaml"), stream(0)
        system = new_system(network, land_of(network.maps), ENDLESS)
        timers = [
            partial(ours, system, rng, size(40_000, 100)),
            partial(numpys, system, network.radio, rng, size(40, 2)),
        ]
        fast, plain = 1e6 * in_turns(size, timers)
        yield {
            "Cells": len(network.cells),
            "rarecall, µs": median(fast),
            "NumPy, µs": median(plain),
            "Times the rate": median(plain / fast),
        }
