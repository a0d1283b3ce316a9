"""Tables 1 to 3: importance sampling with controls, on independent and on low-discrepancy points.

Tables 1 and 2 show one run of the published size. The runs are repeated for the claims and for
table 3, since one run's variance is itself uncertain by a quarter.
"""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field
from scipy.special import stdtrit

from rarecall.core.results import described
from rarecall.core.stopwatch import Stopwatch
from rarecall.files.fields import Count, OneOrMore, PositiveCount, Several
from rarecall.models.sectors.network import SectorNetwork
from rarecall.models.sectors.points import Points
from rarecall.stats.jackknife import Interval, gain_over_first, jackknife, stack
from rarecall.studies.claims import Claim, Kind, as_variables, exactly, judge
from rarecall.studies.experiment import Case, Listed, by_batch, network_of, with_interval
from rarecall.studies.sectors.cell import STATED_LIMIT, DrawnLoad, cell, exact_means, with_controls

_METHODS = ["monte-carlo", "rqmc"]
_VARIATES = ["E(N)", "E(N1)", "E(N2)", "E(N3)"]
_PUBLISHED_SAMPLES = 10**6
_PUBLISHED = {  # by method, and variate
    "value": [[68.68858, 22.90045, 22.89710, 22.89103], [68.68352, 22.90406, 22.88951, 22.89118]],
    "width": [
        [0.05275635, 0.05334733, 0.05399780, 0.05436225],
        [0.02875900, 0.02930439, 0.02656419, 0.03030912],
    ],
}
_PUBLISHED_SECONDS = [3999.0, 1156.4]


class Efficiency(Listed):
    tables = ("table1_importance_sampling", "table2_low_discrepancy", "table3_efficiency")

    may_borrow: OneOrMore[Count]
    drawn_load: DrawnLoad
    points: Annotated[PositiveCount, Field(ge=100, le=10**7)]  # in a replication
    replications: Several  # in a run
    runs: Several

    def cases(self) -> dict[str, Case]:
        settings = self.model_dump(exclude={"may_borrow"})
        seconds = 1e-7 * self.runs * self.points * (self.replications + 100)
        return {f"d{d}": Case({"scenario": cell(d)}, settings, 1, seconds) for d in self.may_borrow}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network, number = network_of(scenario), settings["points"]
        found = [
            _run(network, points, settings["drawn_load"], settings["replications"], rng)
            for _ in range(settings["runs"])
            for points in (Points.independent(number), Points.halton(number, network.sectors, rng))
        ]
        value, width, seconds = (
            np.reshape(column, (1, -1, len(_METHODS), *np.shape(column[0])))
            for column in zip(*found, strict=True)
        )
        dims = ("chain", "batch", "method", "variate")
        return xr.Dataset(
            {
                "value": (dims, value, described("mean calls in one run", "calls")),
                "width": (dims, width, described("of its 95% interval, end to end", "calls")),
                "seconds": (dims[:3], seconds, described("CPU time without the pilot", "s")),
                "exact": ("variate", exact_means(network), described("mean calls", "calls")),
            },
            {"method": _METHODS, "variate": _VARIATES},
            {"may_borrow": network.may_borrow[0], **settings},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        runs = list(cases.values())
        limits = ("may_borrow", [run.may_borrow for run in runs], described("limit", "carriers"))
        shown = [run.drop_vars("seconds").isel(chain=0, batch=0) for run in runs]
        table = xr.concat(shown, "may_borrow").assign_coords(may_borrow=limits)
        for name, values in _PUBLISHED.items():
            table[f"published_{name}"] = ("method", "variate"), values, table[name].attrs
        table["published_seconds"] = "method", _PUBLISHED_SECONDS, described("run time", "s")

        costs = [_costs(run) for run in runs]
        for name, meaning, units in [
            ("seconds", "CPU time of a run", "s"),
            ("variance", "of a run's E(N)", "calls^2"),
            ("variance_gain", "variance of monte-carlo over this", "1"),
            ("efficiency_gain", "variance times time of monte-carlo over this", "1"),
        ]:
            found = stack([cost[name] for cost in costs])
            table.update(with_interval(name, ("may_borrow", "method"), found, meaning, units))
        by_limit = {
            int(run.may_borrow): _claims(run, cost) for run, cost in zip(runs, costs, strict=True)
        }
        return table.assign(as_variables(*_at_stated_limit(by_limit)))


def _run(
    network: SectorNetwork,
    points: Points,
    drawn_load: float,
    replications: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, float]:
    estimator, coefficients = with_controls(network, drawn_load, points, rng)
    with Stopwatch() as watch:
        found = estimator.means(estimator.replicate(rng, replications))
        value, residual = estimator.corrected(found, coefficients)
    variance = np.sum(residual**2, axis=(0, 1)) * replications / (replications - 1)
    return value, 2 * stdtrit(replications - 1, 0.975) * np.sqrt(variance), watch.cpu_seconds


def _costs(run: xr.Dataset) -> dict[str, Interval]:
    """By method, for E(N)."""
    width, seconds = by_batch(run["width"])[..., 0], by_batch(run["seconds"])
    variance = (width / 2 / stdtrit(run.replications - 1, 0.975)) ** 2

    return {
        "seconds": jackknife(np.asarray, seconds),
        "variance": jackknife(np.asarray, variance),
        "variance_gain": jackknife(gain_over_first, variance),
        "efficiency_gain": jackknife(lambda v, t: gain_over_first(v * t), variance, seconds),
    }


def _about(published: float) -> tuple[float, float]:
    """Within a factor of 1.5, since a published figure is itself from one run."""
    return float(f"{published / 1.5:.2g}"), float(f"{published * 1.5:.2g}")


def _at_stated_limit(by_limit: dict[int, list[Claim]]) -> Iterator[Claim]:
    """The stated limit decides, and the others are only shown. Without it, the first stands in."""
    stated = STATED_LIMIT in by_limit
    limit = STATED_LIMIT if stated else next(iter(by_limit))
    for i, claim in enumerate(by_limit[limit]):
        details = [f"d = {limit}, {'as' if stated else 'not as'} stated: {claim.measured}"]
        details += [
            f"With d = {d} ({claims[i].verdict}): {claims[i].measured}"
            for d, claims in by_limit.items()
            if d != limit
        ]
        yield claim._replace(measured=". ".join(details), kind=claim.kind if stated else "assumed")


def _claims(run: xr.Dataset, cost: dict[str, Interval]) -> list[Claim]:
    to_published_size = np.sqrt(run.points * run.replications / _PUBLISHED_SAMPLES)
    mean = by_batch(run["value"])[..., 0].mean(axis=0)
    widths = jackknife(np.asarray, by_batch(run["width"])[..., 0] * to_published_size)
    claims = []
    for m, table in enumerate("12"):
        value, width = _PUBLISHED["value"][m][0], _PUBLISHED["width"][m][0]
        half, exact = round(width / 2, 4), float(run["exact"][0])
        claims += [
            judge(
                table,
                f"E(N) is {value:.3f}",
                f"{value:.3f}",
                f"the runs' mean is {mean[m]:.4f}; the exact {exact:.4f} less the published value",
                exactly(exact - value),
                least=-half,
                most=half,
                kind="arithmetic",
            ),
            judge(
                table,
                f"its interval is {width:.3f} wide after a million samples",
                f"{width:.3f}",
                "width",
                widths.at(m),
                *_about(width),
            ),
        ]
    gains: list[tuple[str, str, float, Kind]] = [
        ("lower the variance", "variance_gain", 3.4, "result"),
        ("raise the efficiency", "efficiency_gain", 11.9, "timing"),
    ]
    for what, name, published, kind in gains:
        statement, found = f"low-discrepancy points {what} {published} times", cost[name].at(1)
        claims.append(
            judge("3", statement, str(published), "factor", found, *_about(published), kind)
        )
    return claims
