"""The `cellular` model. Under clique packing, cliques are the links and cells the routes."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rarecall.scenarios import hexgrid
from rarecall.scenarios.base import Scenario
from rarecall.scenarios.errors import InputError
from rarecall.scenarios.fields import (
    MAX_ROUTES,
    Count,
    Load,
    OneOrEach,
    PositiveCount,
    Section,
    check_size,
)
from rarecall.scenarios.network import LossNetwork


class Layout(Section):
    hex_rings: Count | None = None
    rectangle: Annotated[list[PositiveCount], Field(min_length=2, max_length=2)] | None = None
    wrap: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("hex_rings", "rectangle")
        if self.wrap and min(self.rectangle or [0]) < 3:
            raise InputError("needs a rectangle of at least 3 by 3 cells", ("wrap",))
        rings = self.hex_rings or 0
        rows, columns = self.rectangle or (1, 3 * rings * (rings + 1) + 1)
        check_size(rows * columns, MAX_ROUTES, "cells")
        return self

    def cells(self) -> list[hexgrid.Cell]:
        if self.rectangle:
            return hexgrid.rectangle(*self.rectangle)
        return hexgrid.hex_rings(self.hex_rings or 0)


class CellularScenario(Scenario[LossNetwork]):
    layout: Layout
    channels: Count
    load: OneOrEach[Load]
    assignment: Literal["clique-packing"] = "clique-packing"

    def build(self) -> LossNetwork:
        cells = self.layout.cells()
        names = [str(i) for i in range(len(cells))]
        paths: dict[str, dict[str, int]] = {name: {} for name in names}
        capacities = {}
        for clique in hexgrid.cliques(cells, self.layout.rectangle if self.layout.wrap else None):
            link = "+".join(names[cell] for cell in clique)
            capacities[link] = self.channels
            for cell in clique:
                paths[names[cell]][link] = 1
        return LossNetwork.from_paths(capacities, paths, self._loads(names))

    def _loads(self, names: list[str]) -> list[float]:
        if isinstance(self.load, float):
            return [self.load] * len(names)
        if isinstance(self.load, list) and len(self.load) == len(names):
            return self.load
        if isinstance(self.load, dict) and self.load.keys() == set(names):
            return [self.load[name] for name in names]
        raise InputError(
            f"has {len(self.load)} entries that do not match the layout's {len(names)} cells;"
            f" give one number, or one for each of the cells 0 to {names[-1]}",
            ("load",),
        )
