"""Maps as a Dataset with units, and back."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.errors import InputError
from rarecall.files.netcdf_file import reading_netcdf
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.check import check_maps
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES
from rarecall.models.umts.maps.grid import ENTRIES, SIDES, Grid
from rarecall.models.umts.maps.mobility import MOBILITY_NAMES
from rarecall.models.umts.maps.propagation import best_server, least_loss
from rarecall.models.umts.maps.sites import Cells, check_gains
from rarecall.models.umts.maps.traffic import average_load
from rarecall.models.umts.services import SERVICE_NAMES

_LABELS = {
    "environment_type": ENVIRONMENT_NAMES,
    "service": SERVICE_NAMES,
    "mobility": MOBILITY_NAMES,
    "entry": ENTRIES,
    "exit": SIDES,
}
# Each array's dimensions, meaning and units. Those of `Cells` have a prefix.
_ARRAYS = {
    "pixel": ("", "side of a pixel", "m"),
    "cell_site": ("cell", "index of the cell's site", "1"),
    "cell_x": ("cell", "east of the antenna", "m"),
    "cell_y": ("cell", "north of the antenna", "m"),
    "cell_azimuth": ("cell", "boresight, clockwise from north", "degree"),
    "gain": ("y x cell", "received over sent power, with the antenna's gain", "1"),
    "environment": ("y x", "index into environment_type", "1"),
    "shares": ("environment_type service mobility", "share of the new users", "1"),
    "dwell": ("mobility y x", "mean dwell time; 0 if barred, infinite if users stay", "s"),
    "turning": ("mobility y x entry exit", "chance of leaving by a side", "1"),
    "attempts": ("service y x", "call attempts in the busy hour", "1/h"),
}


def maps_to_dataset(maps: Maps) -> xr.Dataset:
    """With the average loads, for other readers of the file."""
    arrays = maps._asdict() | {f"cell_{name}": part for name, part in maps.cells._asdict().items()}
    variables = {name: _variable(arrays[name], *about) for name, about in _ARRAYS.items()}
    load = np.zeros((len(SERVICE_NAMES), *maps.dwell.shape, len(ENTRIES)), np.float32)
    for service in np.flatnonzero(maps.attempts.any(axis=(1, 2))):
        load[service] = average_load(maps, int(service))
    variables["average_load"] = _variable(
        load, "service mobility y x entry", "mean number of users", "Erlang"
    )
    labels = {dim: list(names) for dim, names in _LABELS.items()}
    return xr.Dataset(variables, _centres(maps) | labels)


def overview(maps: Maps) -> dict[str, Any]:
    """The variables that a plot of the maps needs."""
    arrays = {f"cell_{name}": part for name, part in maps.cells._asdict().items()}
    arrays["pixel"] = maps.pixel
    return _centres(maps) | {
        **{name: _variable(values, *_ARRAYS[name]) for name, values in arrays.items()},
        "best_server": _variable(best_server(maps.gain), "y x", "cell with the highest gain", "1"),
        "loss": _variable(least_loss(maps.gain), "y x", "path loss to the best server", "dB"),
    }


def _centres(maps: Maps) -> dict[str, Any]:
    return {
        "x": _variable(maps.grid.x, "x", "east of the pixel's centre", "m"),
        "y": _variable(maps.grid.y, "y", "north of the pixel's centre", "m"),
    }


def read_maps(path: Path) -> Maps:
    with (
        reading_netcdf(path),
        xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as dataset,
    ):
        try:
            rows, columns, cells = (dataset.sizes.get(dim, 0) for dim in ("y", "x", "cell"))
            check_gains(Grid(rows, columns, 1), cells)
            return maps_from_dataset(dataset)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def maps_from_dataset(dataset: xr.Dataset) -> Maps:
    """Checked maps. Stored average loads are not read, as they may not fit an edited file."""
    for dim, names in _LABELS.items():
        if dim not in dataset.coords or sorted(dataset[dim].values.tolist()) != sorted(names):
            raise InputError(f"the coordinate '{dim}' must hold {', '.join(names)}")
    arrays = {name: _array(dataset, name) for name in _ARRAYS}
    cells = Cells(*(arrays.pop(f"cell_{name}") for name in Cells._fields))
    maps = Maps(float(arrays.pop("pixel")), cells, **arrays)
    check_maps(maps)
    for axis, centres in (("x", maps.grid.x), ("y", maps.grid.y)):
        if not np.allclose(dataset[axis], centres):
            raise InputError(f"'{axis}' must hold the pixels' centres, rising from half a pixel")
    # Only now, since a cast would hide a NaN or a fraction from the check.
    cells = cells._replace(site=cells.site.astype(np.int64))
    return maps._replace(cells=cells, environment=maps.environment.astype(np.int8))


def _variable(values: Any, dims: str, long_name: str, units: str) -> Any:
    return dims.split(), values, {"long_name": long_name, "units": units}


def _array(dataset: xr.Dataset, name: str) -> np.ndarray:
    """As floats, with its axes and their labels in the order of `Maps`."""
    axes, meaning, units = _ARRAYS[name]
    dims = axes.split()
    if name not in dataset or set(dataset[name].dims) != set(dims):
        raise InputError(f"needs a variable '{name}' with the dimensions {dims}: {meaning}")
    array = dataset[name]
    if array.dtype.kind not in "fiu" or array.attrs.get("units", units) != units:
        raise InputError(f"'{name}' must hold numbers in the units '{units}'; convert it")
    array = array.sel({dim: list(_LABELS[dim]) for dim in dims if dim in _LABELS})
    return np.asarray(array.transpose(*dims), np.float32 if name == "gain" else float, order="C")
