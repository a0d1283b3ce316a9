"""The `umts` model: maps from one of four sources, and the settings of the system."""

import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from rarecall.core.errors import InputError, Key, suggest
from rarecall.files.fields import Load, Name, Number, PositiveCount, Seed, is_null, validate
from rarecall.models.scenario import Scenario
from rarecall.models.umts import opencellid, profiles
from rarecall.models.umts.maps import traffic
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.city import city_maps
from rarecall.models.umts.maps.dataset import read_maps
from rarecall.models.umts.maps.mobility import MOBILITY_NAMES
from rarecall.models.umts.maps.plain import regular_maps, site_maps
from rarecall.models.umts.maps.sites import MAX_CELLS
from rarecall.models.umts.measures import STATISTICS
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.own_sites import Site, layout
from rarecall.models.umts.profiles import BearerKeys, MobilityKeys, ServiceKeys
from rarecall.models.umts.services import SERVICE_NAMES, Service, TrafficClass
from rarecall.models.umts.settings import Control, Evaluation, Grouping, Handover, Radio

_Length = Annotated[Number, Field(gt=0, le=1e6)]
_Sites = Annotated[
    Annotated[PositiveCount, Tag("<one>")]
    | Annotated[list[Site], Field(min_length=1, max_length=MAX_CELLS), Tag("<list>")],
    Discriminator(lambda given: "<list>" if isinstance(given, list | tuple) else "<one>"),
]


class UmtsScenario(Scenario[UmtsNetwork]):
    sites: _Sites | None = None
    select: opencellid.Selection | None = None  # used up in making sites of an export's cells
    city: Seed | None = None
    maps: Path | None = None
    users: dict[Name, Load] | None = None  # mean number in session, by service
    pixel: _Length | None = None
    spacing: _Length | None = None
    mobility: Name | None = None
    # Each is completed from the keys above it.
    services: dict[Name, ServiceKeys] = Field({}, validate_default=True)
    bearers: dict[Name, BearerKeys] = Field({}, validate_default=True)
    mobility_types: dict[Name, MobilityKeys] = Field({}, validate_default=True)
    window: Annotated[Number, Field(ge=1e-3, le=1e6)] = 10
    radio: Radio = Radio()
    handover: Handover = Handover()
    control: Control = Control()
    grouping: Grouping = Grouping()
    evaluate: Evaluation = Evaluation()

    @model_validator(mode="before")
    @classmethod
    def _sites_of_an_export(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not opencellid.lists_cells(given.get("sites")):
            return given
        keys = given.get("select")
        try:
            select = validate(opencellid.Selection, {} if keys is None or is_null(keys) else keys)
        except InputError as error:
            raise InputError(str(error), ("select", *error.key)) from None
        return {**given, "sites": opencellid.sites_of(given["sites"], select), "select": None}

    @field_validator("services", "bearers", "mobility_types", mode="before")
    @classmethod
    def _few_enough(cls, given: Any, info: ValidationInfo) -> Any:
        profiles.check_count(str(info.field_name), given)
        return given

    @field_validator("services")
    @classmethod
    def _complete_services(cls, given: Any, info: ValidationInfo) -> Any:
        return profiles.completed_services(given, info.data.get("users") or SERVICE_NAMES)

    @field_validator("bearers")
    @classmethod
    def _complete_bearers(cls, given: Any, info: ValidationInfo) -> Any:
        return profiles.completed_bearers(given, info.data.get("services", {}))

    @field_validator("mobility_types")
    @classmethod
    def _complete_mobility(cls, given: Any, info: ValidationInfo) -> Any:
        if info.data.get("maps") is not None:
            return given
        only = [info.data.get("mobility") or "pedestrian"]
        return profiles.completed_mobility(
            given, MOBILITY_NAMES if info.data.get("sites") is None else only
        )

    def build(self) -> UmtsNetwork:
        services = profiles.services_of(self.services, self.bearers)
        self._check_keys([service.name for service in services])
        self._check_mobility()
        source = next(key for key in ("sites", "city", "maps") if getattr(self, key) is not None)
        try:
            maps = self._maps(services)
        except InputError as error:
            raise InputError(str(error), error.key or (source,)) from None
        self._check_users(maps)
        sites = self.sites if isinstance(self.sites, list) else []
        cells = tuple(name for site in sites for name in site.cell_names)
        settings = self.radio, self.handover, self.control, self.grouping, self.evaluate
        network = UmtsNetwork(maps, cells, *settings, self.window, tuple(s.name for s in sites))
        network.handover_by_cell  # noqa: B018  (checked now, while its faults can be placed)
        _check_names(self.evaluate.cells, network.cells, "cell", ("evaluate", "cells"))
        for name in (name for name in network.service_rows if name in network.cells):
            raise InputError("is also the name of a cell; rename it", ("services", name))
        if maps.attempts.any() and not network.counted_services.any():
            raise InputError("none of these has users; name one that has", ("evaluate", "services"))
        return network

    def _check_users(self, maps: Maps) -> None:
        users, cells = round(traffic.mean_users(maps).sum(), 6), len(maps.cells.site)
        if users > (most := min(traffic.MAX_USERS, traffic.MAX_USERS_BY_CELLS // cells)):
            raise InputError(
                f"makes {users:,.15g} users in session, and the limit on {cells} cells is"
                f" {most:,}; use fewer",
                ("users" if self.users else "maps",),
            )
        if (slowed := traffic.most_mean_users(maps)) > (most := traffic.MAX_SLOWDOWN * most):
            raise InputError(
                f"on their slowest bearers {slowed:,.0f} users would be in session, and the limit"
                f" on {cells} cells is {most:,}; use fewer, or leave out the slowest bearers",
                ("services",),
            )

    def _check_keys(self, services: list[str]) -> None:
        self.one_of("sites", "city", "maps")
        if self.users is None and self.maps is None:
            raise InputError("is missing; add such as {SpeechTelephony: 500}", ("users",))
        for key in ("spacing", "mobility", *(["pixel"] if self.maps else [])):
            if self.sites is None and getattr(self, key) is not None:
                raise InputError("these maps bring their own; remove it", (key,))
        if self.select is not None:
            raise InputError(
                "goes only with the cells of an OpenCelliD export; remove it", ("select",)
            )
        traffic.check_services(self.users or (), ("users",), services)
        kinds = dict.fromkeys([*services, *get_args(TrafficClass)])
        _check_names(self.evaluate.services, kinds, "service", ("evaluate", "services"))
        _check_names(self.evaluate.statistics, STATISTICS, "statistic", ("evaluate", "statistics"))
        if self.radio.idle_load >= self.control.admission.downlink:
            raise InputError(
                f"the pilot alone makes a downlink load of {self.radio.idle_load:.3g}, so no call"
                " is admitted; lower it, or raise cell_power or the admission limit",
                ("radio", "pilot_power"),
            )

    def _check_mobility(self) -> None:
        for name, kind in self.mobility_types.items():
            key = "mobility_types", name
            if self.maps is not None:
                raise InputError("these maps bring their own; remove it", key[:1])
            if self.city is None and kind.shares is not None:
                raise InputError(
                    f"goes only with 'city'; on sites, 'mobility: {name}' gives it to all users",
                    (*key, "shares"),
                )
            if self.city is not None and name not in MOBILITY_NAMES and not kind.shares:
                raise InputError("has no users in the city; add such as shares: {urban: 0.2}", key)
            if self.city is None and name not in (*MOBILITY_NAMES, self.mobility):
                warnings.warn(
                    f"no user has the new mobility type '{name}'; add 'mobility: {name}', or, to"
                    f" change a built-in type, {suggest(name, MOBILITY_NAMES)}",
                    stacklevel=1,
                )

    def _maps(self, services: tuple[Service, ...]) -> Maps:
        users = self.users or {}
        given: dict[str, Any] = self.model_dump(
            include={"pixel", "spacing", "mobility"}, exclude_none=True
        )
        if self.maps is not None:
            maps = read_maps(self.maps, services)
            if self.users is None:
                return maps
            return maps._replace(attempts=traffic.call_attempts(users, maps.attempts, services))
        given |= {"services": services, "kinds": profiles.mobility_types_of(self.mobility_types)}
        if self.city is not None:
            return city_maps(self.city, users, **given)
        if not isinstance(self.sites, list):
            return regular_maps(self.sites or 0, users, **given)
        return site_maps(users=users, **layout(self.sites), **given)


def _check_names(names: list[str] | None, known: Collection[str], what: str, key: Key) -> None:
    seen = set()
    for index, name in enumerate(names or ()):
        if name not in known:
            raise InputError(f"unknown {what} '{name}'; {suggest(name, known)}", (*key, index))
        if name in seen:
            raise InputError(f"the {what} '{name}' is repeated; keep one", (*key, index))
        seen.add(name)
