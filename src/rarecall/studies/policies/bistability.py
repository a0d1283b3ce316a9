"""Figure 2: the two lasting states of a fully connected network, beside its fixed points.

A call on an alternate holds two links, and so pushes other calls onto theirs. Near the critical
load that can keep a network congested which, from an empty start, loses hardly a call. A mean over
runs would mix the two states, so the figure has the median run.
"""

import json
from itertools import combinations
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field
from scipy.special import bdtr

from rarecall.core.deadline import Deadline
from rarecall.core.results import described
from rarecall.engines.calls.process import LOST, SEEN, empty_state, run_events
from rarecall.files.fields import PositiveCount, PositiveLoad, TwoOrMore
from rarecall.models.loss.alternates.fixed_point import CONGESTED, EMPTY, fixed_points
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.alternates.tally import AlternatesTally
from rarecall.models.reader import read_scenario
from rarecall.stats.batch_means import LEAST_HITS
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import Claim, as_variables, factor_off, interval_of, largest
from rarecall.studies.experiment import Case, Experiment
from rarecall.studies.policies.runs import check, over, resolved, with_flag

STARTS = EMPTY, CONGESTED
_FILLING = 10  # holding times for an empty network, about as many as a congested one has to recover
_CURVE_POINTS = 61  # of the fixed points
_UNSEEN = 3  # losses that a run without any may have missed, at 95%


class Bistability(Experiment):
    figures = ("fig2_two_lasting_states",)

    nodes: Annotated[PositiveCount, Field(ge=3, le=30)]
    channels: PositiveCount
    reservation: PositiveCount  # beside none
    loads: TwoOrMore[PositiveLoad]  # of a pair of nodes
    time: PositiveCount  # of a run, in mean holding times
    runs: PositiveCount  # from each start, in a shard
    trace_load: PositiveLoad
    trace_window: PositiveCount  # holding times
    trace_windows: PositiveCount
    shards: PositiveCount

    def cases(self) -> dict[str, Case]:
        scenario = fully_connected(self.nodes, self.channels, self.trace_load)
        settings = self.model_dump(exclude={"nodes", "channels", "shards"})
        settings["loads"] = sorted(set(self.loads))
        time = 2 * self.runs * len(self.loads) * (self.time + _FILLING)
        time += self.trace_window * self.trace_windows
        seconds = 1.2e-7 * time * self.trace_load * len(scenario["routes"])
        return {"network": Case({"scenario": scenario}, settings, self.shards, seconds)}

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return xr.Dataset(attrs={"scenario": json.dumps(scenario)})

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        keys, loads = json.loads(scenario.scenario), settings["loads"]
        levels, window = [0, settings["reservation"]], settings["trace_window"]
        curve_loads = np.linspace(loads[0], loads[-1], _CURVE_POINTS)
        curve_loads = np.union1d(curve_loads, settings["trace_load"])
        sums = np.zeros((2, settings["runs"], len(levels), len(STARTS), len(loads)))
        traces, points = [], []
        for i, level in enumerate(levels):
            for j, load in enumerate(loads):
                network = _network(keys, load, level)
                for run, k in np.ndindex(settings["runs"], len(STARTS)):
                    sums[:, run, i, k, j] = _run(network, STARTS[k], rng, settings["time"])[:, 0]
            network = _network(keys, settings["trace_load"], level)
            traces.append(_run(network, EMPTY, rng, window, settings["trace_windows"]))
            points.append([_branches(_network(keys, load, level)) for load in curve_loads])

        dims = ("chain", "reservation", "start", "load")
        lost, seen = np.stack(traces, axis=1)
        along = ("reservation", "window")
        return xr.Dataset(
            {
                "lost": (dims, sums[0], described("calls refused")),
                "seen": (dims, sums[1], described("calls offered")),
                # Shards share what has no `chain`, so these are the first one's.
                "trace": (along, lost / np.maximum(seen, 1), described("blocking in a window")),
                "trace_time": (
                    along,
                    seen.cumsum(axis=1) / network.load.sum(),
                    described("at the window's end, by the calls offered", "holding times"),
                ),
                "fixed_point": (
                    ("reservation", "curve_load", "start"),
                    np.array(points),
                    described("blocking, by the start of the iteration"),
                ),
            },
            coords={
                "reservation": ("reservation", levels, described("on each link", "channels")),
                "start": ("start", list(STARTS), described("state of the network")),
                "load": ("load", loads, described("of a pair of nodes", "Erlang")),
                "curve_load": ("curve_load", curve_loads, described("of a pair", "Erlang")),
            },
            attrs={
                "links": network.links,
                "channels": int(network.capacity[0]),
                "trace_load": settings["trace_load"],
            },
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        sums = cases["network"]
        found, enough = median_run(sums["lost"].values, sums["seen"].values)
        dims = ("reservation", "start", "load")
        study = sums.drop_dims("chain").assign(
            with_flag("blocking", dims, found, enough, "of the median run")
        )
        return study.assign(as_variables(*_claims(study)))


def fully_connected(nodes: int, channels: int, load: float) -> dict[str, Any]:
    """Each pair has its own link, and then every path of two links.

    Pairs try the other nodes in turn from different ones, so that none takes all the overflow.
    """

    def link(*ends: int) -> str:
        return "{}-{}".format(*sorted(ends))

    routes = []
    for a, b in combinations(range(nodes), 2):
        others = [via for k in range(nodes) if (via := (a + b + k) % nodes) not in (a, b)]
        alternates = [[link(a, via), link(via, b)] for via in others]
        routes.append(
            {"name": link(a, b), "links": [link(a, b)], "load": load, "alternates": alternates}
        )
    links = {route["name"]: channels for route in routes}
    return {"model": "loss-network", "links": links, "routes": routes}


def _network(keys: dict[str, Any], load: float, reservation: int) -> AlternatesNetwork:
    routes = [route | {"load": load} for route in keys["routes"]]
    return read_scenario(keys | {"routes": routes, "reservation": reservation}).network


def _run(
    network: AlternatesNetwork, start: str, rng: np.random.Generator, time: int, windows: int = 1
) -> np.ndarray:
    """The calls lost and offered in each window, which lasts about so many holding times."""
    process, shape = network.call_process(), AlternatesTally(network).shape
    state, sums = empty_state(process.policy, process.size), np.zeros((windows, *shape))
    if start == CONGESTED:
        process.congest(state, rng, np.zeros(shape))
    else:
        run_events(process, state, rng, round(_FILLING * process.usual_rate), np.zeros(shape))
    for own in sums:
        run_events(process, state, rng, round(time * process.usual_rate), own)
    return sums.sum(axis=2).T[[LOST, SEEN]]


def _branches(network: AlternatesNetwork) -> np.ndarray:
    """The blocking at the fixed point that each start leads to."""
    tally, points = AlternatesTally(network), fixed_points(network, Deadline())
    found = [tally.values(p.sums[None, None])[0] if p.converged else np.nan for p in points]
    return np.array(found)[[0, -1]]


def median_run(lost: np.ndarray, seen: np.ndarray) -> tuple[Interval, np.ndarray]:
    """The median blocking over the first axis, and whether there are enough runs and losses.

    The interval lies between two of the runs, and so holds for any distribution.
    """
    runs, ordered = len(lost), np.sort(lost / seen, axis=0)
    rank = np.count_nonzero(bdtr(np.arange(runs), runs, 1 / 2) <= 0.025)
    median = np.median(ordered, axis=0)
    if not rank:
        return Interval(median, 0 * median, 0 * median + 1), np.zeros(median.shape, bool)
    high = np.maximum(ordered[-rank], _UNSEEN / seen.min(axis=0))
    return Interval(median, ordered[rank - 1], high), np.median(lost, axis=0) >= LEAST_HITS


def _gap(study: xr.Dataset) -> Interval:
    """Between the two starts, at each load. An unresolved point counts with its bounds."""
    empty, congested = (interval_of(study.sel(start=start), "blocking") for start in STARTS)
    least, most = congested.low - empty.high, congested.high - empty.low
    nearest = np.maximum(np.maximum(least, -most), 0)
    return Interval(abs(congested.value - empty.value), nearest, np.maximum(most, -least))


def _claims(study: xr.Dataset) -> list[Claim]:
    unprotected, protected = (study.isel(reservation=i) for i in range(2))
    highest = study.isel(load=-1).sel(curve_load=study["load"].values[-1], start=CONGESTED)
    measure = "largest difference in blocking between the two starts"
    return [
        check(
            "2",
            "without reservation there is a load at which the blocking depends on the start",
            measure,
            largest(_gap(unprotected)),
            least=0.05,
        ),
        check(
            "2",
            "with reservation it depends on the start at no load",
            measure,
            largest(_gap(protected)),
            most=0.01,
        ),
        check(
            "2",
            "the fixed point gives the blocking of the congested network",
            "largest factor from the simulation at the highest load, with and without reservation",
            largest(factor_off(over(resolved(highest, "blocking"), highest["fixed_point"].values))),
            most=1.25,
        ),
    ]
