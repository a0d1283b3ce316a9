"""A tested plan as a result: rows of capacity, cost and blocking, with the evidence for each."""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core import results
from rarecall.core.deadline import Deadline
from rarecall.core.measures import Measure
from rarecall.core.results import described
from rarecall.tasks.plan.evidence import Evidence
from rarecall.tasks.plan.link_model import LinkModel

_CAPACITY, _COST = Measure("capacity", "channels", most=np.inf), Measure("cost", most=np.inf)


def as_dataset(tested: Evidence, seed: int) -> xr.Dataset:
    problem, found, capacity = tested.problem, tested.found, tested.capacity
    labels = problem.scenario.network.labels()
    sized = len(capacity) + 1
    certain = np.append(capacity, problem.cost_of(capacity))
    rows = sized + problem.rows

    def column(blank: Any, of_links: Any, of_targets: Any) -> np.ndarray:
        values = np.full(sized + len(labels), blank, object if isinstance(blank, str) else float)
        values[: len(capacity)], values[rows] = of_links, of_targets
        return values

    verdict = column(
        "",
        np.select(
            [problem.fixed, tested.needed, tested.spare], ["fixed", "needed", "spare"], "undecided"
        ),
        np.select([tested.met, tested.missed], ["met", "missed"], "undecided"),
    )
    resolved = np.append(np.ones(sized, bool), found.trusted)
    resolved[verdict != ""] = verdict[verdict != ""] != "undecided"
    value, low, high = (np.append(certain, part) for part in (found.value, found.low, found.high))
    result = results.from_rows(
        [*((_CAPACITY, name) for name in problem.sizing.names), (_COST, None), *labels],
        value,
        low,
        high,
        resolved,
    )
    witnessed = tested.witness >= 0
    witness = [labels[problem.rows[r]][1] if r >= 0 else "" for r in tested.witness.tolist()]
    target = column(
        np.nan, np.where(witnessed, problem.target[tested.witness], np.nan), problem.target
    )
    bound = column(np.nan, np.nan, tested.targeted.most)
    without = column(np.nan, tested.without, np.nan)
    result = result.assign(
        verdict=("row", verdict),
        bottleneck=("row", column("", witness, _worst_links(tested))),
        target=("row", target, described("of the row's blocking, or of its bottleneck's")),
        bound=("row", bound, described("upper bound that holds for all targets together")),
        without_module=("row", without, described("the bottleneck's blocking with a module less")),
    )
    meaning = described("place of the cell's centre", "cell widths")
    for name, place in problem.sizing.places().items():
        result[name] = "row", column(np.nan, np.nan, place), meaning
    result.attrs |= {
        "method": found.method,
        "verified": int(tested.verified),
        "sized": problem.sizing.key,
    }
    return results.stamp(
        result, problem.sizing.scenario_with(capacity, plan=problem.goals).describe(), seed
    )


def _worst_links(tested: Evidence) -> list[str] | str:
    """The link that blocks each route most, by the fixed point."""
    problem = tested.problem
    if problem.links is None:
        return ""
    worst = LinkModel(problem, tested.capacity, Deadline(0)).worst_links()
    return [str(problem.sizing.names[j]) if j >= 0 else "" for j in worst.tolist()]
