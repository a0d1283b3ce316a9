"""Results side by side as one: their rows end to end, each with its ratio to the first's."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from rarecall.core import results
from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.stats.ratios import Interval, ratio_of
from rarecall.tasks import several

RATIOS = {
    "ratio": "over the value of the first result's row",
    "ratio_low": "lower end of the ratio's 95% interval",
    "ratio_high": "upper end of the ratio's 95% interval",
}


def as_dataset(found: Mapping[str, xr.Dataset], seed: int) -> xr.Dataset:
    names, sides = list(found), list(found.values())
    ratios = [np.full((3, sides[0].sizes["row"]), np.nan)]
    for name, side in zip(names[1:], sides[1:], strict=True):
        if not set(side["measure"].values) & set(sides[0]["measure"].values):
            raise InputError(
                f"{name} and {names[0]} have no measure in common; compare like with like"
            )
        ratios.append(np.array(ratios_between(side, sides[0])))

    result = several.joined(sides)
    result.coords["compared"] = "row", several.for_each_row(names, sides), {"column": "name"}
    for (name, meaning), values in zip(RATIOS.items(), np.hstack(ratios), strict=True):
        result[name] = "row", values, described(meaning) | {"column": name}
    scenarios = {name: json.loads(side.attrs.get("scenario", "{}")) for name, side in found.items()}
    return results.stamp(result, json.dumps(scenarios), seed)


def ratios_between(top: xr.Dataset, bottom: xr.Dataset) -> Interval:
    """For each row of `top`. NaN where `bottom` has no such row."""
    ours = results.table(top).set_index(labels(top))
    theirs = results.table(bottom).set_index(labels(bottom)).reindex(ours.index)
    # One seed means common random numbers, and an unresolved row's interval is itself rough.
    independent = str(top.attrs.get("seed")) != str(bottom.attrs.get("seed"))
    trusted = ours["resolved"].to_numpy() & theirs["resolved"].eq(True).to_numpy()
    return ratio_of(_interval(ours), _interval(theirs), trusted & independent)


def labels(result: xr.Dataset) -> pd.MultiIndex:
    """What makes a row the same in two results. A repeated name is told apart by its turn."""
    rows = pd.DataFrame({name: result[name].values for name in ("measure", "of")})
    return pd.MultiIndex.from_frame(rows.assign(turn=rows.groupby(list(rows)).cumcount()))


def _interval(rows: pd.DataFrame) -> Interval:
    return Interval(*(rows[name].to_numpy(float) for name in Interval._fields))
