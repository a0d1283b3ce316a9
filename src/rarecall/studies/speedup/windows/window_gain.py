"""Figures 5.22 and 5.23 (section 5.3.4): the gain that LRE predicts of short-term windows.

Figure 5.24 is not in the publication. It sets that gain beside the true one: the ratio of the
variances of the tail's estimate at equal numbers of samples, exactly and from replications.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.windows import run_windows
from rarecall.files.fields import OneOrMore, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.jackson import Jackson
from rarecall.stats.jackknife import Interval, jackknife
from rarecall.stats.lre import tail_sums
from rarecall.studies.claims import Claim, as_variables, exactly, judge
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.windows import chain_runs as runs
from rarecall.studies.speedup.windows import looped_chain as chain
from rarecall.studies.speedup.windows.against_theory import agreement, commonest, shorter_is_less
from rarecall.studies.speedup.windows.tail_variance import true_gain
from rarecall.studies.speedup.windows.window_grid import WindowGrid, on_windows

_PUBLISHED_POINT = 0.6, 10, 20  # the load, the window and x of section 5.3.4.1


class WindowGain(WindowGrid):
    figures = ("fig5-22_gain_by_correlation", "fig5-23_gain_by_p_ex", "fig5-24_true_gain")

    loads: OneOrMore[runs.ChainLoad]  # in figures 5.22 and 5.23
    window: runs.Time  # the one of the windows that they show
    replications: Several  # in a shard

    def check(self) -> None:
        super().check()
        if self.window not in self.windows:
            raise InputError(f"must be one of the windows, {self.windows}", ("window",))

    def cases(self) -> dict[str, Case]:
        settings = self.model_dump(include={"loads", "window", "replications"})
        return self.one_case(self.replications, **settings)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        (queue,) = queues_from_dataset(scenario).values()
        grid, model = on_windows(queue, settings["windows"], settings["time"]), Jackson.of(queue)
        plans = [runs.filling(grid.time, window) for window in grid["window"].values]
        histogram = np.zeros((1, settings["replications"], len(plans), model.bins))
        state = model.new_state()
        for replication in histogram[0]:
            for sums, (window, windows) in zip(replication, plans, strict=True):
                run_windows(model, window, state, rng, windows, sums, runs.NOT_RECORDED)
        dims = "chain", "batch", "window", "bin"
        return grid.assign(
            histogram=(dims, histogram, described("samples by length")),
            load=("load", settings["loads"], described("load", "Erlang")),
        ).assign_attrs(main_window=settings["window"])

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        load, x, windows = run.main_load, run["x"].values, run["window"].values[:-1]
        tails = tail_sums(by_batch(run["histogram"]))
        samples, estimates = tails[..., :1], tails[..., 1:] / tails[..., :1]
        moments, replications = (samples, estimates, estimates**2), len(tails)
        gain = jackknife(_gain, *moments)
        exact = np.stack([true_gain(load, x[-1], window) for window in windows])
        extra = chain.extra_transition(load, windows[:, None])
        predicted = np.asarray(chain.lre_gain(chain.local_correlation(load, x), extra))

        claims = [_less_deviation(moments, commonest(load, x[-1]))]
        if (load, run.main_window, x[-1]) == _PUBLISHED_POINT:
            i = windows.tolist().index(run.main_window)
            _, snapshots = runs.filling(run.time, run.main_window)
            p_ex = jackknife(lambda mean: snapshots / mean, samples[:, i, 0])
            claims += _working_point(p_ex, exact[i, -1], predicted[i, -1])
        statement = "ours: replications agree with the exact gain in variance"
        ours = agreement("5-24", statement, "the gain", gain, exact, replications, within=1.3)
        dims = "window", "x"
        return xr.Dataset(
            with_interval("gain", dims, gain, "gain in variance")
            | {
                "gain_exact": (dims, exact, described("exact gain in variance")),
                "gain_lre": (dims, predicted, described("gain by LRE")),
            }
            | _lre_gains(run["load"].values, run.main_window, x[-1])
            | as_variables(*claims, ours._replace(published="not in the publication")),
            coords=run.isel(window=slice(-1)).coords,
            attrs={
                "main_load": load,
                "main_window": run.main_window,
                "time": run.time,
                "replications": replications,
            },
        )


def _variance(samples: np.ndarray, mean: np.ndarray, square: np.ndarray) -> np.ndarray:
    return (square - mean**2) * samples


def _gain(*moments: np.ndarray) -> np.ndarray:
    variance = _variance(*moments)
    return variance[..., -1:, :] / variance[..., :-1, :]


def _less_deviation(moments: tuple[np.ndarray, ...], x: slice) -> Claim:
    """The one run of figure 5.16 cannot rank the windows: it draws each deviation just once."""

    def over_longer(*means: np.ndarray) -> np.ndarray:
        deviation = np.sqrt(_variance(*means)[..., x])
        return np.mean(deviation[..., :-1, :] / deviation[..., 1:, :], axis=-1)

    measure = f"the standard deviation at equal samples (mean over x below {x.stop})"
    ratios = jackknife(over_longer, *moments)
    return shorter_is_less("5-16", "shorter windows deviate less", measure, ratios, len(moments[0]))


def _working_point(p_ex: Interval, gain: np.ndarray, predicted: float) -> Iterator[Claim]:
    load, window, x = _PUBLISHED_POINT
    correlation = chain.local_correlation(load, x)
    statement = f"rho_max is 0.723 at load {load} and x = {x}"
    measure = "eq. 5.24"
    found = exactly(correlation)
    yield judge("5-22", statement, "0.723", measure, found, least=0.7225, most=0.7235)
    statement = f"p_ex is 0.036 at load {load} and windows of {window}"
    measure = "simulated windows over samples"
    yield judge("5-23", statement, "0.036", measure, p_ex, least=0.0355, most=0.0365)
    statement = (
        f"eq. 5.65 gives the gain in samples, at load {load}, windows of {window} and x = {x}"
    )
    measure = "exact gain in variance"
    found = exactly(gain)
    least, most = round(predicted / 1.1, 2), round(predicted * 1.1, 2)
    yield judge("5-24", statement, f"{predicted:.3f} by that equation", measure, found, least, most)


def _lre_gains(loads: np.ndarray, window: float, above: int) -> dict[str, Any]:
    """Eq. 5.65 along each of its arguments, and their working points along the load."""
    grid = np.linspace(0, 1, 401)[1:-1]
    correlation = chain.local_correlation(loads, above)
    extra = chain.extra_transition(loads, window)
    curves = "load", "grid"
    return {
        "grid": ("grid", grid, described("correlation, p_ex or load")),
        "by_correlation": (curves, chain.lre_gain(grid, np.c_[extra]), described("gain by LRE")),
        "by_extra": (curves, chain.lre_gain(np.c_[correlation], grid), described("gain by LRE")),
        "working_gain": ("load", chain.lre_gain(correlation, extra), described("gain by LRE")),
        "working_correlation": ("load", correlation, described("rho_max")),
        "working_extra": ("load", extra, described("p_ex")),
        "correlation": ("grid", chain.local_correlation(grid, above), described("rho_max by load")),
        "extra": ("grid", chain.extra_transition(grid, window), described("p_ex by load")),
    }
