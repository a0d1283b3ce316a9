"""A cellular network as arrays. A channel serves one call at a time in each clique of cells.

It is a loss network whose links are the cliques and whose routes are the cells. That is the whole
model under clique packing and fixed assignment. Where a call keeps its channel, it only bounds
what fits (Vázquez-Abad, Andrew and Everitt, section 2.1).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rarecall.models.loss.network import LossNetwork
from rarecall.topologies.hexgrid import centres

Assignment = Literal["clique-packing", "first-fit", "random", "fixed"]


@dataclass(frozen=True, eq=False)
class CellNetwork(LossNetwork):
    assignment: Assignment = "clique-packing"
    axial: np.ndarray | None = None  # the (q, r) of each cell, in a hexagonal layout
    wrap: tuple[int, int] | None = None  # the rows and columns after which that repeats

    @property
    def keeps_channels(self) -> bool:
        """Whether it matters which channel a call has. Then there is no product form."""
        return self.assignment in ("first-fit", "random") and len(self.link) > self.routes

    @property
    def product_form(self) -> bool:
        return not self.keeps_channels

    def places(self) -> dict[str, np.ndarray]:
        """Of the cells' centres, in cell widths. Cells from a list of cliques have none."""
        if self.axial is None:
            return {}
        return dict(zip(("east", "north"), centres(self.axial).T, strict=True))

    @cached_property
    def channels(self) -> np.ndarray:
        """The fewest calls in each cell's cluster that can block it (eq. 1)."""
        return self.least_on_route(self.capacity[self.link])

    @cached_property
    def clusters(self) -> tuple[np.ndarray, np.ndarray]:
        """(start, cells): cell i and those in a clique with it are cells[start[i]:start[i + 1]]."""
        sizes = np.diff(self.link_start)[self.link]
        within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        others = self.route[self.hops_by_link][
            np.repeat(self.link_start[self.link], sizes) + within
        ]
        cell, other = np.divmod(
            np.unique(np.repeat(self.route, sizes) * self.routes + others), self.routes
        )
        return np.searchsorted(cell, np.arange(self.routes + 1)), other

    @cached_property
    def cluster_load(self) -> np.ndarray:
        start, cells = self.clusters
        return np.add.reduceat(self.load[cells], start[:-1])

    @cached_property
    def never_loses(self) -> np.ndarray:
        """Where calls keep their channels, a cell may be blocked though no clique is full."""
        if not self.keeps_channels:
            return super().never_loses
        start, cells = self.clusters
        return np.add.reduceat(self.most_calls[cells], start[:-1]) < self.channels

    @cached_property
    def clique_load(self) -> np.ndarray:
        """Of each cell's busiest clique."""
        load = np.bincount(self.link, self.load[self.route], self.links)
        return -self.least_on_route(-load[self.link])
