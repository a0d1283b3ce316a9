"""One variable of a NetCDF file, in pieces."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rarecall.core.errors import InputError
from rarecall.files.netcdf_file import reading_netcdf
from rarecall.tasks.trace.column import Piece, Pieces, choose, usable

PIECE_VALUES = 1 << 20


def read_variable(path: Path, wanted: str | None) -> Pieces:
    import netCDF4

    with reading_netcdf(path), netCDF4.Dataset(path) as file:
        variables = dict(_variables(file))
        name = _choose_variable(path, variables, wanted)
        for values in _values(f"{path}, variable {name}", variables[name]):
            yield Piece(name, values)


def _variables(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        yield prefix + name, variable
    for name, inner in group.groups.items():
        yield from _variables(inner, f"{prefix}{name}/")


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "fiu"


def _choose_variable(path: Path, variables: dict[str, Any], wanted: str | None) -> str:
    listed = list(variables.values())
    coordinates = {name for v in listed for name in str(getattr(v, "coordinates", "")).split()}
    coordinates |= {v.name for v in listed if v.dimensions == (v.name,)}
    series = [i for i, v in enumerate(listed) if _is_numeric(v) and v.ndim]
    likely = [i for i in series if listed[i].name not in coordinates] or series
    names = list(variables)
    return names[choose(str(path), "variable", names, likely, wanted if names else None)]


def _values(where: str, variable: Any) -> Iterator[np.ndarray]:
    if not _is_numeric(variable):
        raise InputError(f"{where}: does not hold numbers; pick another with --column")
    if variable.size == 0:
        raise InputError(f"{where}: is empty; check that the run wrote its values")
    if variable.size != max(variable.shape, default=0):
        sizes = ", ".join(map("{} = {}".format, variable.dimensions, variable.shape)) or "none"
        raise InputError(
            f"{where}: needs one dimension, and has {sizes}; save one series by itself"
        )
    marks = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}
    if variable.dtype.itemsize == 1 and marks.isdisjoint(variable.ncattrs()):
        variable.set_auto_mask(False)  # every byte is a value, the default fill too
    for start in range(0, variable.size, PIECE_VALUES):
        span = slice(start, start + PIECE_VALUES)
        stored = variable[
            tuple(span if n == variable.size > 1 else slice(1) for n in variable.shape)
        ]
        values, masked = np.asarray(stored, float).ravel(), np.ma.getmaskarray(stored).ravel()
        if (bad := masked | ~usable(values)).any():
            i = int(bad.argmax())
            cause = "is a fill value or out of the valid range" if masked[i] else "is not usable"
            raise InputError(
                f"{where}, index {start + i}: {values[i]:g} {cause}; save the series without gaps"
            )
        yield values
