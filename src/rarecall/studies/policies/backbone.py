"""Figure 1: fixed routing, alternates and trunk reservation on a backbone, as its load grows.

The links are sized for fixed routing at a design load. With equal links, the few busiest would
decide the blocking, and the idle ones would hide the harm that alternates do.
"""

import json
from itertools import count as counting_from
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.errors import InputError
from rarecall.core.measures import BLOCKING
from rarecall.core.results import described
from rarecall.engines.calls.process import LOST
from rarecall.files.fields import (
    Count,
    Fraction,
    Load,
    OneOrMore,
    PositiveCount,
    PositiveLoad,
    Section,
    Several,
    TwoOrMore,
)
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.alternates.restart import AlternatesSplitting
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.reader import read_scenario
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import Claim, as_variables, factor_off, largest, smallest
from rarecall.studies.experiment import Case, Experiment, with_interval
from rarecall.studies.policies import runs
from rarecall.studies.policies.runs import CHAINS, check, over, quotient, resolved, shares

LIGHT, OVERLOAD = 0.75, 1.5  # times the design load


class Routing(Section):
    paths: Several
    reservation: Count = 0
    least_load: Load = 0  # below which it is not simulated
    effort: PositiveCount = 1  # times the events of RESTART


class Backbone(Experiment):
    figures = ("fig1_alternates_on_a_backbone",)

    topology: str
    design_load: PositiveLoad
    design_blocking: Fraction  # of each link
    least_channels: PositiveCount
    routings: OneOrMore[Routing]  # beside fixed routing
    loads: TwoOrMore[PositiveLoad]
    # In a batch:
    split_events: PositiveCount  # of RESTART, below the design load
    counted_events: PositiveCount  # from there on
    batches: Several  # in each chain
    shards: PositiveCount

    def check(self) -> None:
        if len({(one.paths, one.reservation) for one in self.routings}) < len(self.routings):
            raise InputError("has the same paths and reservation twice; remove one", ("routings",))

    def cases(self) -> dict[str, Case]:
        scenario = {"model": "loss-network", "topology": self.topology, "path_order": "hops"}
        design = self.model_dump(include={"design_load", "design_blocking", "least_channels"})
        settings = self.model_dump(exclude={"topology", "shards", *design})
        settings["routings"] = [
            {"paths": 1, "reservation": 0, "least_load": 0, "effort": 1},
            *settings["routings"],
        ]
        settings["loads"] = sorted(set(self.loads))
        seconds = (
            CHAINS
            * self.batches
            * sum(
                2e-7 * self.split_events * routing["effort"]
                if load < self.design_load
                else 3e-8 * self.counted_events
                for routing in settings["routings"]
                for load in settings["loads"]
                if load >= routing["least_load"]
            )
        )
        return {"network": Case({"scenario": scenario} | design, settings, self.shards, seconds)}

    @staticmethod
    def generate(scenario: dict[str, Any], **design: Any) -> xr.Dataset:
        load, least = design["design_load"], design["least_channels"]
        network = read_scenario(scenario | {"capacity": least, "total_load": load}).network
        capacity = [
            next(n for n in counting_from(least) if erlang_b(own, n) <= design["design_blocking"])
            for own in network.channels_held(network.load)
        ]
        return xr.Dataset(
            {"capacity": ("link", capacity, described("for the design load", "channels"))},
            coords={"link": ("link", list(network.link_names), described("name"))},
            attrs={"scenario": json.dumps(scenario), "design_load": load},
        )

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        routings, loads, batches = (settings[key] for key in ("routings", "loads", "batches"))
        keys = json.loads(scenario.scenario) | {
            "capacity": scenario["capacity"].to_series().to_dict()
        }
        lost, seen, advanced = np.zeros((3, CHAINS, batches, len(routings), len(loads)))
        on_one_link, sharing = np.zeros((len(routings), len(loads))), np.zeros(len(routings), int)
        for i, j in np.ndindex(on_one_link.shape):
            routing = {key: routings[i][key] for key in ("paths", "reservation")}
            network = _with_paths(keys | routing | {"total_load": loads[j]})
            on_one_link[i, j] = one_link_blocking(network)
            sharing[i] = shared_links(network).any(axis=1).sum()
            if loads[j] < routings[i]["least_load"]:
                continue
            model = AlternatesSplitting(network)
            if loads[j] < scenario.design_load:
                events = settings["split_events"] * routings[i]["effort"]
                run = runs.split(model, [BLOCKING], rng, batches, events)
            else:
                run = runs.count(model, rng, batches, settings["counted_events"])
            lost[..., i, j] = run.counts[:, :, LOST].sum(axis=2)
            seen[..., i, j] = model.tally.seen(run.counts).sum(axis=2)
            advanced[..., i, j] = run.advanced

        dims = ("chain", "batch", "routing", "load")
        return xr.Dataset(
            {
                "lost": (dims, lost, described("calls refused")),
                "seen": (dims, seen, described("calls offered")),
                "advanced": (dims, advanced, described("whether the main trial made an event")),
                "one_link": (dims[2:], on_one_link, described("blocking on shared links alone")),
                "sharing": ("routing", sharing, described("demands with a link on all paths")),
                "capacity": scenario["capacity"],
            },
            coords={
                "load": ("load", loads, described("offered to the network", "Erlang")),
                "paths": ("routing", [r["paths"] for r in routings], described("of a demand")),
                "reservation": (
                    "routing",
                    [r["reservation"] for r in routings],
                    described("kept from alternates", "channels"),
                ),
            },
            attrs={"design_load": scenario.design_load, "topology": keys["topology"]},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        sums = cases["network"]
        study = sums.drop_dims("chain").assign(
            shares("blocking", sums["lost"], sums["seen"], sums["advanced"])
        )
        blocking = resolved(study, "blocking")
        ratio = quotient(blocking, blocking.at(0))
        for end in ratio:
            end[0] = 1
        study = study.assign(with_interval("ratio", ("routing", "load"), ratio, "to fixed routing"))
        return study.assign(as_variables(*_claims(study, blocking, ratio)))


def _with_paths(keys: dict[str, Any]) -> AlternatesNetwork:
    network = read_scenario(keys).network
    return AlternatesNetwork.without_choice(network) if network.product_form else network


def shared_links(network: AlternatesNetwork) -> np.ndarray:
    """By route and link, whether all of the route's paths cross it."""
    paths, crossing = network.paths, np.zeros((network.routes, network.links), int)
    np.add.at(crossing, (paths.route[paths.path], paths.link), 1)
    return crossing == np.bincount(paths.route)[:, None]


def one_link_blocking(network: AlternatesNetwork) -> float:
    """At light load: Erlang B of each link under fixed routing, for calls that cannot avoid it."""
    offered = network.first_paths.channels_held(network.load)
    full = np.array(list(map(erlang_b, offered, network.capacity)))
    return float(network.load @ shared_links(network) @ full / network.load.sum())


def _claims(study: xr.Dataset, blocking: Interval, ratio: Interval) -> list[Claim]:
    ran, load = study["blocking"].notnull().values, study["load"].values / study.design_load
    alternates = ran & (study["paths"].values > 1)[:, None]
    protected = (study["reservation"].values > 0)[:, None]
    on_one = ran & (study["sharing"].values > 0)[:, None] & (load <= LIGHT)
    return [
        check(
            "1",
            "at light load, the links that lie on all of a demand's paths decide the blocking",
            f"largest factor from their Erlang B, up to {LIGHT:g} times the design load",
            largest(factor_off(over(blocking.at(on_one), study["one_link"].values[on_one]))),
            most=1.5,
        ),
        check(
            "1",
            "up to the design load, alternates at least halve the blocking",
            "largest ratio to fixed routing",
            largest(ratio.at(alternates & (load <= 1))),
            most=0.5,
        ),
        check(
            "1",
            "in overload, alternates without reservation lose more calls than fixed routing",
            f"least ratio, from {OVERLOAD:g} times the design load on",
            smallest(ratio.at(alternates & ~protected & (load >= OVERLOAD))),
            least=1,
        ),
        check(
            "1",
            "with reservation, alternates do no harm at any load",
            "largest ratio to fixed routing",
            largest(ratio.at(alternates & protected)),
            most=1.05,
        ),
    ]
