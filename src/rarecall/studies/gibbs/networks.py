"""The test networks of section 4.1, and sweeps of them over capacity and blocking."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field
from scipy.optimize import brentq

from rarecall.core.results import described
from rarecall.files.fields import PositiveCount, TwoOrMore
from rarecall.models.loss.dataset import from_dataset, to_dataset
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.reader import read_scenario
from rarecall.studies.experiment import Experiment

Batches = Annotated[PositiveCount, Field(ge=3)]  # the jackknife of a variance needs three


def torus(side: int, channels: int = 1, load: float = 1) -> dict[str, Any]:
    topology = {"mesh_torus": [side, side]}
    return {"model": "loss-network", "topology": topology, "capacity": channels, "load": load}


def cells(layout: dict[str, Any], channels: int = 1, load: float = 1) -> dict[str, Any]:
    return {"model": "cellular", "layout": layout, "channels": channels, "load": load}


def one_link(routes: int) -> dict[str, Any]:
    listed = [{"name": str(r), "links": ["link"], "load": 1} for r in range(routes)]
    return {"model": "loss-network", "links": {"link": 1}, "routes": listed}


def longest_routes(network: LossNetwork) -> np.ndarray:
    """On a square torus with an odd side these are images of each other, so they can be pooled."""
    hops = np.diff(network.route_start)
    return np.flatnonzero(hops == hops.max())


class Sweep(Experiment):
    """An experiment on a grid of capacities and loads, the loads aimed at levels of blocking."""

    channels: TwoOrMore[PositiveCount]
    levels: TwoOrMore[Annotated[float, Field(gt=0, lt=1)]]

    def grid(self, scenario: dict[str, Any]) -> dict[str, Any]:
        channels, levels = sorted(set(self.channels)), sorted(set(self.levels))
        return {"scenario": scenario, "channels": channels, "levels": levels}

    @staticmethod
    def generate(scenario: dict[str, Any], **grid: Any) -> xr.Dataset:
        network = read_scenario(scenario).network
        load = [
            [_load_for(network, c, level) for level in grid["levels"]] for c in grid["channels"]
        ]
        return to_dataset(network).assign_coords(
            channels=("channels", grid["channels"], described("capacity of each link", "channels")),
            level=("level", grid["levels"], described("blocking at which the load is aimed")),
            route_load=(("channels", "level"), load, described("load on each route", "Erlang")),
        )


def _load_for(network: LossNetwork, channels: int, blocking: float) -> float:
    """The Erlang fixed point of a network whose routes and links are all average, inverted."""
    hops, users = len(network.link) / network.routes, len(network.link) / network.links
    passing = (1 - blocking) ** (1 / hops)
    offered = brentq(lambda load: erlang_b(load, channels) - (1 - passing), 0, channels / passing)
    return offered / (users * passing ** (hops - 1))


def grid_points(scenario: xr.Dataset) -> Iterator[tuple[tuple[int, ...], LossNetwork]]:
    """The index (channels, level) and the network of each point of a sweep."""
    base = from_dataset(scenario)
    for point, load in np.ndenumerate(scenario["route_load"].values):
        capacity = np.full(base.links, scenario["channels"].values[point[0]])
        yield point, replace(base, capacity=capacity, load=np.full(base.routes, load))
