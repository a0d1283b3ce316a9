"""The few lines after a table that a planner wants: what is worst, and what to change."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rarecall.core import results
from rarecall.core.measures import (
    ALTERNATE_SHARE,
    BLOCKING,
    BLOCKING_IF_DOWN,
    BLOCKING_IF_INTACT,
    DROPPING,
    HANDOVER_FAILURE,
    UTILISATION,
)
from rarecall.core.printable import printable

_MOST_NAMED = 3
_HIGHEST = {ALTERNATE_SHARE: "Most on alternates", HANDOVER_FAILURE: "Worst cells to move into"}


def ending(result: xr.Dataset) -> list[str]:
    """Empty where there is nothing to say, as for one route or a trace."""
    rows = results.table(result)
    lines = [*_failures(rows), *_worst_parts(result, rows), *_policies(rows), *_links(result, rows)]
    if advice := result.attrs.get("advice"):
        short = np.count_nonzero(results.short_rows(result))
        count = "1 row falls" if short == 1 else f"{short:,} rows fall"
        lines.append(f"{count} short of ±{100 * result.rel_error:g}%:")
        lines += [f"  {cure}" for cure in advice.split("\n")]
    return list(map(printable, lines))


def _highest(rows: pd.DataFrame, measure: str) -> list[dict[Any, Any]]:
    """Of those that are known to be above 0, unless all are alike."""
    own = rows[(rows["measure"] == measure) & rows["of"].notna()]
    if len(own) < 2 or own["value"].min() >= own["value"].max() * (1 - 1e-9):
        return []
    known = own[(own["value"] > 0) & ~(own["low"] <= 0)]
    return known.nlargest(_MOST_NAMED, "value").to_dict("records")


def _named(row: dict[Any, Any], form: str) -> str:
    notes = [] if row["resolved"] else ["unresolved"]
    if row.get("failed_link") and row["measure"] != BLOCKING_IF_DOWN.name:
        notes.insert(0, f"{row['failed_link']} down")
    return f"{row['of']} {row['value']:{form}}" + f" ({', '.join(notes)})" * bool(notes)


def _failures(rows: pd.DataFrame) -> list[str]:
    if "failed_link" not in rows:
        return []
    lines = []
    if worst := _highest(rows, BLOCKING_IF_DOWN.name):
        intact = rows.loc[rows["measure"] == BLOCKING_IF_INTACT.name, "value"].item()
        named = ", ".join(_named(row, ".2e") for row in worst)
        lines.append(f"Worst failures: {named}; the intact network's blocking is {intact:.2e}")
    each = rows[rows["measure"] == BLOCKING_IF_DOWN.name]
    if unknown := np.sum(~each["resolved"] & (each["value"] == 0) & ~(each["high"] < 1)):
        lines.append(f"Nothing is known yet of {unknown:,} of the {len(each):,} failures")
    cut = rows[rows["disconnected"] & rows["of"].notna()]
    if len(cut):
        pairs = zip(cut["of"][:_MOST_NAMED], cut["failed_link"], strict=False)
        named = ", ".join(f"{route} (by {link})" for route, link in pairs)
        more = len(cut) - _MOST_NAMED
        lines.append(f"Cut off by one failure: {named}" + f" and {more:,} more" * (more > 0))
    return lines


def _worst_parts(result: xr.Dataset, rows: pd.DataFrame) -> list[str]:
    heading = f"Worst {result.attrs.get('parts', 'blocking')}"
    if "disconnected" in rows and rows["disconnected"].any():
        heading, rows = f"{heading} that keep a path", rows[~rows["disconnected"]]
    worst = _highest(rows, BLOCKING.name)
    return [f"{heading}: {', '.join(_named(row, '.2e') for row in worst)}"] if worst else []


def _policies(rows: pd.DataFrame) -> list[str]:
    lines = []
    for measure, heading in _HIGHEST.items():
        if worst := _highest(rows, measure.name):
            lines.append(f"{heading}: {', '.join(_named(row, '.2e') for row in worst)}")
    for row in rows[(rows["measure"] == DROPPING.name) & (rows["value"] > 0)].to_dict("records"):
        if not row["low"] <= 0:
            note = " (unresolved)" * (not row["resolved"])
            lines.append(f"Dropped in a handover: {row['value']:.2e} of the admitted calls{note}")
    return lines


def _links(result: xr.Dataset, rows: pd.DataFrame) -> list[str]:
    if links := json.loads(result.attrs.get("bottlenecks", "[]")):
        named = [f"{name} ({lost:.0%}, {used:.0%})" for name, lost, used in links]
        return [
            f"Bottleneck links (rough share of the lost calls, utilisation): {', '.join(named)}"
        ]
    busiest = _highest(rows, UTILISATION.name)
    return [f"Busiest links: {', '.join(_named(row, '.0%') for row in busiest)}"] if busiest else []
