"""What the pipeline needs to know of an experiment."""

import json
from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.files.fields import Section
from rarecall.models.loss.dataset import to_dataset
from rarecall.models.reader import read_scenario
from rarecall.stats.jackknife import Interval


class Case(NamedTuple):
    """One scenario file and its simulations, as plain data. A job reruns when its part changes."""

    scenario: dict[str, Any]  # the arguments of `generate`
    settings: dict[str, Any]  # those of `simulate`
    shards: int
    seconds: float  # of CPU for a shard, fitted at the publications' scale; for a cluster
    threads: int = 1  # cores that a shard should have to itself
    megabytes: int = 1000  # at the peak, with those of the Snakemake that runs it on a cluster


class Experiment(Section):
    """A subclass's fields are its section of the config, and its methods are the stages."""

    # The files that show the analysis, without a suffix. `pipeline.plan` finds their functions.
    figures: ClassVar[tuple[str, ...]] = ()
    tables: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def cases(self) -> dict[str, Case]: ...

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return to_dataset(read_scenario(scenario).network)

    @staticmethod
    @abstractmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        """One shard. Its samples lie along the dimension `chain`, on which shards are merged."""

    @staticmethod
    @abstractmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        """What the figures show, and the claims, from each case's merged shards."""


def with_interval(
    name: str, dims: str | tuple[str, ...], interval: Interval, long_name: str, units: str = "1"
) -> dict[str, Any]:
    """Variables `name`, `name_low` and `name_high` for a Dataset."""
    return {
        name: (dims, interval.value, described(long_name, units)),
        f"{name}_low": (dims, interval.low, described("lower end of the 95% interval", units)),
        f"{name}_high": (dims, interval.high, described("upper end of the 95% interval", units)),
    }


def by_batch(samples: xr.DataArray) -> np.ndarray:
    """The values with the batches of all chains along the first axis."""
    values = samples.transpose("chain", "batch", ...).values
    return values.reshape(-1, *values.shape[2:])


class Listed(Experiment):
    """On a scenario so small that its own keys serve as its file."""

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return xr.Dataset(attrs={"scenario": read_scenario(scenario).describe()})


def network_of(scenario: xr.Dataset) -> Any:
    return read_scenario(json.loads(scenario.scenario)).network
