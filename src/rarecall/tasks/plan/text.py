"""A plan as text: tables to read, JSON, CSV, or the planned scenario."""

import json

import pandas as pd
import xarray as xr
import yaml

from rarecall.core.results import table
from rarecall.files.store import csv_text
from rarecall.tasks import report

_EVIDENCE = "verdict", "bottleneck", "target", "bound", "without_module"
_NAMED = 3  # in a warning


def rows_of(plan: xr.Dataset) -> pd.DataFrame:
    return table(plan).assign(**{name: plan[name].values for name in _EVIDENCE})


def as_json(plan: xr.Dataset) -> str:
    answer = json.loads(report.as_json(plan))
    for row, more in zip(answer["results"], rows_of(plan).to_dict("records"), strict=True):
        row |= {
            key: None if more[key] == "" or pd.isna(more[key]) else more[key] for key in _EVIDENCE
        }
    return json.dumps({"search": plan.search, "verified": bool(plan.verified), **answer})


def as_csv(plan: xr.Dataset) -> str:
    return csv_text(rows_of(plan))


def as_yaml(plan: xr.Dataset) -> str:
    """The scenario with the planned capacities, and no need of any other file."""
    scenario = json.loads(plan.scenario)
    scenario["plan"] = scenario.pop("plan")
    body = yaml.safe_dump(scenario, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return f"# Planned by rarecall: {'verified' if plan.verified else 'NOT verified'}.\n{body}"


def as_text(plan: xr.Dataset, most_rows: int | None = None) -> str:
    """The capacities, then the blocking. Beyond `most_rows`, that nearest its target is kept."""
    rows, exact = rows_of(plan), plan.method == "exact"
    links = [["link", "capacity", "verdict", "a module less would block"]]
    for row in rows[rows["measure"] == "capacity"].to_dict("records"):
        evidence = (
            f"{row['bottleneck']} at {row['without_module']:.3e}" if row["bottleneck"] else ""
        )
        links.append([row["of"] or plan.sized, f"{row['value']:.0f}", row["verdict"], evidence])
    if rows["of"][0] is None:
        links[0][0] = ""

    targets = rows[(rows["measure"] == "blocking") & rows["target"].notna()]
    left_out = max(len(targets) - (most_rows or len(targets)), 0)
    if left_out:
        nearness = (targets["bound"] / targets["target"]).sort_values(
            ascending=False, kind="stable"
        )
        targets = targets.loc[nearness.index[:most_rows]]
    numbers = ["value", "target"] if exact else ["value", "bound", "target"]
    last = "bottleneck" if (targets["bottleneck"] != "").any() else ""
    blocking = [["of", "blocking", *numbers[1:], "verdict", last]]
    for row in targets.to_dict("records"):
        shown = (f"{row[name]:.3e}" for name in numbers)
        blocking.append([row["of"], *shown, row["verdict"], row["bottleneck"]])

    lines = [*report.aligned(links), "", *report.aligned(blocking)]
    if left_out:
        lines.append(f"... and {left_out:,} rows further from their targets: see --out FILE.csv")
    cost = rows.loc[rows["measure"] == "cost", "value"].item()
    verdict = "not verified"
    if plan.verified:
        verdict = "verified" + ("" if exact else " with 95% confidence")
        verdict += ": every target is met, and no module can go"
    method = f"method {plan.method}" + ("" if exact else f", seed {plan.seed}")
    footer = f"search {plan.search}, {method}, {plan.cpu_seconds:.2g} CPU seconds"
    return "\n".join([*lines, "", f"cost {cost:.10g}, {verdict}", footer])


def shortfall(plan: xr.Dataset) -> str:
    """What keeps a plan from being verified."""
    rows = rows_of(plan)
    findings = []
    for measure, verdict, words in [
        ("blocking", "missed", "the target is missed for"),
        ("blocking", "undecided", "it is undecided whether the target is met for"),
        ("capacity", "spare", "a module can be spared on"),
        ("capacity", "undecided", "it is undecided whether a module can be spared on"),
    ]:
        of = rows.loc[(rows["measure"] == measure) & (rows["verdict"] == verdict), "of"]
        names = [name or plan.sized for name in of]
        if names:
            more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
            findings.append(f"{words} {', '.join(names[:_NAMED])}{more}")
    cure = "use the search auto" if plan.search == "grow" else "allow more seconds or workers"
    return f"the plan is not verified: {'; '.join(findings)}; {cure}"
