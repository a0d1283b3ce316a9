"""Figure 6.15 and tables 6.3 and 6.4 (section 6.5.3): how soon the mean load converges.

Each of the three central cells is an indicator of its own. As in the publication, only the uplink
is followed. Table 6.6 is ours. It has the rule that the publication gave up, stopping by LRE
(appendix B).
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.windows import STATIC, Window
from rarecall.files.fields import PositiveCount, Section, Several, TwoOrMore
from rarecall.models.umts.maps.dataset import maps_from_dataset
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.sampler import event_rate
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import ENDLESS, INDICATORS, advance
from rarecall.models.umts.system.state import Land, System
from rarecall.stats.jackknife import Interval, jackknife
from rarecall.studies.claims import Claim, as_variables, in_all, judge, student
from rarecall.studies.experiment import Case, with_interval
from rarecall.studies.speedup.umts.convergence_rules import by_lre, near_known_mean, running_mean
from rarecall.studies.speedup.umts.experiment import Regular, Seconds, near, system_name
from rarecall.studies.speedup.umts.published_points import LOADS, published_points, rule_claim

_RULES: dict[str, Any] = {
    "within": [0.05, 0.02, 0.01],
    "initial": [100, 200, 400],
    "stay": [0.1, 0.2, 0.5, 1.0],
}
_LRE_ERRORS = [0.1, 0.05]
_LRE_QUANTILES = np.linspace(0.1, 0.9, 9)
_LRE_SECONDS = 20  # between looks


class _Run(Section):
    window: Seconds | None = None  # or dynamic
    time: Annotated[PositiveCount, Field(ge=100, le=10**5)]

    def check(self) -> None:
        if self.window and not round(max(self.window, 1 / self.window), 6).is_integer():
            raise InputError("must be whole seconds, or a whole part of one", ("window",))


class UmtsConvergence(Regular):
    figures = ("fig6-15_mean_development",)
    tables = ("table6-3_convergence", "table6-4_convergence_at_1", "table6-6_lre_convergence")

    runs: TwoOrMore[_Run]
    snapshots: Annotated[PositiveCount, Field(ge=10)]
    shards: Several

    def cases(self) -> dict[str, Case]:
        settings = self.model_dump(include={"runs", "snapshots"})
        seconds = sum(run.time for run in self.runs) / 2500
        return {"regular": Case(self.scenario(), settings, self.shards, seconds)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network = UmtsNetwork(maps_from_dataset(scenario))
        land = land_of(network.maps)
        static, _ = advance(uplink_system(network, land, 1), STATIC, settings["snapshots"], rng)
        edges = np.quantile(static[:, 0], _LRE_QUANTILES)
        runs = sorted((run["window"] or math.inf, run["time"]) for run in settings["runs"])
        loads = np.full((len(runs), INDICATORS, max(time for _, time in runs)), np.nan, np.float32)
        stops = []
        for load, (window, time) in zip(loads, runs, strict=True):
            load[:, :time], series = _by_second(network, land, rng, window, time)
            looks = [by_lre(series, edges, error) or math.inf for error in _LRE_ERRORS]
            stops.append(np.multiply(looks, _LRE_SECONDS))
        return xr.Dataset(
            {
                "static": ("cell", static.mean(axis=0), described("mean uplink load")),
                "load": (("window", "cell", "second"), loads, described("mean uplink load")),
                "lre_stop": (("window", "error"), stops, described("when LRE stops", "s")),
            },
            {"window": [window for window, _ in runs], "error": _LRE_ERRORS},
            {"system": system_name(network.maps)},
        ).expand_dims("chain")

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        run = cases["regular"]
        truth = jackknife(lambda mean: mean, run["static"].values)
        deviation = running_mean(run["load"].values.astype(float)) / truth.value[:, None] - 1
        time = np.arange(1, deviation.shape[-1] + 1)
        horizon = np.isfinite(deviation[0, :, 0]).sum(axis=-1)
        points = np.empty((*deviation.shape[:-1], *map(len, _RULES.values())))
        for seed, window, cell in np.ndindex(deviation.shape[:-1]):
            points[seed, window, cell] = _points(deviation[seed, window, cell, : horizon[window]])
        point = _median(points, axis=(0, 2))
        stop = np.minimum(run["lre_stop"].values, horizon[:, None]).astype(int)
        at_stop = abs(np.take_along_axis(deviation[:, :, 0], stop - 1, axis=-1))
        drawn = np.unique(np.geomspace(1, time[-1], 400).astype(int)) - 1
        spread = np.sqrt(np.mean(deviation[..., drawn] ** 2, axis=(0, 2)))
        by_error = "window", "error"
        claims = [*_claims(deviation[..., horizon.min() - 1], points, horizon), _load_claim(run)]
        found = xr.Dataset(
            with_interval("long_term", "cell", truth, "mean uplink load of snapshots")
            | {
                "deviation": (
                    ("window", "cell", "time"),
                    deviation[0][..., drawn],
                    described("of the running mean, for the first seed"),
                ),
                "spread": (("window", "time"), spread, described("root mean square deviation")),
                "point": (("window", *_RULES), point, described("convergence", "s")),
                "horizon": ("window", horizon, described("length of a run", "s")),
                "lre_stop": (by_error, _median(run["lre_stop"].values), run["lre_stop"].attrs),
                "lre_deviation": (by_error, at_stop.max(axis=0), described("largest deviation")),
            }
            | as_variables(*claims, rule_claim()),
            {"window": run["window"], "error": run["error"], "time": time[drawn]} | _RULES,
            {"seeds": len(points), "system": run.attrs.get("system", "UMTS")},
        )
        return found.merge(published_points(), join="left")


def uplink_system(network: UmtsNetwork, land: Land, pieces: int) -> System:
    """Sessions on both links use the uplink alone, which halves the events.

    The uplink's load is the same as long as no downlink reaches a limit.
    """
    system = new_system(network, land, pieces)
    np.nan_to_num(system.services["uplink_share"], copy=False, nan=1)
    return system


def _by_second(
    network: UmtsNetwork, land: Land, rng: np.random.Generator, window: float, time: int
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The indicators' means in each second, and cell 0's load after each event, look by look."""
    piece = min(window, 1.0)  # a whole number would compile the simulator a second time
    system = uplink_system(network, land, round(min(window / piece, ENDLESS)))
    pieces, means, series = round(_LRE_SECONDS / piece), [], []
    room = np.empty((pieces + round(2 * _LRE_SECONDS * event_rate(network, land)), 1 + INDICATORS))
    for _ in range(math.ceil(time / _LRE_SECONDS)):
        integrals, samples = advance(system, Window(time=piece), pieces, rng, room)
        means.append(integrals.reshape(_LRE_SECONDS, -1, INDICATORS).sum(axis=1))
        series.append(room[:samples, 1].astype(np.float32))
    return np.concatenate(means)[:time].T, series


def _points(deviation: np.ndarray) -> np.ndarray:
    time = np.arange(1, len(deviation) + 1)
    points = [near_known_mean(time, deviation, *rule) for rule in product(*_RULES.values())]
    return np.array(points).reshape([len(values) for values in _RULES.values()])


def _median(values: np.ndarray, axis: int | tuple[int, ...] = 0) -> np.ndarray:
    """It is one of the values, since some may be infinite."""
    return np.quantile(values, 0.5, axis=axis, method="higher")


def _claims(deviation: np.ndarray, points: np.ndarray, horizon: np.ndarray) -> Iterator[Claim]:
    def trend(values: np.ndarray, ends: Any = np.inf) -> Interval:
        """Kendall's: the pairs of windows in which the longer has the larger value, less others.

        A run that did not converge is known to be later only than what came before its end.
        """
        shorter, longer = np.triu_indices(values.shape[1], 1)
        least = np.minimum(values.T, ends).T
        signs = 1 * (least[:, longer] > values[:, shorter]) - (
            least[:, shorter] > values[:, longer]
        )
        return student(signs.reshape(len(values), -1).mean(axis=1))

    ends = horizon[:, None]
    later = "convergence tends to be later for longer windows"
    rank = "rank correlation of the window"
    statement = "shorter windows converge sooner"
    measure = f"{rank} and the mean's deviation after {horizon.min()} s"
    yield judge("6-15", statement, "they do", measure, trend(abs(deviation)), least=0)
    measure = f"{rank} and the point"
    tables = {"table 6-3": points[..., ::2, :], "table 6-4": points[..., -1, 1:, :]}
    yield in_all(
        later,
        {n: judge("6-3", "", "it does", measure, trend(p, ends), 0) for n, p in tables.items()},
    )


def _load_claim(run: xr.Dataset) -> Claim:
    found = jackknife(lambda load: load.mean(axis=-1), run["static"].values)
    statement, published = "long-term uplink load of the central cells", ", ".join(map(str, LOADS))
    ends = near(float(np.mean(LOADS)))
    return judge("6-3", statement, published, "their mean", found, *ends, kind="assumed")
