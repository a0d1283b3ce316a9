"""Speed and memory for customer groups: python benchmarks/groups.py [NAME ...]"""

import tracemalloc
from statistics import median

import numpy as np
from common import main

from rarecall.clock import Clock
from rarecall.scenarios.reader import read_scenario
from rarecall.simulate.chains import new_counts, run_batch, stream
from rarecall.simulate.groups.calls import ATTEMPTS, BLOCKED, CALLEE_BUSY
from rarecall.simulate.groups.direct import DirectSampler
from rarecall.simulate.groups.grouped import GroupedSampler
from rarecall.studies.engset.five_groups import scaled

SIZES = (31_000, 400_000, 4_000_000)


def chain(simulator, customers):
    sampler = simulator(read_scenario(scaled(0.1, customers)).network)
    return sampler, sampler.start(stream(0))


def nanoseconds(sampler, state, steps=50_000):
    """For an attempt or the end of a call."""
    sums = np.zeros(sampler.shape)
    with Clock() as clock:
        run_batch(sampler, state, steps, sums, new_counts(sampler), clock)
    return 1e9 * clock.cpu_seconds / (2 * sums[ATTEMPTS].sum() - sums[[BLOCKED, CALLEE_BUSY]].sum())


def speed():
    for customers in SIZES:
        chains = [chain(simulator, customers) for simulator in (DirectSampler, GroupedSampler)]
        turns = [[nanoseconds(*each) for each in chains] for _ in range(12)][1:]
        direct, grouped = np.median(turns, axis=0)
        print(
            f"{customers:,} customers: direct {direct:.0f} ns an event, grouped {grouped:.0f} ns,"
            f" {median(d / g for d, g in turns):.1f} times faster"
        )


def memory():
    for simulator, sizes in [(DirectSampler, SIZES), (GroupedSampler, (*SIZES, 10**9))]:
        nanoseconds(*chain(simulator, 1000), steps=10)  # compiles
        for customers in sizes:
            tracemalloc.start()
            sampler, state = chain(simulator, customers)
            nanoseconds(sampler, state, steps=10)
            held = tracemalloc.get_traced_memory()[0]
            tracemalloc.stop()
            print(f"{simulator.__name__}, {customers:,} customers: {held / 1e3:,.0f} kB a chain")


if __name__ == "__main__":
    main(speed, memory)
