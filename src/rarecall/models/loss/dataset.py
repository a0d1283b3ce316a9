"""Loss networks as Datasets, for the pipeline's scenario files."""

import xarray as xr

from rarecall.core.results import Fields, store_fields, stored_fields
from rarecall.models.loss.network import LossNetwork

_ARRAYS: Fields = {
    "capacity": ("capacity", "link", "capacity of the link", "channels"),
    "load": ("load", "route", "offered load; of each idle source if sources are finite", "Erlang"),
    "sources": ("sources", "route", "sources; infinite for Poisson arrivals", "1"),
    "route": ("hop_route", "hop", "index of the hop's route", "1"),
    "link": ("hop_link", "hop", "index of the hop's link", "1"),
    "bandwidth": ("bandwidth", "hop", "held by one call of the route on the link", "channels"),
}


def to_dataset(network: LossNetwork) -> xr.Dataset:
    return store_fields(
        network, _ARRAYS, {"link": network.link_names, "route": network.route_names}
    )


def from_dataset(dataset: xr.Dataset) -> LossNetwork:
    return LossNetwork(
        link_names=dataset["link"].values.tolist(),
        route_names=dataset["route"].values.tolist(),
        **stored_fields(dataset, _ARRAYS),
    )
