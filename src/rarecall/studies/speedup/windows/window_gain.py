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
from rarecall.files.fields import OneOrMore, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.stats.jackknife import jackknife
from rarecall.studies.claims import Claim, as_variables, exactly, judge
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.windows import chain_runs as runs
from rarecall.studies.speedup.windows import looped_chain as chain
from rarecall.studies.speedup.windows.against_theory import agreement
from rarecall.studies.speedup.windows.replications import histograms, moments, variance
from rarecall.studies.speedup.windows.tail_variance import true_gain
from rarecall.studies.speedup.windows.window_grid import WindowGrid, on_windows

_PUBLISHED_POINT = 0.6, 10, 20  # the load, the window and x of section 5.3.4.1
_PUBLISHED_CORRELATION = 0.723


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
        grid = on_windows(queue, settings["windows"], settings["time"])
        found = histograms(queue, rng, grid["window"].values, grid.time, settings["replications"])
        dims = "chain", "batch", "window", "bin"
        return grid.assign(
            histogram=(dims, found[None], described("samples by length")),
            load=("load", settings["loads"], described("load", "Erlang")),
        ).assign_attrs(main_window=settings["window"])

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        load, x, windows = run.main_load, run["x"].values, run["window"].values[:-1]
        histogram = by_batch(run["histogram"])
        gain, replications = jackknife(_gain, moments(histogram)), len(histogram)
        exact = np.stack([true_gain(load, x[-1], window) for window in windows])
        extra = chain.extra_transition(load, windows[:, None])
        predicted = np.asarray(chain.lre_gain(chain.local_correlation(load, x), extra))

        claims: list[Claim] = []
        published = {}
        if (load, run.main_window, x[-1]) == _PUBLISHED_POINT:
            i = windows.tolist().index(run.main_window)
            claims += _working_point(exact[i, -1], predicted[i, -1])
            published = {"published_correlation": _PUBLISHED_CORRELATION}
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
            | as_variables(
                *claims, ours._replace(published="not in the publication", kind="check")
            ),
            coords=run.isel(window=slice(-1)).coords,
            attrs={
                "main_load": load,
                "main_window": run.main_window,
                "time": run.time,
                "replications": replications,
                **published,
            },
        )


def _gain(mean_moments: np.ndarray) -> np.ndarray:
    found = variance(mean_moments)
    return found[..., -1:, :] / found[..., :-1, :]


def _working_point(gain: np.ndarray, predicted: float) -> Iterator[Claim]:
    load, window, x = _PUBLISHED_POINT
    correlation, extra = chain.local_correlation(load, x), chain.extra_transition(load, window)
    for id, name, where, published, equation, value in [
        ("5-22", "rho_max", f"x = {x}", _PUBLISHED_CORRELATION, "eq. 5.24", correlation),
        ("5-23", "p_ex", f"windows of {window}", 0.036, "eq. 5.34", extra),
    ]:
        statement = f"{name} is {published} at load {load} and {where}"
        ends = published - 0.0005, published + 0.0005
        yield judge(id, statement, str(published), equation, exactly(value), *ends, "arithmetic")
    statement = (
        f"eq. 5.65 gives the gain in samples, at load {load}, windows of {window} and x = {x}"
    )
    words = statement, f"{predicted:.3f} by that equation", "exact gain in variance"
    ends = round(predicted / 1.1, 2), round(predicted * 1.1, 2)
    yield judge("5-24", *words, exactly(gain), *ends, "arithmetic")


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
