"""The keys of a model whose calls cross a topology: its graph, demands, paths and failed links."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Annotated, TypeVar

from pydantic import Field

from rarecall.core.errors import InputError, Key, listed, suggest
from rarecall.files.fields import MAX_LOAD, Load, Name, Names, Number, Section, with_default
from rarecall.files.limits import MAX_ROUTES
from rarecall.files.tables import is_graph_file
from rarecall.models.scenario import Network, Scenario
from rarecall.topologies import key as topologies
from rarecall.topologies.graphs import Graph
from rarecall.topologies.key import MeshTorus, Topology
from rarecall.topologies.paths import Pair, PathOrder
from rarecall.topologies.routing import Drawing, Routing, either_way, pair_name
from rarecall.topologies.torus import Torus

_N = TypeVar("_N", bound=Network)
_T = TypeVar("_T")

MAX_DEMANDS = 4 * MAX_ROUTES  # entries, which may repeat


class Demand(Section):
    source: Name
    target: Name
    load: Annotated[Number, Field(ge=0, le=1e18)]  # in any unit, since `total_load` may rescale it


class TopologyScenario(Scenario[_N]):
    topology: Topology | None = None
    demands: (
        Annotated[list[Demand], Field(min_length=1, max_length=MAX_DEMANDS, fail_fast=True)] | None
    ) = None
    load: Load | None = None
    total_load: Load | None = None
    path_order: PathOrder | None = None
    down: Names | None = None

    def check(self) -> None:
        if self.topology is None:
            self.together("topology", "demands", "load", "total_load", "path_order")
        if self.load is not None and self.demands:
            cure = "remove it, or write 'total_load' to rescale them"
            raise InputError(f"would replace the loads of all 'demands'; {cure}", ("load",))
        if self.load is not None:
            self.one_of("load", "total_load")

    @property
    def path_count(self) -> int:
        """The most paths that a demand gets."""
        return 1

    @cached_property
    def graph(self) -> Graph:
        with _under("topology"):
            if isinstance(self.topology, MeshTorus):
                return Torus(*self.topology.mesh_torus)
            order = self.path_order
            return topologies.graph_of(self.topology, order == "length", by_hops=order == "hops")

    @cached_property
    def routing(self) -> Routing:
        graph, demands = self.graph, self._demands()
        down = self.links_down(list(graph.links))
        with _under("topology"):
            return graph.routing(demands, self.path_order or "length", down, self.path_count)

    def reroutings(self) -> Iterator[tuple[str, Routing]]:
        """Each link that is up, and the routing with that link down too."""
        routing, order = self.routing, self.path_order or "length"
        for link in routing.links:
            if link not in routing.down:
                yield link, self.graph.rerouted(routing, order, [link], self.path_count)

    @cached_property
    def loads(self) -> list[float]:
        """Erlang, of each route of `routing`."""
        amounts = self.routing.demands
        if self.load is not None:
            return [self.load] * len(amounts)
        if self.total_load is not None:
            if not (total := math.fsum(amounts)) and self.total_load:
                raise InputError("cannot be shared, since all demands are 0", ("total_load",))
            return [self.total_load / (total or 1) * amount for amount in amounts]
        if not self.demands and not self.graph.demands:
            raise InputError("needs 'load' or 'total_load' or 'demands'")
        if (most := max(amounts)) > MAX_LOAD:
            route = list(self.routing.paths)[amounts.index(most)]
            raise InputError(
                f"{route} has {most:g} Erlang, and the limit is {MAX_LOAD:,}; if the demands are"
                " in another unit, give 'total_load'",
                ("demands" if self.demands else "topology",),
            )
        return amounts

    def links_down(self, links: Sequence[str]) -> frozenset[str]:
        """The key `down`, under the names of `links`."""
        known = set(links)
        names = [self.own_name(name, known) for name in self.down or []]
        for i, name in enumerate(names):
            if name not in known:
                raise InputError(f"unknown link '{name}'; {suggest(name, links)}", ("down", i))
        return frozenset(names)

    def own_name(self, name: str, known: set[str]) -> str:
        """Of a link or route, whose ends may be named in either order if it has no direction."""
        return name if self.topology is None or self.graph.directed else either_way(name, known)

    def by_own_name(self, given: Mapping[str, _T], names: list[str], key: Key) -> dict[str, _T]:
        """A mapping by link or route under `names`, with its default filled in."""
        known, found = set(names), {}
        for name, value in given.items():
            if (own := self.own_name(name, known)) in found:
                raise InputError(f"names {own} a second time; keep one", (*key, name))
            found[own] = value
        return with_default(found, names)

    def drawing(self) -> Drawing | None:
        return None if self.topology is None else self.graph.drawing(self.routing)

    def describe(self) -> str:
        if not is_graph_file(self.topology) and not isinstance(self.topology, dict):
            return super().describe()
        inline = {
            "topology": topologies.inline(self.graph),
            "plan": self.plan and self.named_goals(),
        }
        return self.model_copy(update=inline).model_dump_json(exclude_none=True)

    def _demands(self) -> dict[Pair, float]:
        """Repeated entries add up."""
        if not self.demands:
            return {}
        index, entries, loops = self.graph.index, defaultdict(list), []
        for i, demand in enumerate(self.demands):
            for end, name in ("source", demand.source), ("target", demand.target):
                if name not in index:
                    cure = suggest(name, index)
                    raise InputError(f"unknown node '{name}'; {cure}", ("demands", i, end))
            if demand.source != demand.target:
                entries[index[demand.source], index[demand.target]].append(demand.load)
            elif demand.load:
                loops.append(pair_name(demand.source, demand.target))
        if not entries:
            raise InputError("has no demand between two different nodes; add one", ("demands",))
        if loops:
            cause = "demands from a node to itself use no link, and are left out"
            warnings.warn(f"{cause}: {listed(loops)}", stacklevel=1)
        return {pair: math.fsum(loads) for pair, loads in entries.items()}


@contextmanager
def _under(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error), (key, *error.key)) from None
