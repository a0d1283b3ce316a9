"""The format of a result, and of the Datasets between the stages: rows, units and provenance."""

import os
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rarecall.core.measures import Label, below, needed
from rarecall.core.version import __version__

FORMAT_VERSION = 1

# Cluster file systems may have no locks, and no file is opened while it is being written.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def described(long_name: str, units: str = "1") -> dict[str, str]:
    """The attributes that every numeric variable carries."""
    return {"long_name": long_name, "units": units}


def from_rows(
    labels: Sequence[Label],
    value: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    resolved: np.ndarray,
) -> xr.Dataset:
    return xr.Dataset(
        {
            "value": ("row", value, described("estimate")),
            "low": ("row", low.copy(), described("lower end of the 95% interval")),
            "high": ("row", high.copy(), described("upper end of the 95% interval")),
            "resolved": ("row", resolved, described("whether the row reached its precision")),
        },
        coords={
            "measure": ("row", np.array([measure.name for measure, _ in labels], object)),
            # NetCDF has no null, and no name is empty.
            "of": ("row", np.array([of or "" for _, of in labels], object)),
        },
    )


def table(result: xr.Dataset) -> pd.DataFrame:
    """A result's rows: measure, of, value, low, high, resolved. `of` is None for the whole.

    With failures there are also `failed_link`, `rivals` and `disconnected`.
    A sweep begins with its keys. A comparison begins with `name`, and ends with the ratios.
    """
    columns = {
        "measure": result["measure"].values.tolist(),
        "of": _names(result["of"]),
        **{name: result[name].values for name in ("value", "low", "high")},
        "resolved": result["resolved"].values.astype(bool),
    }
    if "failed_link" in result:
        columns |= {
            "failed_link": _names(result["failed_link"]),
            "rivals": result["rivals"].values,
            "disconnected": result["disconnected"].values.astype(bool),
        }
    return pd.DataFrame(_marked(result.coords) | columns | _marked(result.data_vars))


def _marked(variables: Mapping[Any, xr.DataArray]) -> dict[str, np.ndarray]:
    """Those that ask for a column of the table, by its heading."""
    return {v.attrs["column"]: v.values for v in variables.values() if "column" in v.attrs}


def _names(names: xr.DataArray) -> pd.Series:
    return pd.Series([name or None for name in names.values.tolist()], dtype=object)


def below_floor(result: xr.Dataset) -> np.ndarray:
    """The rows for which the upper bound is answer enough."""
    return below(result.attrs.get("floor", 0), result["low"].values, result["high"].values)


def short_rows(result: xr.Dataset) -> np.ndarray:
    """The rows that fall short: unresolved, needed by `resolve`, and not below the `floor`."""
    names = result["measure"].values.tolist(), result["of"].values.tolist()
    asked = needed(result.attrs.get("resolve", "all"), *names)
    return asked & ~result["resolved"].values.astype(bool) & ~below_floor(result)


def rounded_up(bound: float) -> float:
    """To one digit."""
    return float(Context(prec=1, rounding=ROUND_CEILING).create_decimal(repr(float(bound))))


def is_approximation(result: xr.Dataset) -> bool:
    return bool(result["low"].isnull().all())


def stamp(dataset: xr.Dataset, scenario: str, seed: int) -> xr.Dataset:
    """The dataset with its provenance. `scenario` is JSON."""
    return dataset.assign_attrs(
        scenario=scenario,
        seed=seed if seed < 2**63 else str(seed),  # NetCDF's integers end there
        rarecall_version=__version__,
        format_version=FORMAT_VERSION,
    )


# For each array of a network: its name in the file, dimension, meaning and units.
Fields = Mapping[str, tuple[str, str, str, str]]


def store_fields(network: Any, fields: Fields, names: Mapping[str, Any]) -> xr.Dataset:
    """`names` are those of the entries along each dimension that has any."""
    return xr.Dataset(
        {
            name: (dim, getattr(network, field), described(meaning, units))
            for field, (name, dim, meaning, units) in fields.items()
        },
        coords={dim: np.array(labels) for dim, labels in names.items()},
    )


def stored_fields(dataset: xr.Dataset, fields: Fields) -> dict[str, Any]:
    return {field: dataset[name].values for field, (name, *_) in fields.items()}
