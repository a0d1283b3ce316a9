"""`rarecall plan`."""

from cases import first_fit, sndlib
from measure import benchmark, long_benchmark
from report import at_most, count, spread

import rarecall


def cost(plan):
    return rarecall.table(plan).query("measure == 'cost'")["value"].item()


def planned(size, scenario, blocking, target, seeds=5, of="target", **options):
    """The target holds for the slowest seed."""
    options |= {"seconds": size.seconds, of: blocking}
    plans = [rarecall.plan(scenario, seed=seed, **options) for seed in size.repeats(seeds)]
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
    """A verified plan for an SNDlib network with 2,000 Erlang; 5 seeds."""
    for name, blocking in size.cases(
        [("germany50", 1e-3), ("germany50", 1e-9), ("nobel-eu", 0.01)]
    ):
        yield {"Network": name} | planned(size, sndlib(size(name, "polska"), 2000), blocking, 15)


@benchmark
def average(size):
    """A verified plan for the average blocking of `sndlib/polska` with 500 Erlang; 3 seeds."""
    yield planned(size, sndlib("polska", 500), 0.01, 15, seeds=3, of="average")


@benchmark
def failures(size):
    """A verified plan for `sndlib/polska` with 2,000 Erlang and any one link down; 3 seeds."""
    yield planned(size, sndlib("polska", 2000), 0.01, 30, seeds=3, failures=True)


@benchmark
def most_load(size):
    """The verified load factor of `sndlib/nobel-eu` with 200 channels a link, at 1%."""
    scenario = sndlib(size("nobel-eu", "polska"), 2000) | {"capacity": 200}
    plan = rarecall.plan(scenario, 0.01, seconds=size.seconds, find="load")
    low, high = float(plan["low"][0]), float(plan["high"][0])
    yield {
        "Factor": f"{low:.4f} to {high:.4f}",
        "Seconds": spread([plan.cpu_seconds]),
        "Target": at_most(15, plan.cpu_seconds if plan.verified else float("inf")),
    }


@benchmark
def cells(size):
    """A verified number of channels for first fit on 7 cells; 5 seeds."""
    for load in size.cases([2, 10]):
        yield {"Erlang a cell": load} | planned(size, first_fit(1, None, load), 1e-9, 30)


@benchmark
def alternates(size):
    """A verified plan for `sndlib/nobel-us` with 110 Erlang, 3 paths and a reservation of 2."""
    scenario = sndlib(size("nobel-us", "polska"), 110) | {"paths": 3, "reservation": 2}
    yield planned(size, scenario, 0.01, 60, seeds=3)


@benchmark
def guard(size):
    """Channels and guard for 7 cells of 2.5 Erlang, at 1% blocking and 1e-6 dropping."""
    for assignment in size.cases(["first-fit", "random", "clique-packing", "fixed"]):
        scenario = first_fit(1, None, 2.5) | {"assignment": assignment, "handover": {"rate": 1}}
        scenario["plan"] = {"dropping": 1e-6}
        yield {"Assignment": assignment} | planned(size, scenario, 0.01, 15, seeds=3)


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
