"""Closed networks as Datasets, for the pipeline's scenario files."""

import xarray as xr

from rarecall.core.results import Fields, store_fields, stored_fields
from rarecall.models.closed.network import ClosedNetwork

_ARRAYS: Fields = {
    "servers": ("servers", "station", "servers; infinite for a delay", "1"),
    "population": ("population", "class", "customers of the class", "1"),
    "owner": ("stop_class", "stop", "index of the stop's class", "1"),
    "station": ("stop_station", "stop", "index of the stop's station", "1"),
    "demand": ("demand", "stop", "mean service time in one cycle", "time"),
}


def closed_to_dataset(network: ClosedNetwork) -> xr.Dataset:
    names = {"station": network.station_names, "class": network.class_names}
    return store_fields(network, _ARRAYS, names)


def closed_from_dataset(dataset: xr.Dataset) -> ClosedNetwork:
    return ClosedNetwork(
        station_names=dataset["station"].values.tolist(),
        class_names=dataset["class"].values.tolist(),
        **stored_fields(dataset, _ARRAYS),
    )
