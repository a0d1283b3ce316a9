"""Sweeps of a scenario with a topology, whose traffic has several forms and is slow to route."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rarecall.core.errors import InputError
from rarecall.files.fields import DEFAULT
from rarecall.models.scenario import Scenario
from rarecall.models.topology import TopologyScenario
from rarecall.tasks.sweep.values import Axis, Sweep
from rarecall.topologies.graphs import Graph
from rarecall.topologies.routing import Routing

_TRAFFIC = "load", "total_load", "demands", "demands.load"
# Any other key is taken to change them, so that a new one is slow rather than wrong.
_ON_THE_PATHS = "load", "total_load", "capacity", "parallel", "services", "reservation", "routing"
_LEFT_ALONE_BY = {Graph: (*_ON_THE_PATHS, "demands", "down", "paths"), Routing: _ON_THE_PATHS}


def prepare(scenario: Scenario, given: dict[str, Any], axis: Axis, sweep: Sweep) -> str:
    """The key of `given` that `axis` is to set. What the graph implies for it is written out."""
    if not isinstance(scenario, TopologyScenario) or scenario.topology is None:
        return axis.key
    others = {other.key.partition(".")[0] for other in sweep if other is not axis}
    if axis.key in _TRAFFIC:
        return _traffic(scenario, given, axis, others)
    key, _, link = axis.key.partition(".")
    if key != "capacity" or link == DEFAULT or not hasattr(scenario, "capacities"):
        return axis.key
    if link or ((axis.scales or axis.spaced) and key not in given):
        if changing := others & {"topology", "parallel"}:
            raise InputError(f"the capacities change with {min(changing)}; sweep only one of them")
        given[key] = dict(scenario.capacities)
    return f"{key}.{scenario.own_name(link, set(scenario.capacities))}" if link else key


def _traffic(
    scenario: TopologyScenario, given: dict[str, Any], axis: Axis, others: set[str]
) -> str:
    """A factor on any of its keys scales all of it, in whichever form the scenario has it."""
    if axis.scales and scenario.load is None and scenario.total_load is None:
        if changing := others & {"topology", "demands"}:
            raise InputError(f"the traffic changes with {min(changing)}; sweep total_load=100,200")
        given["total_load"] = math.fsum(scenario.loads)
    if axis.scales:
        return "total_load" if scenario.load is None else "load"
    unequal = scenario.demands or scenario.graph.demands
    if axis.key == "load" and unequal and scenario.load is None:
        raise InputError(
            "that would replace the loads of all demands; to keep their proportions, sweep a factor"
            f" as in load=0.5x,1x,2x, or total_load, which is now {math.fsum(scenario.loads):.6g}"
        )
    if axis.key in ("load", "total_load") and not unequal:  # one takes the other's place
        given.pop("total_load" if axis.key == "load" else "load", None)
    return axis.key


class Routings:
    """Points that differ only in keys such as the load share one graph and one routing."""

    def __init__(self, scenario: Scenario, sweep: Sweep) -> None:
        self._keys = [axis.key.partition(".")[0] for axis in sweep]
        self._kept: dict[Any, dict[str, Any]] = {}
        self._keep(scenario, [-1] * len(sweep))

    @contextmanager
    def shared(self, scenario: Scenario, indices: Sequence[int]) -> Iterator[None]:
        """Around the building of the point that has these `indices` of the keys' values."""
        for kind in _LEFT_ALONE_BY:
            vars(scenario).update(self._kept.get(self._identity(kind, indices), {}))
        yield
        self._keep(scenario, indices)

    def _keep(self, scenario: Scenario, indices: Sequence[int]) -> None:
        for kind in _LEFT_ALONE_BY:
            cached = {name: v for name, v in vars(scenario).items() if isinstance(v, kind)}
            self._kept[self._identity(kind, indices)] = cached

    def _identity(self, kind: type, indices: Sequence[int]) -> tuple[Any, ...]:
        pairs = zip(self._keys, indices, strict=True)
        return kind, *(index for key, index in pairs if key not in _LEFT_ALONE_BY[kind])
