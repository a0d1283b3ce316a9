"""Experiments on a scenario so small that its own keys serve as its file."""

import json
from typing import Any

import xarray as xr

from rarecall.models.reader import read_scenario
from rarecall.studies.experiment import Experiment


class Listed(Experiment):
    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return xr.Dataset(attrs={"scenario": read_scenario(scenario).describe()})


def network_of(scenario: xr.Dataset) -> Any:
    return read_scenario(json.loads(scenario.scenario)).network
