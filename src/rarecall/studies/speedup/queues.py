"""What the experiments on queues share: scenarios of several networks, and their settings."""

from typing import Any, Literal

import xarray as xr

from rarecall.models.queues.dataset import queues_to_dataset
from rarecall.models.reader import read_scenario
from rarecall.studies.experiment import Experiment

Kendall = Literal["M/M/1", "M/D/1"]


def single_queue(kind: Kendall, load: float, above: int) -> dict[str, Any]:
    service = "deterministic" if kind == "M/D/1" else "exponential"
    station = {"name": "queue", "arrival_rate": load, "service_rate": 1, "service": service}
    return {"model": "queues", "stations": [station], "tail": {"of": "queue", "above": above}}


class OnQueues(Experiment):
    """A case holds several networks by name, since each job takes seconds to start."""

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return queues_to_dataset({name: read_scenario(s).network for name, s in scenario.items()})
