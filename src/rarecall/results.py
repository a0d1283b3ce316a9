"""The NetCDF files between the stages: their rows, their provenance, and writing them whole."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rarecall import __version__
from rarecall.scenarios.errors import InputError

FORMAT_VERSION = 1

# Cluster file systems may have no locks, and no file is opened while it is being written.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def described(long_name: str, units: str = "1") -> dict[str, str]:
    """The attributes that every numeric variable carries."""
    return {"long_name": long_name, "units": units}


def from_rows(
    labels: Sequence[tuple[str, str | None]],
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
            "measure": ("row", np.array([measure for measure, _ in labels], object)),
            # NetCDF has no null, and no name is empty.
            "of": ("row", np.array([of or "" for _, of in labels], object)),
        },
    )


def table(result: xr.Dataset) -> pd.DataFrame:
    """A result's rows: measure, of, value, low, high, resolved. `of` is None for the whole."""
    return pd.DataFrame(
        {
            "measure": result["measure"].values.tolist(),
            "of": pd.Series([of or None for of in result["of"].values.tolist()], dtype=object),
            **{name: result[name].values for name in ("value", "low", "high")},
            "resolved": result["resolved"].values.astype(bool),
        }
    )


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


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A hidden file to write, which takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def save(dataset: xr.Dataset, path: Path) -> None:
    large = [
        name for name, v in dataset.data_vars.items() if v.size > 1000 and v.dtype.kind in "fiu"
    ]
    with atomic(path) as partial:
        encoding = {name: {"zlib": True, "complevel": 1} for name in large}
        dataset.to_netcdf(partial, engine="netcdf4", encoding=encoding)


def save_text(text: str, path: Path) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def load(path: Path) -> xr.Dataset:
    try:
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except OSError as error:
        raise InputError(
            f"{path}: is not whole NetCDF ({error.strerror}); build it again"
        ) from None
    if "format_version" not in dataset.attrs:
        raise InputError(f"{path}: was not written by rarecall")
    if dataset.format_version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format {dataset.format_version}, and this release reads up to"
            f" {FORMAT_VERSION}; upgrade rarecall"
        )
    return dataset
