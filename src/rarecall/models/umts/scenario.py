"""The `umts` model: maps from one of four sources, and the settings of the system."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag

from rarecall.core.errors import InputError, Key, suggest
from rarecall.files.fields import Load, Name, Number, PositiveCount, Section, Seed
from rarecall.models.scenario import Scenario
from rarecall.models.umts.maps import traffic
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.city import city_maps
from rarecall.models.umts.maps.dataset import read_maps
from rarecall.models.umts.maps.mobility import MOBILITY_NAMES
from rarecall.models.umts.maps.plain import regular_maps, site_maps
from rarecall.models.umts.maps.sites import MAX_CELLS
from rarecall.models.umts.measures import STATISTICS
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.services import SERVICE_NAMES, SERVICES
from rarecall.models.umts.settings import Control, Evaluation, Grouping, Handover, Radio

_Metres = Annotated[Number, Field(ge=-1e8, le=1e8)]
_Length = Annotated[Number, Field(gt=0, le=1e6)]


class Site(Section):
    name: Name
    x: _Metres
    y: _Metres
    sectors: Annotated[PositiveCount, Field(le=6)] = 3
    azimuth: Number = 0  # of the first sector


_Sites = Annotated[
    Annotated[PositiveCount, Tag("<one>")]
    | Annotated[list[Site], Field(min_length=1, max_length=MAX_CELLS), Tag("<list>")],
    Discriminator(lambda given: "<list>" if isinstance(given, list | tuple) else "<one>"),
]


class UmtsScenario(Scenario[UmtsNetwork]):
    sites: _Sites | None = None
    city: Seed | None = None
    maps: Path | None = None
    users: dict[Name, Load] | None = None  # mean number in session, by service
    pixel: _Length | None = None
    spacing: _Length | None = None
    mobility: Name | None = None
    window: Annotated[Number, Field(ge=1e-3, le=1e6)] = 10
    radio: Radio = Radio()
    handover: Handover = Handover()
    control: Control = Control()
    grouping: Grouping = Grouping()
    evaluate: Evaluation = Evaluation()

    def build(self) -> UmtsNetwork:
        self._check_keys()
        source = next(key for key in ("sites", "city", "maps") if getattr(self, key) is not None)
        try:
            maps = self._maps()
        except InputError as error:
            raise InputError(str(error), error.key or (source,)) from None
        users, cells = round(traffic.mean_users(maps).sum(), 6), len(maps.cells.site)
        if users > (most := min(traffic.MAX_USERS, traffic.MAX_USERS_BY_CELLS // cells)):
            raise InputError(
                f"makes {users:,.15g} users in session, and the limit on {cells} cells is"
                f" {most:,}; use fewer",
                ("users" if self.users else "maps",),
            )
        settings = self.radio, self.handover, self.control, self.grouping, self.evaluate
        network = UmtsNetwork(maps, self._cell_names(), *settings, self.window)
        _check_names(self.evaluate.cells, network.cells, "cell", ("evaluate", "cells"))
        if users and not network.counted_services.any():
            raise InputError("none of these has users; name one that has", ("evaluate", "services"))
        return network

    def _check_keys(self) -> None:
        self.one_of("sites", "city", "maps")
        if self.users is None and self.maps is None:
            raise InputError("is missing; add such as {SpeechTelephony: 500}", ("users",))
        for key in ("spacing", "mobility", *(["pixel"] if self.maps else [])):
            if self.sites is None and getattr(self, key) is not None:
                raise InputError("these maps bring their own; remove it", (key,))
        traffic.check_services(self.users or (), ("users",))
        if self.mobility not in (None, *MOBILITY_NAMES):
            cure = suggest(str(self.mobility), MOBILITY_NAMES)
            raise InputError(f"unknown mobility type '{self.mobility}'; {cure}", ("mobility",))
        kinds = dict.fromkeys([*SERVICE_NAMES, *(service.traffic_class for service in SERVICES)])
        _check_names(self.evaluate.services, kinds, "service", ("evaluate", "services"))
        _check_names(self.evaluate.statistics, STATISTICS, "statistic", ("evaluate", "statistics"))
        if self.radio.idle_load >= self.control.admission.downlink:
            raise InputError(
                f"the pilot alone makes a downlink load of {self.radio.idle_load:.3g}, so no call"
                " is admitted; lower it, or raise cell_power or the admission limit",
                ("radio", "pilot_power"),
            )

    def _maps(self) -> Maps:
        users = self.users or {}
        given: dict[str, Any] = self.model_dump(
            include={"pixel", "spacing", "mobility"}, exclude_none=True
        )
        if self.maps is not None:
            maps = read_maps(self.maps)
            if self.users is None:
                return maps
            return maps._replace(attempts=traffic.call_attempts(users, maps.attempts))
        if self.city is not None:
            return city_maps(self.city, users, **given)
        if not isinstance(self.sites, list):
            return regular_maps(self.sites or 0, users, **given)
        _check_names([site.name for site in self.sites], None, "site", ("sites",))
        columns = np.array([(s.x, s.y, s.sectors, s.azimuth) for s in self.sites])
        return site_maps(columns[:, :2], columns[:, 2].astype(int), columns[:, 3], users, **given)

    def _cell_names(self) -> tuple[str, ...]:
        sites = self.sites if isinstance(self.sites, list) else []
        return tuple(f"{site.name}/{k + 1}" for site in sites for k in range(site.sectors))


def _check_names(
    names: list[str] | None, known: Collection[str] | None, what: str, key: Key
) -> None:
    seen = set()
    for index, name in enumerate(names or ()):
        if known is not None and name not in known:
            raise InputError(f"unknown {what} '{name}'; {suggest(name, known)}", (*key, index))
        if name in seen:
            raise InputError(f"the {what} '{name}' is repeated; keep one", (*key, index))
        seen.add(name)
