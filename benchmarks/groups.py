"""Customer groups."""

import tracemalloc
from functools import partial
from statistics import median

from measure import Chain, benchmark, in_turns, network_of
from report import at_least

from rarecall.models.groups.calls import SUM
from rarecall.models.groups.direct import DirectSampler
from rarecall.models.groups.grouped import GroupedSampler
from rarecall.studies.engset.five_groups import scaled

PUBLISHED = 4_000_000  # customers, at which grouped is said to be 10 times faster
CUSTOMERS = 31_000, 400_000, PUBLISHED


def five_groups(customers, timer="exact"):
    return network_of(scaled(0.1, customers) | {"timer": timer})


def nanoseconds(chain, steps):
    """For an attempt or the end of a call."""
    time, sums = steps * chain.nanoseconds(steps), chain.sums
    return time / (2 * sums[SUM.attempts].sum() - sums[[SUM.blocked, SUM.callee_busy]].sum())


@benchmark
def loop(size):
    """An attempt or the end of a call, in the five groups of the Engset study."""
    for customers in size.cases(CUSTOMERS):
        timers = "exact", "approximate"
        samplers = [GroupedSampler(five_groups(customers, timer)) for timer in timers]
        chains = map(Chain, [DirectSampler(five_groups(customers)), *samplers])
        direct, *grouped = in_turns(
            size, [partial(nanoseconds, c, size(50_000, 9)) for c in chains]
        )
        for timer, times in zip(timers, grouped, strict=True):
            faster = median(direct / times)
            yield {
                "Customers": customers,
                "`timer`": timer,
                "`direct`, ns": median(direct),
                "`grouped`, ns": median(times),
                "Times faster": faster,
                "Target": at_least(10, faster) if customers == PUBLISHED else "",
            }


def kilobytes(simulator, customers):
    Chain(simulator(five_groups(1000))).nanoseconds(10)  # compiles
    tracemalloc.start()
    chain = Chain(simulator(five_groups(customers)))
    chain.nanoseconds(10)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held / 1e3


@benchmark
def memory(size):
    """What one chain holds."""
    for customers in size.cases([*CUSTOMERS, 10**9]):
        yield {
            "Customers": customers,
            "`direct`, kB": kilobytes(DirectSampler, customers) if customers in CUSTOMERS else "",
            "`grouped`, kB": kilobytes(GroupedSampler, customers),
        }
