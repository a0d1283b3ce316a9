"""Maps as a Dataset with units, and back."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.errors import InputError, listed
from rarecall.files.netcdf_file import reading_netcdf
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.check import check_maps
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES
from rarecall.models.umts.maps.frame import DEGREES, METRES, frame_of
from rarecall.models.umts.maps.grid import ENTRIES, SIDES, Grid
from rarecall.models.umts.maps.mobility import MAX_MOBILITY_TYPES, MOBILITY_NAMES
from rarecall.models.umts.maps.propagation import best_server, least_loss
from rarecall.models.umts.maps.sites import Cells, check_gains
from rarecall.models.umts.maps.traffic import average_load
from rarecall.models.umts.services import SERVICES, Service

_Labels = dict[str, tuple[str, ...]]
_LABELS: _Labels = {"environment_type": ENVIRONMENT_NAMES, "entry": ENTRIES, "exit": SIDES}
# Each array's dimensions, meaning and units. Those of `Cells` have a prefix. Places may also be in
# degrees.
_ARRAYS = {
    "pixel": ("", "side of a pixel", "m"),
    "cell_site": ("cell", "index of the cell's site", "1"),
    "cell_x": ("cell", "east of the antenna", "m"),
    "cell_y": ("cell", "north of the antenna", "m"),
    "cell_azimuth": ("cell", "boresight, clockwise from north; NaN for none", "degree"),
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
    variables = {
        name: _variable(arrays[name], *about) for name, about in _about(maps.frame.units).items()
    }
    load = np.zeros((len(maps.services), *maps.dwell.shape, len(ENTRIES)), np.float32)
    for service in np.flatnonzero(maps.attempts.any(axis=(1, 2))):
        load[service] = average_load(maps, int(service))
    variables["average_load"] = _variable(
        load, "service mobility y x entry", "mean number of users", "Erlang"
    )
    labels = _LABELS | {"service": maps.service_names, "mobility": maps.mobility}
    return xr.Dataset(variables, _centres(maps) | {dim: list(v) for dim, v in labels.items()})


def overview(maps: Maps) -> dict[str, Any]:
    """The variables that a plot of the maps needs."""
    arrays = {f"cell_{name}": part for name, part in maps.cells._asdict().items()}
    arrays["pixel"], about = maps.pixel, _about(maps.frame.units)
    return _centres(maps) | {
        **{name: _variable(values, *about[name]) for name, values in arrays.items()},
        "best_server": _variable(best_server(maps.gain), "y x", "cell with the highest gain", "1"),
        "loss": _variable(least_loss(maps.gain), "y x", "path loss to the best server", "dB"),
    }


def _centres(maps: Maps) -> dict[str, Any]:
    (x, y), (east, north) = maps.frame.centres(maps.grid), maps.frame.units
    return {
        "x": _variable(x, "x", "east of the pixel's centre", east),
        "y": _variable(y, "y", "north of the pixel's centre", north),
    }


def _about(units: tuple[str, str]) -> dict[str, tuple[str, str, str]]:
    places = zip(("cell_x", "cell_y"), units, strict=True)
    return _ARRAYS | {name: (*_ARRAYS[name][:2], unit) for name, unit in places}


def read_maps(path: Path, services: tuple[Service, ...] = SERVICES) -> Maps:
    with (
        reading_netcdf(path),
        xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as dataset,
    ):
        try:
            rows, columns, cells = (dataset.sizes.get(dim, 0) for dim in ("y", "x", "cell"))
            check_gains(Grid(rows, columns, 1), cells)
            return maps_from_dataset(dataset, services)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def maps_from_dataset(dataset: xr.Dataset, services: tuple[Service, ...] = SERVICES) -> Maps:
    """Checked maps. Stored average loads are not read, as they may not fit an edited file.

    Those of `services` that the dataset lacks have no traffic.
    """
    for dim, names in _LABELS.items():
        if dim not in dataset.coords or sorted(dataset[dim].values.tolist()) != sorted(names):
            raise InputError(f"the coordinate '{dim}' must hold {', '.join(names)}")
    names, mobility = tuple(service.name for service in services), _mobility(dataset)
    if unknown := [name for name in _names(dataset, "service") if name not in names]:
        raise InputError(
            f"the coordinate 'service' holds {listed(unknown)}; define that under 'services'"
        )
    labels = _LABELS | {"service": names, "mobility": mobility}
    units = DEGREES if "x" in dataset and dataset["x"].attrs.get("units") == DEGREES[0] else METRES
    arrays: dict[str, Any] = {
        name: _array(dataset, name, labels, *about) for name, about in _about(units).items()
    }
    cells = Cells(*(arrays.pop(f"cell_{name}") for name in Cells._fields))
    maps = Maps(float(arrays.pop("pixel")), cells, services=services, mobility=mobility, **arrays)
    check_maps(maps)
    x, y = (
        _array(dataset, axis, {}, axis, "the pixels' centres", unit)
        for axis, unit in zip("xy", units, strict=True)
    )
    maps = maps._replace(frame=frame_of(x, y, maps.pixel, units))
    # Only now, since a cast would hide a NaN or a fraction from the check.
    cells = cells._replace(site=cells.site.astype(np.int64))
    return maps._replace(cells=cells, environment=maps.environment.astype(np.int8))


def _names(dataset: xr.Dataset, dim: str) -> list[str]:
    names = dataset[dim].values.tolist() if dim in dataset.indexes else []
    if not names or not all(isinstance(name, str) for name in names) or len({*names}) < len(names):
        raise InputError(f"the coordinate '{dim}' must hold one or more names, each once")
    return names


def _mobility(dataset: xr.Dataset) -> tuple[str, ...]:
    """In an order that does not depend on the file's, so that a seed gives the same numbers."""
    if (count := dataset.sizes.get("mobility", 0)) > MAX_MOBILITY_TYPES:
        raise InputError(
            f"has {count:,} mobility types, and the limit is {MAX_MOBILITY_TYPES}; use fewer"
        )
    names = set(_names(dataset, "mobility"))
    return (*(name for name in MOBILITY_NAMES if name in names), *sorted(names - {*MOBILITY_NAMES}))


def _variable(values: Any, dims: str, long_name: str, units: str) -> Any:
    return dims.split(), values, {"long_name": long_name, "units": units}


def _array(
    dataset: xr.Dataset, name: str, labels: _Labels, axes: str, meaning: str, units: str
) -> np.ndarray:
    """As floats, with its axes and their labels in the order of `Maps`."""
    dims = axes.split()
    if name not in dataset or set(dataset[name].dims) != set(dims):
        raise InputError(f"needs a variable '{name}' with the dimensions {dims}: {meaning}")
    array = dataset[name]
    if array.dtype.kind not in "fiu" or array.attrs.get("units", units) != units:
        raise InputError(f"'{name}' must hold numbers in the units '{units}'; convert it")
    array = array.reindex({dim: list(labels[dim]) for dim in dims if dim in labels}, fill_value=0)
    return np.asarray(array.transpose(*dims), np.float32 if name == "gain" else float, order="C")
