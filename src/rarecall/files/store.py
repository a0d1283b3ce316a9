"""Results on disk, as NetCDF or as text."""

import re
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd
import xarray as xr

from rarecall.core.atomic import atomic
from rarecall.core.errors import InputError
from rarecall.core.results import FORMAT_VERSION
from rarecall.files.csv_file import as_text_cell
from rarecall.files.netcdf_file import reading_netcdf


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
        partial.write_text(text, encoding="utf-8", newline="")


def csv_text(rows: pd.DataFrame) -> str:
    """CSV in which no text ends a row, or is a formula to a spreadsheet."""
    safe = rows.rename(columns=as_text_cell)
    for i, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(i, safe.iloc[:, i].astype(object).map(as_text_cell))
    # The writer quotes a cell for a carriage return only if rows end with one.
    text = safe.to_csv(index=False, lineterminator="\r\n")
    return re.sub(r'("[^"]*")|\r', r"\1", text)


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


def export(result: xr.Dataset, formats: ModuleType, *paths: Path) -> None:
    """`formats` is the module with this kind of result's `as_csv`, and for a plan `as_yaml`."""
    for path in paths:
        if path.suffix.lower() == ".nc":
            save(result, path)
        else:
            as_text = formats.as_csv if path.suffix.lower() == ".csv" else formats.as_yaml
            save_text(as_text(result), path)
