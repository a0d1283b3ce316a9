"""A UMTS scenario as the methods take it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rarecall.core.measures import Label
from rarecall.models.umts.by_cell import for_each_cell
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.measures import COMPARED, DEFAULT, MEASURES, OF_CELLS_ONLY
from rarecall.models.umts.settings import Control, Evaluation, Grouping, Handover, Radio


@dataclass(frozen=True, eq=False)
class UmtsNetwork:
    maps: Maps
    cell_names: tuple[str, ...] = ()  # by default their numbers
    radio: Radio = field(default_factory=Radio)
    handover: Handover = field(default_factory=Handover)
    control: Control = field(default_factory=Control)
    grouping: Grouping = field(default_factory=Grouping)
    evaluate: Evaluation = field(default_factory=Evaluation)
    window: float = 10.0  # of the method short-term
    site_names: tuple[str, ...] = ()  # of a planner's own sites

    @cached_property
    def cells(self) -> tuple[str, ...]:
        return self.cell_names or tuple(map(str, range(len(self.maps.cells.site))))

    @cached_property
    def handover_by_cell(self) -> dict[str, np.ndarray]:
        """Each setting, for every cell."""
        sites = [self.site_names[site] for site in self.maps.cells.site] if self.site_names else []
        return {
            key: for_each_cell(
                given, getattr(Handover(), key), self.cells, sites, ("handover", key)
            )
            for key, given in self.handover
        }

    @property
    def has_reports(self) -> bool:
        """Whether the true loads are reported, and both estimates are compared with them."""
        return self.control.load == "adaptive" or not set(COMPARED).isdisjoint(self.statistics)

    @cached_property
    def counted_cells(self) -> np.ndarray:
        return np.isin(self.cells, self.evaluate.cells or self.cells)

    @cached_property
    def counted_services(self) -> np.ndarray:
        """Those that have traffic, and are evaluated."""
        wanted = set(self.evaluate.services or self.maps.service_names)
        classes = wanted.difference(self.maps.service_names)  # a service may be named like one
        named = [s.name in wanted or s.traffic_class in classes for s in self.maps.services]
        return self.maps.attempts.any(axis=(1, 2)) & np.array(named)

    @property
    def statistics(self) -> tuple[str, ...]:
        return tuple(self.evaluate.statistics or DEFAULT)

    @property
    def service_rows(self) -> list[str]:
        names = [self.maps.services[index].name for index in np.flatnonzero(self.counted_services)]
        return names if len(names) > 1 else []

    def labels(self) -> list[Label]:
        """For the system, each cell, and each service if there are several."""
        cells = [name for name, on in zip(self.cells, self.counted_cells, strict=True) if on]
        return [
            (MEASURES[name], of)
            for name in self.statistics
            for of in (None, *(() if name in OF_CELLS_ONLY else self.service_rows), *cells)
        ]
