"""Section 6.3.4: the static and the adaptive estimate of a cell's load, against the true load.

The thesis proposes this comparison, but shows none and claims no outcome. So figure 6.17 is our
own, and has no verdict. Control acts on the measured load, so neither estimate changes the users.
"""

import math
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.engines.windows import Window
from rarecall.files.fields import Number, OneOrMore, Several
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.dataset import maps_from_dataset
from rarecall.models.umts.measures import COMPARED
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.settings import Control, Evaluation, Radio
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.evaluation import COUNTER
from rarecall.models.umts.system.process import ENDLESS, advance
from rarecall.models.umts.system.state import Land
from rarecall.studies.claims import student
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.umts.experiment import Regular, Seconds

_LINKS = ["uplink", "downlink"]
_CURVES = {"true": "load", "static": "estimate", "adaptive": "adaptive_estimate"}
_ERRORS = {"static": "estimate_error", "adaptive": "adaptive_error"}
_INSTANT, _STEP = 1e-6, 0.37  # seconds; the step falls on every phase between two reports
_FACTORS = np.linspace(0, 2, 201)  # the values of `other_cells` among which the best is sought


class UmtsEstimates(Regular):
    figures = ("fig6-17_load_estimates",)

    intervals: OneOrMore[Annotated[Number, Field(ge=0.01, le=1e6)]]  # between reports
    time: Seconds  # of a batch, and of the trace
    batches: Several

    def cases(self) -> dict[str, Case]:
        settings = self.model_dump(include={"intervals", "time", "batches"})
        seconds = 2 + 3e-4 * self.time * (self.batches + 1) * len(self.intervals)
        return {"regular": Case(self.scenario(), settings, 1, seconds)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        maps, time = maps_from_dataset(scenario), settings["time"]
        land, intervals = land_of(maps), sorted(set(settings["intervals"]))
        errors = []
        for interval in intervals:
            run = _Run(maps, land, Control(report_interval=interval), rng)
            batches = [run.means(time, _ERRORS) for _ in range(settings["batches"] + 1)]
            errors.append(np.mean(batches[1:], axis=-1))

        run, trace = _Run(maps, land, Control(), rng), []
        run.means(time, _CURVES)
        for _ in range(math.ceil(time / _STEP)):
            run.means(_STEP - _INSTANT, _CURVES)
            trace.append(run.means(_INSTANT, _CURVES))
        dims = "chain", "interval", "batch", "estimate", "link"
        return xr.Dataset(
            {
                "error": (dims, [errors], described("mean absolute error of a cell's load")),
                "load": (("chain", "time", "curve", "link", "cell"), [trace], described("load")),
            },
            {
                "interval": ("interval", intervals, described("time between reports", "s")),
                "time": ("time", _STEP * np.arange(len(trace)), described("time", "s")),
                "estimate": list(_ERRORS),
                "curve": list(_CURVES),
                "link": _LINKS,
            },
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        shards, control = cases["regular"], Control()
        load, error = shards["load"].isel(chain=0), student(by_batch(shards["error"]))
        fits = np.array([_static_errors(load, link) for link in _LINKS])
        dims = "interval", "estimate", "link"
        return xr.Dataset(
            with_interval("error", dims, error, "mean absolute error of a cell's load")
            | {
                "load": load,
                "best_factor": ("link", _FACTORS[fits.argmin(1)], described("best other_cells")),
                "best_error": ("link", fits.min(1), described("static error with that factor")),
            },
            {dim: shards[dim] for dim in dims},
            control.model_dump(include={"other_cells", "report_interval", "report_weight"}),
        )


class _Run:
    """A dynamic run in which both estimates are watched."""

    def __init__(self, maps: Maps, land: Land, control: Control, rng: np.random.Generator) -> None:
        network = UmtsNetwork(maps, control=control, evaluate=Evaluation(statistics=list(COMPARED)))
        self.system, self.rng = new_system(network, land, ENDLESS), rng

    def means(self, time: float, counters: dict[str, str]) -> np.ndarray:
        """[counter, link, cell], over the next `time` seconds."""
        sums, pieces = self.system.tally.sums, math.ceil(time / 10)
        sums[:] = 0
        advance(self.system, Window(time=time / pieces), pieces, self.rng)
        rows = [[getattr(COUNTER, f"{to}_{name}") for to in _LINKS] for name in counters.values()]
        return sums[rows, : len(self.system.crowded)] / time


def _static_errors(load: xr.DataArray, link: str) -> np.ndarray:
    """Over the trace, for each of `_FACTORS` in place of the default `other_cells`."""
    true, static = (load.sel(curve=name, link=link).values.ravel() for name in ("true", "static"))
    radio, usual, factors = Radio(), Control().other_cells, _FACTORS[:, None]
    if link == "uplink":
        other = static * (1 + factors) / (1 + usual)
    else:
        own, idle = 1 - radio.orthogonality, radio.idle_load
        other = idle / np.maximum(1 - (1 - idle / static) * (own + factors) / (own + usual), idle)
    return abs(other - true).mean(axis=1)
