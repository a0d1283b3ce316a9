"""The thesis's tables 3.1 and 3.2, by queue and load and then by granularity, and table 4.2."""

import math
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described

Table = dict[tuple[str, float], dict[int, tuple[float, ...]]]

LIGHTEST = math.exp(-4)
ERROR = 0.05  # LRE's in table 3.2, of all steps together

TABLE_3_1: Table = {  # samples in a second
    ("M/M/1", 0.1): {1: (210684,), 2: (140619,), 4: (112872,)},
    ("M/M/1", 0.2): {1: (176465,), 2: (98679,), 4: (94804,)},
    ("M/D/1", 0.2): {1: (203810,), 2: (139617,), 4: (105779,)},
    ("M/D/1", 0.4): {1: (209146,), 2: (125159,), 4: (103233,)},
}

TABLE_3_2: Table = {  # steps, samples, seconds, speed-up
    ("M/M/1", LIGHTEST): {
        1: (19, 704922000, 12330, 1),
        2: (39, 50022006, 1767, 6.978),
        4: (40, 23550018, 1071, 11.513),
    },
    ("M/M/1", 2 * LIGHTEST): {
        1: (19, 147288000, 2727, 1),
        2: (39, 21513013, 782, 3.487),
        4: (42, 17445021, 876, 3.113),
    },
    ("M/D/1", 0.1): {
        1: (19, 236761002, 3624, 1),
        2: (39, 25765004, 775, 4.676),
        4: (40, 11536018, 486, 7.457),
    },
    ("M/D/1", 0.2): {
        1: (19, 45892001, 630, 1),
        2: (39, 11294011, 332, 1.898),
        4: (30, 5842149, 185, 3.405),
    },
}

TABLE_4_2 = {"M/M/1": {2: 1.40, 3: 1.84}, "Jackson": {2: 1.40, 3: 1.99}}  # gains, by slaves


def matches(run: xr.Dataset, kind: str, load: float) -> np.ndarray:
    """Which of the run's queues are this one, allowing for a load that was rounded."""
    return (run["kind"].values == kind) & np.isclose(run["load"], load, rtol=1e-3, atol=0)


def published(run: xr.Dataset, table: Table, **units: str) -> dict[str, Any]:
    """A variable `published_<name>` for each column, NaN where the thesis has no such row."""
    granularities = run["granularity"].values
    values = np.full((run.sizes["network"], len(granularities), len(units)), np.nan)
    for queue, rows in table.items():
        for pieces, row in rows.items():
            values[np.ix_(matches(run, *queue), granularities == pieces)] = row
    dims = ("network", "granularity")
    return {
        f"published_{name}": (dims, values[..., column], described("as published", unit))
        for column, (name, unit) in enumerate(units.items())
    }
