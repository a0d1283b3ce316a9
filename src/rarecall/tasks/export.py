"""A result into files, each in the format that its suffix names."""

from pathlib import Path
from types import ModuleType

import xarray as xr

from rarecall.files import store


def export(result: xr.Dataset, formats: ModuleType, *paths: Path) -> None:
    """`formats` is the module with this kind of result's `as_csv`, and for a plan `as_yaml`."""
    for path in paths:
        if path.suffix.lower() == ".nc":
            store.save(result, path)
        else:
            as_text = formats.as_csv if path.suffix.lower() == ".csv" else formats.as_yaml
            store.save_text(as_text(result), path)
