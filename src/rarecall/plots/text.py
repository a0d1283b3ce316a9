"""Users' text in a plot. It comes in with the Dataset, so no plot need take care of it."""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.printable import printable

_JSON = "scenario", "config", "settings"  # attributes that are parsed, and never drawn
_LONGEST_NAME = 48  # characters; far longer ones leave the axes no room


def with_literal_text(data: xr.Dataset) -> xr.Dataset:
    """With text that matplotlib draws as it stands, and that an SVG file can hold."""
    variables = {}
    for name, variable in data.variables.items():
        text = variable.dtype.kind in "OU"
        values = np.vectorize(literal, [object])(variable.values) if text else variable.data
        variables[name] = variable.dims, values, _literal_values(variable.attrs)
    coords = {name: variables.pop(name) for name in data.coords}
    return xr.Dataset(variables, coords, _literal_values(data.attrs))


def shortened(name: str) -> str:
    """For a tick or a legend."""
    if len(name) <= _LONGEST_NAME:
        return name
    half = _LONGEST_NAME // 2
    # A dollar sign keeps the backslash before it.
    return f"{name[:half]}…{name[-half - (name[-half] == '$') :]}"


def _literal_values(attrs: dict[Any, Any]) -> dict[Any, Any]:
    return {key: value if key in _JSON else literal(value) for key, value in attrs.items()}


def literal(value: Any) -> Any:
    """matplotlib would take $...$ for mathematics."""
    return printable(value).replace("$", r"\$") if isinstance(value, str) else value
