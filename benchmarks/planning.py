"""`rarecall plan`."""

from cases import first_fit, sndlib
from measure import benchmark, long_benchmark
from report import at_most, count, spread

import rarecall


def cost(plan):
    return rarecall.table(plan).query("measure == 'cost'")["value"].item()


def planned(size, scenario, blocking, target):
    """The target holds for the slowest seed."""
    plans = [rarecall.plan(scenario, blocking, "auto", size.seconds, s) for s in size.repeats(5)]
    seconds, verified = [plan.cpu_seconds for plan in plans], [plan.verified for plan in plans]
    return {
        "Blocking": blocking,
        "Channels": spread([cost(plan) for plan in plans]),
        "Verified": count(verified),
        "Seconds": spread(seconds),
        "Target": at_most(target, max(seconds) if all(verified) else float("inf")),
    }


@benchmark
def backbone(size):
    """A verified plan for `sndlib/germany50` with 2,000 Erlang; 5 seeds."""
    for blocking in size.cases([1e-3, 1e-9]):
        yield planned(size, sndlib(size("germany50", "polska"), 2000), blocking, 60)


@benchmark
def cells(size):
    """A verified number of channels for first fit on 7 cells; 5 seeds."""
    for load in size.cases([2, 10]):
        yield {"Erlang a cell": load} | planned(size, first_fit(1, None, load), 1e-9, 30)


@long_benchmark
def exhaustive(size):
    """Random networks of up to three links, with mixed bandwidths, targets, costs and modules."""
    from support.plan_oracles import cheapest, random_problem  # needs the extra `dev`

    same = []
    for seed in size.repeats(100):
        scenario, goals = random_problem(seed)
        plan = rarecall.plan(scenario | {"plan": goals}, seconds=size.seconds)
        same.append(cost(plan) == cheapest(scenario, *goals.values(), most=size(33, 12)))
    yield {"Plans as cheap as by exhaustive search": count(same)}
