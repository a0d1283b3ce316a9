"""The `sectored-cell` model: sectors with carriers of their own, and a pool that they share."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from rarecall.core.errors import InputError
from rarecall.files.fields import MAX_COUNT, Count, Load, Name, PositiveCount, Section, index_names
from rarecall.models.scenario import Scenario
from rarecall.models.sectors.network import SectorNetwork

MAX_SECTORS = 1000
MAX_TOTAL_LOAD = 10**6
MAX_TABLE = 2_000_000  # sectors times the shared carriers that can be in use


class Sector(Section):
    name: Name
    load: Load
    carriers: Count
    overhead: Count = 0
    may_borrow: Count | None = None


class SectoredCellScenario(Scenario[SectorNetwork]):
    channels_per_carrier: PositiveCount
    shared_carriers: Count
    sectors: Annotated[list[Sector], Field(min_length=1, max_length=MAX_SECTORS)]

    def check(self) -> None:
        for i, sector in enumerate(self.sectors):
            if sector.overhead > (own := sector.carriers * self.channels_per_carrier):
                raise InputError(
                    f"is more than the {own} channels on the sector's own carriers;"
                    " lower it, or add a carrier",
                    ("sectors", i, "overhead"),
                )
        if (total := round(math.fsum(sector.load for sector in self.sectors), 6)) > MAX_TOTAL_LOAD:
            raise InputError(
                f"the loads add up to {total:,.15g} Erlang, and the limit is {MAX_TOTAL_LOAD:,};"
                " lower them",
                ("sectors",),
            )

    def build(self) -> SectorNetwork:
        sectors, size = self.sectors, self.channels_per_carrier
        network = SectorNetwork(
            names=list(index_names(sectors, "sectors")),
            load=np.array([s.load for s in sectors], float),
            channels=np.array([s.carriers * size - s.overhead for s in sectors], np.int64),
            may_borrow=np.array(
                [MAX_COUNT if s.may_borrow is None else s.may_borrow for s in sectors], np.int64
            ),
            channels_per_carrier=size,
            shared_carriers=self.shared_carriers,
        )
        if network.sectors * network.pool > MAX_TABLE:
            raise InputError(
                f"{network.sectors} sectors can share at most {MAX_TABLE // network.sectors:,}"
                " carriers; use fewer, or lower 'may_borrow'",
                ("shared_carriers",),
            )
        return network
