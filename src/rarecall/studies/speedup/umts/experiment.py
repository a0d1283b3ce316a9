"""What the experiments of chapter 6 share: their maps, and runs of the simulator in batches."""

import math
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import AfterValidator, Field

from rarecall.core.results import described
from rarecall.engines.windows import Window
from rarecall.files.fields import Load, Number
from rarecall.models.reader import read_scenario
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.dataset import maps_to_dataset
from rarecall.models.umts.maps.traffic import check_services, mean_users
from rarecall.models.umts.system.evaluation import COUNTER
from rarecall.models.umts.system.process import advance
from rarecall.models.umts.system.records import EVENT
from rarecall.models.umts.system.state import System
from rarecall.studies.experiment import Experiment

TOLERANCE = 0.05  # for a published number that comes from a run, and has no error


def _some_users(users: dict[str, float]) -> dict[str, float]:
    check_services(users)
    if not any(users.values()):
        raise ValueError("has no users; give some")
    return users


Seconds = Annotated[Number, Field(gt=0, le=1e6)]
Pixel = Annotated[Number, Field(ge=5, le=200)]
Users = Annotated[dict[str, Load], AfterValidator(_some_users)]


class UmtsExperiment(Experiment):
    pixel: Pixel
    users: Users

    def scenario(self, **keys: Any) -> dict[str, Any]:
        """The arguments of `generate`."""
        return {"scenario": {"model": "umts", "pixel": self.pixel, "users": self.users} | keys}

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return maps_to_dataset(read_scenario(scenario).network.maps)


class Regular(UmtsExperiment):
    sites: Literal[7, 19]
    spacing: Annotated[Number, Field(ge=300, le=2500)]

    def scenario(self, **keys: Any) -> dict[str, Any]:
        return super().scenario(**{"sites": self.sites, "spacing": self.spacing} | keys)


def near(value: float, rounding: float = 0) -> tuple[float, float]:
    """The range in which a published number holds."""
    half = max(TOLERANCE * value, rounding)
    return float(f"{value - half:.3g}"), float(f"{value + half:.3g}")


def system_name(maps: Maps) -> str:
    """For the title of a figure."""
    return f"UMTS, {len(maps.cells.site)} cells and {mean_users(maps).sum():,.0f} users"


def dynamic_batches(
    system: System, rng: np.random.Generator, time: float, batches: int
) -> xr.DataArray:
    """[batch, counter] for the whole of a new, endless system, after a batch of warm-up.

    The counters are the evaluation's, the events by kind, and the recalculations.
    """
    pieces, cells, totals = math.ceil(time / 10), len(system.tally.counted), []
    for _ in range(batches + 1):
        advance(system, Window(time=time / pieces), pieces, rng)
        status = system.status
        totals.append([*system.tally.sums[:, :cells].sum(1), *status.events, status.recalculations])
    names = [*COUNTER._fields, *(f"{name}_events" for name in EVENT._fields), "recalculations"]
    return xr.DataArray(
        np.diff(totals, axis=0), {"counter": names}, ("batch", "counter"), attrs=described("sums")
    )
