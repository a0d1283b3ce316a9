"""The NetCDF files between the stages: their rows, their provenance, and writing them whole."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rarecall import __version__
from rarecall.scenarios.csv_file import as_text_cell
from rarecall.scenarios.errors import InputError
from rarecall.scenarios.netcdf_file import reading_netcdf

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
    target = Path(os.path.realpath(path))  # a link stays a link
    # Random, as jobs on two machines may share a process number. Short, as names have a limit.
    partial = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.partial")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        cause = error.strerror or error
        with suppress(OSError):  # the NetCDF library blames anything but the disk
            cause = cause if shutil.disk_usage(target.parent).free else "the disk is full"
        raise OSError(
            f"{path}: could not be written ({cause}), and is as it was;"
            " check the folder and the room on its disk"
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def save(dataset: xr.Dataset, path: Path) -> None:
    large = [
        name for name, v in dataset.data_vars.items() if v.size > 1000 and v.dtype.kind in "fiu"
    ]
    with atomic(path) as partial:
        encoding = {name: {"zlib": True, "complevel": 1} for name in large}
        try:
            dataset.to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise OSError(str(error)) from error


def save_text(text: str, path: Path) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def csv_text(rows: pd.DataFrame) -> str:
    """CSV in which no text is a formula to a spreadsheet."""
    safe = rows.rename(columns=as_text_cell)
    for i, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(i, safe.iloc[:, i].astype(object).map(as_text_cell))
    return safe.to_csv(index=False, lineterminator="\n")


def load(path: Path) -> xr.Dataset:
    with reading_netcdf(path):
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    if not isinstance(dataset.attrs.get("format_version"), int | np.integer):
        raise InputError(f"{path}: was not written by rarecall; check that it is the right file")
    if dataset.format_version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format {dataset.format_version}, and this release reads up to"
            f" {FORMAT_VERSION}; upgrade rarecall"
        )
    return dataset
