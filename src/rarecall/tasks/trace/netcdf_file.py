"""One variable of a NetCDF file, in pieces."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from rarecall.core.errors import InputError
from rarecall.files.netcdf_file import reading_netcdf
from rarecall.tasks.trace.column import Piece, Pieces, choose, usable
from rarecall.tasks.trace.times import are_uneven, goes_back, names_time, point_to_time

PIECE_VALUES = 1 << 20


def read_variable(path: Path, wanted: str | None, time: str | None) -> Pieces:
    import netCDF4

    with reading_netcdf(path), netCDF4.Dataset(path) as file:
        variables = dict(_variables(file))
        clock = time and _choose_variable(path, variables, time)
        others = {name: variable for name, variable in variables.items() if name != clock}
        name = _choose_variable(path, variables if wanted else others, wanted)
        series = _values(f"{path}, variable {name}", variables[name])
        if not clock:
            yield from (Piece(name, values) for values in series)
            _look_for_times(path, variables, name)
            return
        if clock == name or _long_dimensions(variables[clock]) != _long_dimensions(variables[name]):
            raise InputError(
                f"{path}: '{clock}' does not have the times of '{name}';"
                " give --time another variable along the same dimension"
            )
        unit = str(getattr(variables[clock], "units", ""))
        label = f"{clock} ({unit})" if unit else clock
        for values, times in zip(series, _times(path, clock, variables[clock]), strict=True):
            yield Piece(name, values, times, label)


def _long_dimensions(variable: Any) -> list[tuple[str, int]]:
    return [pair for pair in zip(variable.dimensions, variable.shape, strict=True) if pair[1] != 1]


def _times(path: Path, name: str, variable: Any) -> Iterator[np.ndarray]:
    where, latest, start = f"{path}, variable {name}", -np.inf, 0
    for times in _values(where, variable):
        earlier = np.append(latest, times[:-1])
        if (back := np.flatnonzero(times < earlier)).size:
            i = back[0]
            raise InputError(f"{where}, index {start + i}: {goes_back(times[i], earlier[i])}")
        latest, start = times[-1], start + len(times)
        yield times


def _look_for_times(path: Path, variables: dict[str, Any], values: str) -> None:
    along = _long_dimensions(variables[values])
    for name, variable in variables.items():
        timed = names_time(f"{variable.name} {getattr(variable, 'units', '')}")
        if timed and name != values and _long_dimensions(variable) == along:
            with suppress(InputError):  # it was not asked for
                if are_uneven(next(_values(name, variable))):
                    return point_to_time(str(path), name)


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
