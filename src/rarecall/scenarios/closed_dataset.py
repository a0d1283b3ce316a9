"""Closed networks as Datasets, for the pipeline's scenario files."""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.scenarios.closed_network import ClosedNetwork

# Each array of a ClosedNetwork: its name in the file, dimension, meaning and units.
_ARRAYS = {
    "servers": ("servers", "station", "servers; infinite for a delay", "1"),
    "population": ("population", "class", "customers of the class", "1"),
    "owner": ("stop_class", "stop", "index of the stop's class", "1"),
    "station": ("stop_station", "stop", "index of the stop's station", "1"),
    "demand": ("demand", "stop", "mean service time in one cycle", "time"),
}


def closed_to_dataset(network: ClosedNetwork) -> xr.Dataset:
    names = {"station": np.array(network.station_names), "class": np.array(network.class_names)}
    dataset = xr.Dataset(coords=names)
    for field, (name, dim, meaning, units) in _ARRAYS.items():
        dataset[name] = dim, getattr(network, field), {"long_name": meaning, "units": units}
    return dataset


def closed_from_dataset(dataset: xr.Dataset) -> ClosedNetwork:
    arrays: dict[str, Any] = {field: dataset[name].values for field, (name, *_) in _ARRAYS.items()}
    return ClosedNetwork(
        station_names=dataset["station"].values.tolist(),
        class_names=dataset["class"].values.tolist(),
        **arrays,
    )
