"""Figures 6.1 and 6.2 (sections 6.1.3 and 6.1.4): best server and path loss of the UMTS maps."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from rarecall.analysis.jackknife import Interval
from rarecall.results import described
from rarecall.scenarios.errors import InputError, suggest
from rarecall.scenarios.fields import Load, Number, Seed
from rarecall.scenarios.umts.check import check_maps
from rarecall.scenarios.umts.city import city_maps
from rarecall.scenarios.umts.dataset import maps_from_dataset, maps_to_dataset
from rarecall.scenarios.umts.propagation import best_server, least_loss
from rarecall.scenarios.umts.regular import regular_maps
from rarecall.scenarios.umts.services import SERVICE_NAMES
from rarecall.studies.claims import Claim, as_variables, judge
from rarecall.studies.experiment import Case, Experiment
from rarecall.studies.speedup.packet_sessions import duration_claims, durations

_GENERATORS: dict[str, Any] = {"regular": regular_maps, "city": city_maps}


class _Maps(Experiment):
    layout: ClassVar[str]

    pixel: Annotated[Number, Field(ge=10, le=200)]
    users: dict[str, Load]  # in session, by service

    @model_validator(mode="after")
    def _check_services(self) -> Self:
        for name in self.users:
            if name not in SERVICE_NAMES:
                raise InputError(
                    f"unknown service; {suggest(name, SERVICE_NAMES)}", ("users", name)
                )
        return self

    def cases(self) -> dict[str, Case]:
        scenario = {"layout": self.layout, "scenario": self.model_dump()}
        return {self.layout: Case(scenario, {}, shards=1, seconds=2)}

    @staticmethod
    def generate(scenario: dict[str, Any], **arguments: Any) -> xr.Dataset:
        maps = _GENERATORS[arguments["layout"]](**scenario)
        check_maps(maps)
        return maps_to_dataset(maps)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        """Nothing is random here: the one shard reduces the maps to what the figure shows."""
        gain = maps_from_dataset(scenario).gain
        shard = scenario[["pixel", "cell_site", "cell_x", "cell_y", "cell_azimuth"]].assign(
            best_server=(("y", "x"), best_server(gain), described("cell with the highest gain")),
            loss=(("y", "x"), least_loss(gain), described("path loss to the best server", "dB")),
        )
        shard["best_server"] = shard["best_server"].expand_dims("chain")
        return shard.drop_attrs(deep=False).assign_coords(x=scenario["x"], y=scenario["y"])


class UmtsRegular(_Maps):
    """With table 6.1, which needs no scenario of its own."""

    figures = ("fig6-1_regular_scenario",)
    tables = ("table6-1_packet_sessions",)
    layout = "regular"

    sites: Literal[7, 19]
    spacing: Annotated[Number, Field(ge=300, le=2500)]

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        maps, sessions = cases["regular"].isel(chain=0), durations()
        # The thesis draws 7 sites, and has 19 in section 6.4.4.
        cells = _serving("6-1", "the regular scenario", maps, 3 * len(np.unique(maps["cell_site"])))
        return maps.merge(sessions).assign(as_variables(cells, *duration_claims(sessions)))


class UmtsCity(_Maps):
    figures = ("fig6-2_generated_city",)
    layout = "city"

    seed: Seed

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        maps = cases["city"].isel(chain=0)
        return maps.assign(as_variables(_serving("6-2", "the generated city", maps, 143)))


def _serving(id: str, scenario: str, maps: xr.Dataset, cells: int) -> Claim:
    count = np.asarray(len(np.unique(maps["best_server"])))
    statement = f"{scenario} has {cells} cells (built so; the test is that each serves an area)"
    found = Interval(count, count, count)
    return judge(id, statement, str(cells), "best servers of some pixel", found, cells, cells)
