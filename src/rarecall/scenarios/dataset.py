"""A network as a Dataset, for the pipeline's scenario files."""

import numpy as np
import xarray as xr

from rarecall.scenarios.network import LossNetwork

# Each array of a LossNetwork: its name in the file, dimension, meaning and units.
_ARRAYS = {
    "capacity": ("capacity", "link", "capacity of the link", "channels"),
    "load": ("load", "route", "offered load; of each idle source if sources are finite", "Erlang"),
    "sources": ("sources", "route", "sources; infinite for Poisson arrivals", "1"),
    "route": ("hop_route", "hop", "index of the hop's route", "1"),
    "link": ("hop_link", "hop", "index of the hop's link", "1"),
    "bandwidth": ("bandwidth", "hop", "held by one call of the route on the link", "channels"),
}


def to_dataset(network: LossNetwork) -> xr.Dataset:
    return xr.Dataset(
        {
            name: (dim, getattr(network, field), {"long_name": meaning, "units": units})
            for field, (name, dim, meaning, units) in _ARRAYS.items()
        },
        coords={"link": np.array(network.link_names), "route": np.array(network.route_names)},
    )


def from_dataset(dataset: xr.Dataset) -> LossNetwork:
    return LossNetwork(
        link_names=dataset["link"].values.tolist(),
        route_names=dataset["route"].values.tolist(),
        **{field: dataset[name].values for field, (name, *_) in _ARRAYS.items()},
    )
