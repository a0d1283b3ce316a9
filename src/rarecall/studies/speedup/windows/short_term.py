"""Figures 5.2 and 5.14 to 5.16 (section 5.3.2): short-term runs of M/M/1, beside a dynamic one.

The windows of a shard are joined into one series, as the publication evaluates them.
"""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.engines.windows import Window
from rarecall.files.fields import Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.network import QueueNetwork
from rarecall.stats.jackknife import jackknife
from rarecall.stats.lre import evaluate
from rarecall.studies.claims import Claim, as_variables
from rarecall.studies.experiment import Case, by_batch
from rarecall.studies.speedup.windows import against_theory
from rarecall.studies.speedup.windows import chain_runs as runs
from rarecall.studies.speedup.windows import looped_chain as chain
from rarecall.studies.speedup.windows.tail_variance import dynamic_variance, short_term_variance
from rarecall.studies.speedup.windows.window_grid import WindowGrid, on_windows

# Figure 5.2 is a sketch: so many developments, of this time, each with a window of that time.
_TRACES, _TRACE_TIME, _TRACE_WINDOW = 4, 60.0, 10.0


class ShortTerm(WindowGrid):
    figures = (
        "fig5-2_windows",
        "fig5-14_short_term_correlation",
        "fig5-15_short_term_error",
        "fig5-16_ccdf_deviation",
    )

    batches: Several  # in a shard

    def check(self) -> None:
        super().check()
        runs.check_memory(runs.expected_samples(self.load, self.time, self.windows[0]))

    def cases(self) -> dict[str, Case]:
        return self.one_case(1, batches=self.batches)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        (queue,), batches = queues_from_dataset(scenario).values(), settings["batches"]
        grid = on_windows(queue, settings["windows"], settings["time"])
        plans = [runs.filling(grid.time, window) for window in grid["window"].values]
        counts = [
            runs.batch_counts(runs.record(queue, rng, *plan), queue.above, batches)
            for plan in plans
        ]
        dims = "chain", "window", "batch", "kind", "bin"
        return grid.assign(
            _traces(queue, rng) | {"counts": (dims, [counts], described("LRE's counts"))}
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        load, x, windows = run.main_load, run["x"].values, run["window"].values[:-1]
        counts = by_batch(run["counts"])
        curves, tail = against_theory.Curves.of(counts), chain.ccdf(load, x)
        extra = np.append(chain.extra_transition(load, windows, run.time), 0)[:, None]
        variances = [short_term_variance(load, x[-1], window) for window in windows]
        true_error = np.sqrt([*variances, dynamic_variance(load, x[-1])] / curves.samples) / tail
        found = run.drop_vars("counts").isel(chain=0)
        found.attrs = {"main_load": load, "time": run.time * run.sizes["chain"]}
        return found.assign(
            curves.beside(("window", "x"), tail, chain.local_correlation(load, x, extra))
            | {"true_error": (("window", "x"), true_error, described("true relative error"))}
            | as_variables(_lower_correlation(counts, extra), _lower_error(counts, load, x[-1]))
        )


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


def _lower_correlation(counts: np.ndarray, extra: np.ndarray) -> Claim:
    def over_dynamic(mean: np.ndarray) -> np.ndarray:
        correlation = evaluate(mean).local_correlation[..., 1:]
        return correlation[..., :-1, :] / correlation[..., -1:, :]

    ratio = jackknife(over_dynamic, counts)
    return against_theory.agreement(
        "5-14",
        "short-term windows lower the local correlation by the factor 1 - p_ex (eq. 5.40)",
        "the simulated short-term over the simulated dynamic correlation",
        ratio,
        np.broadcast_to(1 - extra[:-1], ratio.value.shape),
        len(counts),
        within=1.02,  # at 1.05, windows of 10 would pass without any effect
    )


def _lower_error(counts: np.ndarray, load: float, above: int) -> Claim:
    """At the same number of samples and the same tail, as eq. 5.41 compares them."""
    x = against_theory.commonest(load, above)

    def over_longer(mean: np.ndarray) -> np.ndarray:
        error = np.sqrt(chain.group_gain(evaluate(mean).local_correlation[..., 1:][..., x]))
        return np.mean(error[..., :-1, :] / error[..., 1:, :], axis=-1)

    measure = f"LRE's error at equal samples (mean over x below {x.stop})"
    ratios = jackknife(over_longer, counts)
    return against_theory.shorter_is_less(
        "5-15", "shorter windows give lower error", measure, ratios, len(counts)
    )
