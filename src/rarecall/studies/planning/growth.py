"""Two ways to plan one network: rarecall's search, and growth from zero during a simulation.

The growth is that of Vrdoljak, Gracin and Kos, section III, who give no figure for it. The network
is small, so that the blocking under every plan is known exactly.
"""

import json
from collections import deque
from itertools import takewhile
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.core.stopwatch import Stopwatch
from rarecall.files.fields import OneOrMore, PositiveCount
from rarecall.models.loss.dataset import to_dataset
from rarecall.models.loss.exact import plan_exact, solve_exact
from rarecall.models.scenario import Target
from rarecall.studies.experiment import Case, Experiment
from rarecall.tasks.plan.estimator import Estimator
from rarecall.tasks.plan.grow import grow
from rarecall.tasks.plan.links import LinkSearch
from rarecall.tasks.plan.problem import Problem, read_problem
from rarecall.tasks.plan.search import find_plan

Targets = OneOrMore[Target]


class Growth(Experiment):
    figures = ("fig1_search_and_growth",)

    scenario: dict[str, Any]
    targets: Targets
    losses: PositiveCount  # that each route's target allows in the last stretch of a growth
    events: PositiveCount  # after which a growth is given up
    replications: PositiveCount  # of each growth

    def cases(self) -> dict[str, Case]:
        settings = self.model_dump(exclude={"scenario"})
        attempts = [self.losses / target for target in self.targets]
        grown = sum(n for n in attempts if 10 * n < self.events)  # the others are hopeless
        seconds = 2 * len(self.targets) + self.replications * grown * 1e-6
        return {"network": Case({"scenario": self.scenario}, settings, 1, seconds)}

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        links = to_dataset(read_problem(scenario, 0.5, "target").links)
        return links.assign_attrs(scenario=json.dumps(scenario))

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        targets, runs = settings["targets"], 1 + settings["replications"]
        capacity = np.full((len(targets), runs, scenario.sizes["link"]), np.nan)
        cost, worst, seconds = np.full((3, len(targets), runs), np.nan)
        path: list[Any] = []
        for i, target in enumerate(targets):
            problem = read_problem(json.loads(scenario.scenario), target, "target")
            # The rarest route's last stretch alone must fit into the events.
            rate = problem.links.attempt_rate()
            hopeless = (
                2 * settings["losses"] / target * rate.sum() > settings["events"] * rate.min()
            )
            for run in range(1 if hopeless else runs):
                with Stopwatch() as watch:
                    if run == 0:
                        search = LinkSearch(
                            problem, Estimator(problem, Deadline(), int(rng.integers(2**63)))
                        )
                        found = deque(find_plan(search), 1)[0].capacity
                    else:
                        growth = grow(problem, rng, Deadline(), settings["losses"])
                        looks = list(takewhile(lambda g: g.steps <= settings["events"], growth))
                        if not (looks and looks[-1].converged):
                            continue
                        found = looks[-1].capacity
                        path = path or [target, looks]
                capacity[i, run], seconds[i, run] = found, watch.cpu_seconds
                cost[i, run], worst[i, run] = problem.cost_of(found), _worst(problem, found)

        shown, looks = path or [np.nan, []]
        dims = ("chain", "target", "run")
        grown = np.reshape([look.capacity for look in looks], (-1, scenario.sizes["link"]))
        return xr.Dataset(
            {
                "capacity": ((*dims, "link"), capacity[None], described("planned", "channels")),
                "cost": (dims, cost[None], described("of the plan")),
                "worst": (dims, worst[None], described("highest exact blocking over the target")),
                "seconds": (dims, seconds[None], described("CPU time", "s")),
                "grown": (("events", "link"), grown, described("during one growth", "channels")),
            },
            coords={
                "target": ("target", targets, described("blocking")),
                "run": ("run", np.arange(runs), described("0 is the search, the rest are growths")),
                "link": scenario["link"],
                "events": ("events", [look.steps for look in looks], described("so far")),
            },
            attrs={"grown_target": shown},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        runs = cases["network"].isel(chain=0)
        extra = 100 * (runs["cost"] / runs["cost"].isel(run=0, drop=True) - 1)
        return runs.assign(extra=extra.assign_attrs(described("cost above the search's", "%")))


def _worst(problem: Problem, capacity: np.ndarray) -> float:
    network = problem.network(capacity)
    if (plan := plan_exact(network, most_seconds=60)) is None:
        raise InputError("the study's scenario is too large for exact values; use a smaller one")
    return float(np.max(solve_exact(network, plan).blocking / problem.target))
