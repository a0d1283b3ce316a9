"""Refuses inconsistent maps, naming the first pixel at fault. Kernels check no bounds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rarecall.core.errors import InputError
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES, passable
from rarecall.models.umts.maps.grid import ENTRIES, OPPOSITE, SIDES, beyond

_TOLERANCE = 1e-6  # lets single precision through

_Fault = tuple[Any, str]  # where it is, as [row, column], and its cause and cure


def check_maps(maps: Maps) -> None:
    _check_shapes(maps)
    _check_cells(maps)
    _check_shares(maps)
    for where, cause in _faults(maps):
        if where.any():
            row, column = np.unravel_index(where.argmax(), where.shape)
            others = f" and {where.sum() - 1:,} more" if where.sum() > 1 else ""
            raise InputError(f"pixel (column {column}, row {row}){others}: {cause}")


def _check_shapes(maps: Maps) -> None:
    if not 0 < maps.pixel < np.inf:
        raise InputError(f"the side of a pixel must be a positive length, not {maps.pixel}")
    if maps.environment.ndim != 2 or not maps.environment.size:
        raise InputError("'environment' needs one or more rows and columns")
    plane, services, kinds = maps.environment.shape, len(maps.services), len(maps.mobility)
    wanted = {
        "gain": (*plane, len(maps.cells.site)),
        "shares": (len(ENVIRONMENT_NAMES), services, kinds),
        "dwell": (kinds, *plane),
        "turning": (kinds, *plane, len(ENTRIES), len(SIDES)),
        "attempts": (services, *plane),
    }
    for name, shape in wanted.items():
        if (found := getattr(maps, name).shape) != shape:
            raise InputError(f"'{name}' has the shape {found}, and needs {shape}")


def _check_cells(maps: Maps) -> None:
    if not maps.cells.site.size or len({part.shape for part in maps.cells}) > 1:
        raise InputError("needs one or more cells, each with a site, x, y and azimuth")
    site = maps.cells.site
    sound = np.isfinite(maps.cells[:3]).all(axis=0) & np.isin(site, np.arange(len(site)))
    sound &= ~np.isinf(maps.cells.azimuth)
    if not sound.all():
        raise InputError(
            f"cell {sound.argmin()}: needs a finite place and azimuth, and a site numbered from 0"
        )


def _check_shares(maps: Maps) -> None:
    shares, names = maps.shares, maps.service_names
    total = shares.sum(axis=-1)
    sound = (shares >= 0).all(axis=-1) & ((total == 0) | (abs(total - 1) <= _TOLERANCE))
    for environment, service in np.argwhere(~sound):
        raise InputError(
            f"the mobility shares of {names[service]} in {ENVIRONMENT_NAMES[environment]}"
            " must be at least 0 and add up to 1, or all be 0"
        )


def _faults(maps: Maps) -> Iterator[_Fault]:
    """Lazily, so that each test may rely on those before it."""
    known = np.isin(maps.environment, np.arange(len(ENVIRONMENT_NAMES)))
    yield ~known, f"the environment is unknown; use 0 to {len(ENVIRONMENT_NAMES) - 1}"
    least, most = maps.gain.min(axis=-1), maps.gain.max(axis=-1)
    yield ~(least >= 0) | (most > 1), "a gain is NaN or outside 0 to 1; give ratios, not dB"
    yield most == 0, "no cell has a gain above 0; give the best server's"
    environment = maps.environment.astype(int)
    for kind, allowed in enumerate(passable(maps.shares)):
        name, dwell = maps.mobility[kind], maps.dwell[kind]
        yield from _mobility_faults(name, dwell, maps.turning[kind], allowed[environment])
    for service, name in enumerate(maps.service_names):
        starts = maps.shares[environment, service] > 0
        yield from _traffic_faults(name, maps.attempts[service], starts, maps)


def _mobility_faults(
    name: str, dwell: np.ndarray, turning: np.ndarray, allowed: np.ndarray
) -> Iterator[_Fault]:
    yield ~(dwell >= 0), f"the dwell time of {name} users is NaN or negative; use 0 to bar them"
    area = dwell > 0
    yield area & ~allowed, f"the environment bars {name} users; set their dwell time to 0"
    proper = ((turning >= 0) & (turning <= 1 + _TOLERANCE)).all(axis=(2, 3))
    yield ~proper, f"a turning probability of {name} users is NaN or outside 0 to 1"

    moving = area & np.isfinite(dwell)
    exits = turning.any(axis=2) & moving[..., None]
    on_map, usable = beyond(np.ones_like(area)), beyond(area)
    for side, towards in enumerate(SIDES):
        way, cure = f"{name} users can go {towards}", "set that probability to 0"
        yield exits[..., side] & ~on_map[..., side], f"{way}, out of the map; {cure}"
        yield exits[..., side] & ~usable[..., side], f"{way}, where they may not be; {cure}"

    # An entry by which nobody comes may be left empty, as at the border of the map.
    entered = [beyond(exits[..., OPPOSITE[side]])[..., side] for side in range(4)] + [area]
    for entry, used, total in zip(
        ENTRIES, entered, np.moveaxis(turning.sum(-1), -1, 0), strict=True
    ):
        who = f"new {name} users" if entry == "new" else f"{name} users from the {entry}"
        wrong = moving & (used | (total > 0)) & (abs(total - 1) > _TOLERANCE)
        yield wrong, f"the turning probabilities of {who} do not add up to 1"


def _traffic_faults(
    name: str, attempts: np.ndarray, starts: np.ndarray, maps: Maps
) -> Iterator[_Fault]:
    proper = np.isfinite(attempts) & (attempts >= 0)
    yield ~proper, f"the call attempts of {name} are NaN, infinite or negative; use 0 for none"
    yield (
        (attempts > 0) & ~starts.any(axis=-1),
        f"{name} has call attempts, but the environment allows it no mobility type; set them to 0",
    )
    for kind, mobility in enumerate(maps.mobility):
        yield (
            (attempts > 0) & starts[..., kind] & (maps.dwell[kind] == 0),
            f"{mobility} users of {name} start here, but have no dwell time; give them one",
        )
