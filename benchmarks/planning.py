"""Time to a verified plan: python benchmarks/planning.py [NAME ...]"""

import sys
import warnings
from pathlib import Path
from statistics import median

from common import main

import rarecall

GERMANY = {"model": "loss-network", "topology": "sndlib/germany50", "total_load": 2000}
# Wall time, with room for a busy machine, so that the limit does not cut a run.
SECONDS = 600


def timed(name, scenario, target, seeds=5):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rarecall.UnresolvedWarning)
        plans = [rarecall.plan(scenario, target, seconds=SECONDS, seed=s) for s in range(seeds)]
    seconds = [plan.cpu_seconds for plan in plans]
    costs = [rarecall.table(plan).query("measure == 'cost'")["value"].item() for plan in plans]
    print(
        f"{name} at {target:g}: {sum(plan.verified for plan in plans)} of {seeds} verified by"
        f" {plans[0].method}, cost {min(costs):g} to {max(costs):g}, in a median of"
        f" {median(seconds):.3g} CPU seconds ({', '.join(f'{s:.3g}' for s in seconds)})",
        flush=True,
    )


def backbone_common():
    timed("germany50", GERMANY, 1e-3)


def backbone_rare():
    timed("germany50", GERMANY, 1e-9)


def seven_cells():
    cells = {"model": "cellular", "layout": {"hex_rings": 1}, "assignment": "first-fit"}
    for load in 2, 10:
        timed(f"first fit, 7 cells of {load} Erlang", cells | {"load": load}, 1e-9)


def against_exhaustive_search():
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from test_planning import cheapest, random_problem

    dearer = {}
    for seed in range(100):
        scenario, goals = random_problem(seed)
        plan = rarecall.plan(scenario | {"plan": goals})
        cost = rarecall.table(plan).query("measure == 'cost'")["value"].item()
        if cost > (least := cheapest(scenario, *goals.values(), most=33)):
            dearer[seed] = f"{cost:g} for {least:g}"
    print(f"{100 - len(dearer)} of 100 small networks get the cheapest plan; dearer: {dearer}")


if __name__ == "__main__":
    main(backbone_common, backbone_rare, seven_cells, against_exhaustive_search)
