"""The keys of a sweep in its result."""

import xarray as xr

SWEPT = "swept", "swept_2"  # the coordinates with each row's values; `long_name` is the key


def swept_keys(result: xr.Dataset) -> list[xr.DataArray]:
    return [result[name] for name in SWEPT if name in result.coords]


def shown_value(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"
