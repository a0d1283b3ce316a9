"""A plan as text: tables to read, JSON, CSV, or the planned scenario."""

import json
import math
from decimal import ROUND_DOWN, ROUND_UP, Context
from typing import Any

import pandas as pd
import xarray as xr
import yaml

from rarecall.core.errors import listed
from rarecall.core.printable import printable
from rarecall.core.results import table
from rarecall.files.store import csv_text
from rarecall.models.scenario import MEASURES
from rarecall.tasks import report
from rarecall.tasks.plan.targets import CHOSEN, WHOLE

_EVIDENCE = "verdict", "bottleneck", "target", "bound", "without_module", "cut_off_by"
_NAMED = 3  # in a warning


def rows_of(plan: xr.Dataset) -> pd.DataFrame:
    return table(plan).assign(**{name: plan[name].values for name in _evidence(plan)})


def _evidence(plan: xr.Dataset) -> list[str]:
    return [name for name in _EVIDENCE if name in plan]


def as_json(plan: xr.Dataset) -> str:
    answer = json.loads(report.as_json(plan))
    for row, more in zip(answer["results"], rows_of(plan).to_dict("records"), strict=True):
        for key in _evidence(plan):
            row[key] = None if more[key] == "" or pd.isna(more[key]) else more[key]
    return json.dumps({"search": plan.search, "verified": bool(plan.verified), **answer})


def as_csv(plan: xr.Dataset) -> str:
    return csv_text(rows_of(plan))


def as_yaml(plan: xr.Dataset) -> str:
    """The scenario with the planned capacities or loads, and no need of any other file."""
    scenario = json.loads(plan.scenario)
    scenario["plan"] = scenario.pop("plan")
    body = yaml.safe_dump(scenario, sort_keys=False, allow_unicode=True, default_flow_style=None)
    facts = ["verified" if plan.verified else "NOT verified"]
    if _is_load(plan):
        facts.append(f"with all loads times {float(plan['value'][0]) or 1:.10g}")
    if "failed_link" in plan:
        facts.append("for any one link failure")
    return f"# Planned by rarecall: {', '.join(facts)}.\n{body}"


def as_text(plan: xr.Dataset, most_rows: int | None = None) -> str:
    """The capacities, then the blocking. Beyond `most_rows`, that nearest its target is kept."""
    rows, exact = rows_of(plan), plan.method == "exact"
    verdict = "not verified"
    if plan.verified:
        verdict = "verified" + ("" if exact else " with 95% confidence")
        verdict += ": every target is met" + ", also with any one link down" * (
            "failed_link" in plan
        )
        verdict += "" if _is_load(plan) else ", and no module can go"
        verdict += " with any guard" * (not _is_load(plan) and "guard" in plan["measure"].values)
    if _is_load(plan):
        found, ending = [], _load_lines(rows.iloc[0], exact, verdict)
    else:
        cost = rows.loc[rows["measure"] == "cost", "value"].item()
        found, ending = _capacity_lines(rows, plan.sized), [f"cost {cost:.10g}, {verdict}"]
    method = f"method {plan.method}" + ("" if exact else f", seed {plan.seed}")
    ending.append(f"search {plan.search}, {method}, {plan.cpu_seconds:.2g} CPU seconds")
    parts = (
        found,
        _chosen_lines(rows),
        _blocking_lines(rows, exact, most_rows),
        _notes(rows),
        ending,
    )
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _is_load(plan: xr.Dataset) -> bool:
    return plan["measure"].values[0] == "load_factor"


def _only_blocking(rows: pd.DataFrame) -> bool:
    return bool((rows.loc[rows["bound"].notna(), "measure"] == "blocking").all())


def _if_down(row: Any) -> str:
    return f" with {row['failed_link']} down" if row.get("failed_link") else ""


def _capacity_lines(rows: pd.DataFrame, key: str) -> list[str]:
    outcome = "a module less would " + ("block" if _only_blocking(rows) else "give")
    cells = [["link" * bool(rows["of"][0]), "capacity", "verdict", outcome]]
    for row in rows[rows["measure"] == "capacity"].to_dict("records"):
        # An average moves so little that its first digits would be the target's.
        digits = 4 if row["bottleneck"] == WHOLE else 3
        evidence = f"{row['bottleneck']} at {row['without_module']:.{digits}e}{_if_down(row)}"
        shown = [row["of"] or key, f"{row['value']:.15g}", row["verdict"]]
        cells.append([*shown, evidence if row["bottleneck"] else ""])
    return report.aligned(cells)


def _chosen_lines(rows: pd.DataFrame) -> list[str]:
    if (chosen := rows[rows["verdict"] == CHOSEN]).empty:
        return []
    left_by = f" for {listed(chosen['of'].tolist())}" if chosen["of"].notna().any() else ""
    return [
        printable(f"chosen: {chosen['measure'].iloc[0]} {chosen['value'].iloc[0]:.15g}{left_by}")
    ]


def _load_lines(row: pd.Series, exact: bool, verdict: str) -> list[str]:
    if not row["value"]:
        return [f"load_factor unknown, {verdict}"]
    digits = 9 if exact else 5
    lines = [f"load_factor {_rounded(row['value'], digits, ROUND_DOWN)}, {verdict}"]
    if row["bottleneck"]:
        at = "beyond it" if exact else f"at {_rounded(row['high'], digits, ROUND_UP)}"
        name = "the whole network" if row["bottleneck"] == WHOLE else row["bottleneck"]
        lines.append(printable(f"{at}, {name} misses its target{_if_down(row)}"))
    return lines


def _rounded(number: float, digits: int, direction: str) -> str:
    return f"{float(Context(digits, direction).create_decimal(number)):.{digits}g}"


def _blocking_lines(rows: pd.DataFrame, exact: bool, most_rows: int | None) -> list[str]:
    targets = rows[rows["bound"].notna()]
    left_out = max(len(targets) - (most_rows or len(targets)), 0)
    if left_out:
        nearness = (targets["bound"] / targets["target"]).where(targets["of"].notna(), math.inf)
        targets = targets.loc[
            nearness.sort_values(ascending=False, kind="stable").index[:most_rows]
        ]
    numbers = ["value", "target"] if exact else ["value", "bound", "target"]
    names = ["bottleneck"] * bool((targets["bottleneck"] != "").any())
    names += [name for name in ("failed_link", "cut_off_by") if name in rows and rows[name].any()]
    headings = {"failed_link": "worst failure", "cut_off_by": "cut off by"}
    first = "blocking" if _only_blocking(rows) else "value"
    cells = [["of", first, *numbers[1:], "verdict", *(headings.get(n, n) for n in names)]]
    for row in targets.to_dict("records"):
        of = row["of"] or WHOLE
        of += "" if first == "blocking" else f" ({row['measure']})"
        shown = (f"{row[name]:.3e}" for name in numbers)
        cells.append([of, *shown, row["verdict"], *(row[name] or "" for name in names)])
    lines = report.aligned(cells)
    if left_out:
        lines.append(f"... and {left_out:,} rows further from their targets: see --out FILE.csv")
    return lines


def _notes(rows: pd.DataFrame) -> list[str]:
    """What the targets leave open."""
    lines, routes = [], rows[(rows["measure"] == "blocking") & rows["of"].notna()]
    free = routes[routes["target"].isna() & (routes["value"] > 0)].nlargest(_NAMED, "value")
    if len(free):
        worst = (f"{r['of']} at {r['value']:.3g}{_if_down(r)}" for r in free.to_dict("records"))
        lines.append(f"worst without a target: {', '.join(worst)}")
    if "cut_off_by" in rows and (lost := routes[routes["disconnected"]])["of"].any():
        links = dict.fromkeys(link for named in lost["cut_off_by"] for link in named.split("; "))
        cause = f"no capacity survives the failure of {listed(list(links))}"
        lines.append(
            f"{cause}, which cuts off {listed(lost['of'].tolist())}; the plan leaves that out"
        )
    return list(map(printable, lines))


def shortfall(plan: xr.Dataset) -> str:
    """What keeps a plan from being verified."""
    rows = rows_of(plan)
    if _is_load(plan):
        low, high = rows["low"][0], rows["high"][0]
        known = f"at least {low:.4g}" if high == math.inf else f"between {low:.4g} and {high:.4g}"
        cause = f"it is only known to be {known}" if low else "no load is shown to be safe yet"
        return f"the load factor is not verified: {cause}; allow more seconds or workers"
    findings = []
    of_targets = [
        (measure, verdict, words.format("target" if measure == "blocking" else f"{measure} target"))
        for verdict, words in [
            ("missed", "the {} is missed for"),
            ("undecided", "it is undecided whether the {} is met for"),
        ]
        for measure in MEASURES
    ]
    for measure, verdict, words in [
        *of_targets,
        ("capacity", "spare", "a module can be spared on"),
        ("capacity", "undecided", "it is undecided whether a module can be spared on"),
    ]:
        of = rows.loc[(rows["measure"] == measure) & (rows["verdict"] == verdict), "of"]
        whole = plan.sized if measure == "capacity" else "the whole network"
        names = [name or whole for name in of]
        if names:
            more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
            findings.append(f"{words} {', '.join(names[:_NAMED])}{more}")
    cure = "use the search auto" if plan.search == "grow" else "allow more seconds or workers"
    return f"the plan is not verified: {'; '.join(findings)}; {cure}"
