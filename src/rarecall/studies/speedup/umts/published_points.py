"""The convergence points of tables 6.3 and 6.4, as published. They come from single runs."""

import math
from itertools import product

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.studies.claims import Claim, exactly, judge

LOADS = (0.0906, 0.0906, 0.0902)  # the long-term means of cells 0, 1 and 2

_WINDOWS = [0.1, 1, 10, 100, 1000, math.inf]
_STAY = [0.1, 0.2, 0.5, 1.0]
_NEVER = math.inf  # within the run
_RUNS = {1000: 15000, math.inf: 25000}  # seconds, by window
_POINTS = {  # [window, stay], by the interval and the initial phase
    (0.05, 100): [
        *[[110, 120, 150, 200]] * 3,
        [152, 476, 614, 819],
        [130, 142, 177, 261],
        [646, 705, 881, 1174],
    ],
    (0.05, 400): [
        *[[440, 480, 600, 800]] * 3,
        [440, 480, 614, 819],
        [440, 480, 1107, 1476],
        [646, 705, 881, 1174],
    ],
    (0.02, 100): [
        *[[110, 120, 150, 200]] * 2,
        [115, 126, 157, 209],
        [682, 744, 930, 1240],
        [194, 212, 1355, 2735],
        [763, 833, 1041, 8488],
    ],
    (0.02, 400): [
        *[[440, 480, 600, 800]] * 3,
        [682, 744, 930, 1240],
        [994, 1084, 1355, 2735],
        [763, 833, 1041, 8488],
    ],
    (0.01, 100): [
        [110, 120, 150, 200],
        [130, 144, 180, 240],
        [117, 162, 947, 1263],
        [718, 1317, 1706, 8874],
        [205, 224, 2721, _NEVER],
        [904, 1769, 18356, _NEVER],
    ],
    (0.01, 200): [
        *[[220, 240, 300, 400]] * 2,
        [253, 739, 947, 1263],
        [718, 1317, 1706, 8874],
        [220, 1698, 2721, _NEVER],
        [904, 6024, 18356, _NEVER],
    ],
    (0.01, 400): [
        *[[440, 480, 600, 800]] * 2,
        [509, 739, 947, 1263],
        [718, 1317, 1706, 8874],
        [1086, 1698, 2721, _NEVER],
        [904, 6024, 18356, _NEVER],
    ],
}
_SLACK = 2  # seconds, for rounding


def published_points() -> xr.Dataset:
    """NaN where none is published, and infinite where the run ended first."""
    within, initial = (list(dict.fromkeys(keys)) for keys in zip(*_POINTS, strict=True))
    coords = {"window": _WINDOWS, "within": within, "initial": sorted(initial), "stay": _STAY}
    points = xr.DataArray(np.nan, coords, list(coords), attrs=described("as published", "s"))
    for (interval, phase), values in _POINTS.items():
        points.loc[:, interval, phase] = values
    lengths = [_RUNS.get(window, 0) for window in _WINDOWS]
    horizon = "window", lengths, described("length of a published run that did not converge", "s")
    return xr.Dataset({"published_point": points, "published_horizon": horizon})


def contradicts_rule(points: xr.DataArray) -> bool:
    """Whether the points [initial, stay] can be neither one mean's, nor the latest of several.

    A point after the earliest possible says that a mean came into the interval at point / (1 +
    stay). If that is within the earliest stay of another column, the mean must start that anew.
    """
    columns = [
        (initial, 1 + stay, point)
        for initial, stay in product(points["initial"].values, points["stay"].values)
        if np.isfinite(point := float(points.sel(initial=initial, stay=stay)))
    ]
    entries = [p / factor for initial, factor, p in columns if p / factor > initial + _SLACK]
    return any(
        initial + _SLACK < entry < initial * factor - _SLACK and point < entry * factor - _SLACK
        for entry, (initial, factor, point) in product(entries, columns)
    )


def rule_claim() -> Claim:
    points = published_points()["published_point"]
    rows = list(product(points["window"].values, points["within"].values))
    wrong = sum(contradicts_rule(points.sel(window=w, within=d)) for w, d in rows)
    statement = "the published points follow from the rule of section 6.5.3.2"
    measure = f"rows that contradict themselves, of {len(rows)}"
    return judge("6-3", statement, "they do", measure, exactly(wrong), 0, 0, "arithmetic")
