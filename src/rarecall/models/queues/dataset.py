"""Networks of queues as Datasets, for the pipeline's scenario files."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rarecall.models.queues.network import QueueNetwork

# Each array of a QueueNetwork that has an entry for each station: its meaning and units.
_STATION_ARRAYS = {
    "arrival_rate": ("of jobs from outside", "1/time"),
    "service_rate": ("of jobs while a server is busy", "1/time"),
    "servers": ("that work side by side", "1"),
    "deterministic": ("whether service is", "1"),
    "capacity": ("room, the jobs in service included; infinite for no limit", "jobs"),
    "watched": ("whether the station's length counts for the tail", "1"),
}


def queues_to_dataset(networks: Mapping[str, QueueNetwork]) -> xr.Dataset:
    """Named networks of any sizes, side by side as if they were one."""
    parts = list(networks.values())
    owner = np.repeat(np.arange(len(parts)), [part.stations for part in parts])
    routing = np.zeros((len(owner), len(owner)))
    routing[owner[:, None] == owner] = np.concatenate([part.routing.ravel() for part in parts])
    arrays: dict[str, Any] = {
        "owner": ("station", owner, "index of the station's network", "1"),
        "routing": (("station", "next"), routing, "chance of going to the next station", "1"),
        "above": ("network", [part.above for part in parts], "where the tail begins", "jobs"),
    }
    for field, about in _STATION_ARRAYS.items():
        arrays[field] = "station", np.concatenate([getattr(p, field) for p in parts]), *about
    return xr.Dataset(
        {
            name: (dims, values, {"long_name": meaning, "units": units})
            for name, (dims, values, meaning, units) in arrays.items()
        },
        coords={"network": list(networks), "station": [n for part in parts for n in part.names]},
    )


def queues_from_dataset(dataset: xr.Dataset) -> dict[str, QueueNetwork]:
    networks = {}
    if "servers" not in dataset:  # stored when every station had one
        dataset = dataset.assign(servers=xr.ones_like(dataset["owner"], np.int64))
    for index, name in enumerate(dataset["network"].values.tolist()):
        own = dataset["owner"].values == index
        networks[name] = QueueNetwork(
            names=dataset["station"].values[own].tolist(),
            routing=dataset["routing"].values[np.ix_(own, own)],
            above=int(dataset["above"][index]),
            **{field: dataset[field].values[own] for field in _STATION_ARRAYS},
        )
    return networks
