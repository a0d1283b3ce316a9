"""Figure 3: what guard channels cost new calls, and what they spare calls in progress."""

import json
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.deadline import Deadline
from rarecall.core.measures import BLOCKING
from rarecall.core.results import described
from rarecall.engines.calls.process import FAILED, LOST, SEEN
from rarecall.files.fields import (
    Count,
    OneOrMore,
    Positive,
    PositiveCount,
    PositiveLoad,
    Section,
    Several,
    TwoOrMore,
)
from rarecall.models.cellular.handover import DROPPING
from rarecall.models.cellular.handover_fixed_point import handover_fixed_point
from rarecall.models.cellular.network import Assignment
from rarecall.models.cellular.restart import CellSplitting
from rarecall.models.reader import read_scenario
from rarecall.studies.claims import Claim, as_variables, factor_off, in_all, largest, smallest
from rarecall.studies.experiment import Case, Experiment
from rarecall.studies.policies.runs import CHAINS, check, over, quotient, resolved, shares, split

MEASURES = "blocking", "dropping"


class Curve(Section):
    assignment: Assignment
    load: PositiveLoad  # of new calls in a cell


class Guard(Experiment):
    figures = ("fig3_guard_channels",)

    rings: PositiveCount
    channels: PositiveCount
    rate: Positive  # moves of a call in a mean holding time
    curves: OneOrMore[Curve]
    guards: TwoOrMore[Count]
    events: PositiveCount  # in a batch
    batches: Several  # in each chain
    shards: PositiveCount

    def cases(self) -> dict[str, Case]:
        layout = {"hex_rings": self.rings}
        scenario = {"model": "cellular", "layout": layout, "channels": self.channels}
        settings = self.model_dump(exclude={"rings", "channels", "shards"})
        settings["guards"] = sorted(set(self.guards))
        seconds = 6e-8 * len(self.curves) * len(self.guards) * CHAINS * self.batches * self.events
        return {"cells": Case({"scenario": scenario}, settings, self.shards, seconds)}

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return xr.Dataset(attrs={"scenario": json.dumps(scenario)})

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        curves, guards, batches = (settings[key] for key in ("curves", "guards", "batches"))
        keys, shape = json.loads(scenario.scenario), (len(curves), len(guards))
        lost, seen, dropped, advanced = np.zeros((4, CHAINS, batches, *shape))
        approximate = np.full((len(MEASURES), *shape), np.nan)
        for i, j in np.ndindex(shape):
            handover = {"rate": settings["rate"], "guard": guards[j]}
            network = read_scenario(keys | curves[i] | {"handover": handover}).network
            model = CellSplitting(network)
            run = split(model, [BLOCKING, DROPPING], rng, batches, settings["events"])
            for sums, row in (lost, LOST), (seen, SEEN), (dropped, FAILED):
                sums[..., i, j] = run.counts[:, :, row].sum(axis=2)
            advanced[..., i, j] = run.advanced
            if network.assignment == "fixed":
                point, _ = handover_fixed_point(network, Deadline())
                approximate[:, i, j] = model.tally.values(point[None, None])[[0, -1]]

        dims = ("chain", "batch", "curve", "guard")
        return xr.Dataset(
            {
                "lost": (dims, lost, described("new calls refused")),
                "seen": (dims, seen, described("new calls offered")),
                "dropped": (dims, dropped, described("moves that failed")),
                "advanced": (dims, advanced, described("whether the main trial made an event")),
                **{
                    f"{name}_fixed_point": (dims[2:], value, described("Hong and Rappaport's"))
                    for name, value in zip(MEASURES, approximate, strict=True)
                },
            },
            coords={
                "guard": ("guard", guards, described("kept for moving calls", "channels")),
                "assignment": ("curve", [c["assignment"] for c in curves], described("policy")),
                "load": ("curve", [c["load"] for c in curves], described("of a cell", "Erlang")),
            },
            attrs={"cells": network.routes, "channels": keys["channels"], "rate": network.rate},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        sums = cases["cells"]
        study = sums.drop_dims("chain").assign(
            shares("blocking", sums["lost"], sums["seen"], sums["advanced"])
            | shares("dropping", sums["dropped"], sums["seen"] - sums["lost"], sums["advanced"])
        )
        return study.assign(as_variables(*_claims(study)))


def _claims(study: xr.Dataset) -> list[Claim]:
    found = {name: resolved(study, name) for name in MEASURES}
    steps = {
        name: quotient(own.at(np.s_[:, 1:]), own.at(np.s_[:, :-1])) for name, own in found.items()
    }
    claims = [
        check(
            "3",
            "each larger guard drops fewer calls",
            "largest ratio to the guard before",
            largest(steps["dropping"]),
            most=1,
        ),
        check(
            "3",
            "each larger guard blocks more new calls",
            "least ratio to the guard before",
            smallest(steps["blocking"]),
            least=1,
        ),
    ]
    if not (fixed := study["assignment"].values == "fixed").any():
        return claims
    statement = "under fixed assignment, the fixed point is right to a factor of 2"
    variants = {
        name: check(
            "3",
            statement,
            "largest factor from the simulation",
            largest(factor_off(over(own, study[f"{name}_fixed_point"].values).at(fixed))),
            most=2,
        )
        for name, own in found.items()
    }
    return [*claims, in_all(statement, variants)]
