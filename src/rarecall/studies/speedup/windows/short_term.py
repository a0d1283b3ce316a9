"""Figures 5.2 and 5.14 to 5.16 (section 5.3.2): short-term runs of M/M/1, beside a dynamic one.

The windows of a shard are joined into one series, as the publication evaluates them. One run draws
each deviation just once and cannot rank them, so figure 5.16 also takes many shorter replications.
"""

import math
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.engines.windows import Window
from rarecall.files.fields import PositiveCount, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.network import QueueNetwork
from rarecall.stats.jackknife import Interval
from rarecall.stats.lre import evaluate
from rarecall.studies.claims import Claim, as_variables
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.windows import against_theory, ranking, replications
from rarecall.studies.speedup.windows import chain_runs as runs
from rarecall.studies.speedup.windows import looped_chain as chain
from rarecall.studies.speedup.windows.tail_variance import dynamic_variance, short_term_variance
from rarecall.studies.speedup.windows.window_grid import WindowGrid, on_windows

# Figure 5.2 is a sketch: so many developments, of this time, each with a window of that time.
_TRACES, _TRACE_TIME, _TRACE_WINDOW = 4, 60.0, 10.0
# A replication lasts for so many of the longest windows, and for this time at least.
_REPLICATION_WINDOWS, _REPLICATION_TIME = 20, 2000.0


class ShortTerm(WindowGrid):
    figures = (
        "fig5-2_windows",
        "fig5-14_short_term_correlation",
        "fig5-15_short_term_error",
        "fig5-16_ccdf_deviation",
    )

    batches: Several  # in a shard
    repeats: PositiveCount = 10  # the replications of a shard together last so many times `time`

    def check(self) -> None:
        super().check()
        runs.check_memory(runs.expected_samples(self.load, self.time, self.windows[0]))

    def cases(self) -> dict[str, Case]:
        time = min(max(_REPLICATION_WINDOWS * self.windows[-1], _REPLICATION_TIME), self.time)
        count = math.ceil(self.repeats * self.time / time / self.batches)  # in a batch
        settings = {"batches": self.batches, "replications": count, "replication_time": time}
        return self.one_case(1 + self.repeats / 2, **settings)  # a step that is not kept costs half

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        (queue,), batches = queues_from_dataset(scenario).values(), settings["batches"]
        grid = on_windows(queue, settings["windows"], settings["time"])
        plans = [runs.filling(grid.time, window) for window in grid["window"].values]
        counts = [
            runs.batch_counts(runs.record(queue, rng, *plan), queue.above, batches)
            for plan in plans
        ]
        traces = _traces(queue, rng)
        sizes = grid["window"].values, settings["replication_time"], settings["replications"]
        moments = [replications.mean_moments(queue, rng, *sizes) for _ in range(batches)]
        of_counts = "chain", "window", "batch", "kind", "bin"
        of_moments = "chain", "batch", "window", "x", "moment"
        variables = traces | {
            "counts": (of_counts, [counts], described("LRE's counts")),
            "moments": (of_moments, [moments], described("mean moments of the replications")),
        }
        return grid.assign(variables).assign_attrs(
            replications=batches * settings["replications"],
            replication_time=settings["replication_time"],
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        load, x, windows = run.main_load, run["x"].values, run["window"].values[:-1]
        counts = by_batch(run["counts"])
        curves, tail = against_theory.Curves.of(counts), chain.ccdf(load, x)
        extra = np.append(chain.extra_transition(load, windows, run.time), 0)[:, None]
        variances = [short_term_variance(load, x[-1], window) for window in windows]
        deviation = np.sqrt([*variances, dynamic_variance(load, x[-1])])
        true_error = deviation / np.sqrt(curves.samples) / tail
        correlation, ranked = (
            chain.local_correlation(load, x, extra),
            ranking.commonest(load, x[-1]),
        )
        found = run.drop_vars(["counts", "moments"]).isel(chain=0)
        found.attrs = {
            "main_load": load,
            "time": run.time * run.sizes["chain"],
            "replications": run.replications * run.sizes["chain"],
            "replication_time": run.replication_time,
            "ranked_up_to": ranked.stop - 1,
        }
        variables = curves.beside(("window", "x"), tail, correlation)
        variables["true_error"] = ("window", "x"), true_error, described("true relative error")
        variables["short_window"] = "short_window", windows, run["window"].attrs

        moments, relative, ranks = by_batch(run["moments"]), {}, {}
        for name, measure, batches, exact in [
            ("correlation", _correlation, counts, correlation),
            ("error", _error, counts, np.sqrt(chain.group_gain(correlation))),
            ("deviation", _deviation, moments, deviation),
        ]:
            relative[name] = ranking.over_dynamic(measure, batches)
            ranks[name] = ranking.over_longer(measure, batches, ranked)
            variables |= ranking.relative_variables(name, relative[name], exact)
            about = f"{name} over that of the next longer window"
            variables |= with_interval(f"ranked_{name}", "short_window", ranks[name], about)
        lower, less = "shorter windows give lower error", "shorter windows deviate less"
        claims = as_variables(
            _lower_correlation(relative["correlation"], extra, len(counts)),
            ranking.shorter_is_less("5-15", lower, "LRE's error", ranks["error"], ranked),
            ranking.shorter_is_less(
                "5-16", less, "the standard deviation", ranks["deviation"], ranked
            ),
        )
        return found.assign(variables | claims)


def _correlation(counts: np.ndarray) -> np.ndarray:
    return evaluate(counts).local_correlation[..., 1:]


def _error(counts: np.ndarray) -> np.ndarray:
    """LRE's, at the same number of samples and the same tail, as eq. 5.41 compares them."""
    return np.sqrt(chain.group_gain(_correlation(counts)))


def _deviation(moments: np.ndarray) -> np.ndarray:
    return np.sqrt(replications.variance(moments))


def _traces(queue: QueueNetwork, rng: np.random.Generator) -> dict[str, Any]:
    time, lengths = np.linspace(0, _TRACE_TIME, 1200), []
    for _ in range(_TRACES):
        states = runs.record(queue, rng, Window(time=_TRACE_TIME))
        # Steps are Poisson instants whatever the states, so given their number they are uniform.
        instants = np.sort(rng.uniform(0, _TRACE_TIME, len(states) - 1))
        lengths.append(states[np.searchsorted(instants, time)])
    begins = rng.uniform(0, _TRACE_TIME - _TRACE_WINDOW, (1, _TRACES))
    units = "1/arrival rate"
    return {
        "instant": ("instant", time, described("time", units)),
        "length": (("chain", "trace", "instant"), [lengths], described("queue length", "jobs")),
        "begins": (("chain", "trace"), begins, described("time of the snapshot", units)),
        "ends": (("chain", "trace"), begins + _TRACE_WINDOW, described("end of the window", units)),
    }


def _lower_correlation(ratio: Interval, extra: np.ndarray, batches: int) -> Claim:
    return against_theory.agreement(
        "5-14",
        "short-term windows lower the local correlation by the factor 1 - p_ex (eq. 5.40)",
        "the simulated short-term over the simulated dynamic correlation",
        ratio,
        np.broadcast_to(1 - extra[:-1], ratio.value.shape),
        batches,
        within=1.02,  # at 1.05, windows of 10 would pass without any effect
    )
