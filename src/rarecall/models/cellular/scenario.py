"""The `cellular` model: a layout of cells, their loads, and how channels are assigned."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from rarecall.core.errors import InputError, listed
from rarecall.files.fields import (
    Count,
    Load,
    Name,
    Number,
    OneOrEach,
    OneOrMore,
    PositiveCount,
    Section,
    look_up,
    with_default,
)
from rarecall.files.limits import MAX_HOPS, MAX_ROUTES, check_size
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.network import Assignment, CellNetwork
from rarecall.models.scenario import Scenario
from rarecall.topologies import hexgrid

Clique = tuple[int, ...]

MAX_MOVES = 1000  # in a mean holding time


class Layout(Section):
    hex_rings: Count | None = None
    rectangle: Annotated[list[PositiveCount], Field(min_length=2, max_length=2)] | None = None
    wrap: bool = False
    cliques: OneOrMore[OneOrMore[Name]] | None = None

    def check(self) -> None:
        self.one_of("hex_rings", "rectangle", "cliques")
        if self.wrap and min(self.rectangle or [0]) < 3:
            raise InputError("needs a rectangle of at least 3 by 3 cells", ("wrap",))
        for i, clique in enumerate(self.cliques or []):
            if len(set(clique)) < len(clique):
                raise InputError("names a cell twice; remove one", ("cliques", i))
        pairs = sum(len(clique) * (len(clique) - 1) for clique in self.cliques or [])
        check_size(pairs, MAX_HOPS, "ordered pairs of cells")
        rings = self.hex_rings or 0
        rows, columns = self.rectangle or (1, 3 * rings * (rings + 1) + 1)
        check_size(len(self.names()) if self.cliques else rows * columns, MAX_ROUTES, "cells")

    def cells(self) -> list[hexgrid.Cell]:
        """Empty for a list of cliques, whose cells have no places."""
        if self.rectangle:
            return hexgrid.rectangle(*self.rectangle)
        return [] if self.cliques else hexgrid.hex_rings(self.hex_rings or 0)

    def names(self) -> list[str]:
        """Listed cells stand in order of appearance, or of value if all are numbers."""
        if not self.cliques:
            return [str(i) for i in range(len(self.cells()))]
        names = list(dict.fromkeys(name for clique in self.cliques for name in clique))
        return (
            sorted(names, key=int) if all(n.isdecimal() and len(n) < 20 for n in names) else names
        )

    def clique_indices(self) -> list[Clique]:
        if not self.cliques:
            return hexgrid.cliques(self.cells(), self.rectangle if self.wrap else None)
        index = {name: i for i, name in enumerate(self.names())}
        return sorted({tuple(sorted(index[name] for name in clique)) for clique in self.cliques})


class Handover(Section):
    rate: Annotated[Number, Field(ge=0, le=MAX_MOVES)] = 0.0
    guard: Count = 0


def _with_keys(given: Any) -> Any:
    if not isinstance(given, Mapping | Handover):
        raise ValueError("must be a mapping such as {rate: 1, guard: 2}")
    return given


class CellularScenario(Scenario[CellNetwork]):
    layout: Layout
    channels: Count
    load: OneOrEach[Load]
    assignment: Assignment = "clique-packing"
    handover: Annotated[Handover, BeforeValidator(_with_keys)] | None = None

    def notices(self) -> list[str]:
        found, network = [], self.network
        if not isinstance(network, HandoverNetwork):
            return []
        if not network.rate:
            found.append("no call moves, since 'handover' has no 'rate' above 0; give it one")
        elif not len(network.moves.neighbours):
            found.append("no call moves, since no two cells share a clique; add neighbours")
        if network.guard and network.too_wide.any():
            cells = [network.route_names[i] for i in np.flatnonzero(network.too_wide).tolist()]
            where = "any cell" if network.too_wide.all() else f"the cells {listed(cells)}"
            own = " of its own" * (self.assignment == "fixed")
            found.append(
                f"no new call is admitted in {where}, since the 'guard' is all the channels"
                f" that a cell has{own}; lower it"
            )
        return found

    def build(self) -> CellNetwork:
        names, cliques = self.layout.names(), self.layout.clique_indices()
        load = np.array(self._loads(names))
        network = layout = self._network(names, load, cliques, np.full(len(cliques), self.channels))
        if self.assignment == "fixed":
            shares = _fixed_shares(self.channels, self._reuse_pattern(cliques, len(names)), load)
            network = self._network(names, load, [(cell,) for cell in range(len(names))], shares)
        if self.handover is None:
            return network
        return HandoverNetwork.over(network, self.handover.rate, self.handover.guard, layout)

    def _network(
        self, names: list[str], load: np.ndarray, cliques: Sequence[Clique], capacity: np.ndarray
    ) -> CellNetwork:
        link = np.repeat(np.arange(len(cliques)), [len(clique) for clique in cliques])
        cell = np.array([cell for clique in cliques for cell in clique])
        by_cell, rectangle = np.argsort(cell, kind="stable"), self.layout.rectangle
        return CellNetwork(
            link_names=["+".join(map(str, clique)) for clique in cliques],
            capacity=capacity,
            route_names=names,
            load=load,
            sources=np.full(len(names), np.inf),
            route=cell[by_cell],
            link=link[by_cell],
            bandwidth=np.ones_like(link),
            assignment=self.assignment,
            axial=None if self.layout.cliques else np.array(self.layout.cells()),
            wrap=(rectangle[0], rectangle[1]) if rectangle and self.layout.wrap else None,
        )

    def _reuse_pattern(self, cliques: Sequence[Clique], cells: int) -> np.ndarray:
        """A group for each cell, so that no clique has two of one group."""
        if not self.layout.cliques:
            q, r = np.array(self.layout.cells()).T
            group = (q - r) % max(map(len, cliques))
            if all(len(set(group[list(clique)])) == len(clique) for clique in cliques):
                return group
        import networkx as nx

        graph = nx.empty_graph(cells)
        graph.add_edges_from(pair for clique in cliques for pair in combinations(clique, 2))
        # The better of the two takes a time that grows with the square of the cells.
        found = nx.greedy_color(graph, "DSATUR" if cells <= 1000 else "smallest_last")
        return np.array([found[cell] for cell in range(cells)])

    def _loads(self, names: list[str]) -> list[float]:
        if isinstance(self.load, float):
            return [self.load] * len(names)
        if isinstance(self.load, list) and len(self.load) == len(names):
            return self.load
        if isinstance(self.load, dict):
            loads, cells = with_default(self.load, names), dict.fromkeys(names)
            for name in loads:
                look_up(name, cells, "cell", ("load", name))
            if len(loads) == len(names):
                return [loads[name] for name in names]
        raise InputError(
            f"has {len(self.load)} entries that do not match the layout's {len(names)} cells;"
            f" give one number, or one for each of the cells {names[0]} to {names[-1]}"
            + (", or a 'default'" if isinstance(self.load, dict) else ""),
            ("load",),
        )


def _fixed_shares(channels: int, group: np.ndarray, load: np.ndarray) -> np.ndarray:
    """Each cell's channels: equal for all groups, with those left over going to the busiest."""
    each, left_over = divmod(channels, group.max() + 1)
    rank = np.argsort(np.argsort(-np.bincount(group, load), kind="stable"))
    return each + (rank < left_over)[group]
