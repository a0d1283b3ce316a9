"""Experiments that set methods side by side, by their relative efficiency (eq. 6).

That is the squared blocking over the variance of its estimate and the CPU seconds that it took.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.files.fields import PositiveCount
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.loss.exact import plan_exact, solve_exact
from rarecall.stats.batch_means import LEAST_BATCHES
from rarecall.stats.jackknife import Interval, jackknife
from rarecall.studies.dca.networks import listing, networks_of
from rarecall.studies.dca.runs import Budget, Run, run_method
from rarecall.studies.experiment import Case, Experiment, by_batch, with_interval

_EXACT_SECONDS = 10  # of estimated time, beyond which a network has no exact value
# Where one of these has too few hits, it would have fewer still with less load or more channels.
_UNACCELERATED = "naive", "a-cycles", "gibbs", "filtered-gibbs"
_TOO_FEW_HITS = 0.1  # the relative error beyond which that is why a run is not trusted
_STEP_SECONDS, _CYCLE_SECONDS = 4e-8, 4e-6  # roughly, for a cluster's scheduler


class Longer(NamedTuple):
    """A network on which some methods have a larger budget than on the rest of its grid."""

    load: float
    channels: int
    budgets: dict[str, Budget]


class Grid(NamedTuple):
    """The networks of one figure or panel, and the methods that run on each."""

    networks: list[dict[str, Any]]
    budgets: dict[str, Budget]
    longer: Sequence[Longer] = ()


class Comparison(Experiment):
    """A shard makes whole runs, since only a run's own sampler can tell whether to trust it."""

    batches: Annotated[PositiveCount, Field(ge=LEAST_BATCHES)]  # in a shard
    shards: PositiveCount
    parts: PositiveCount = 1  # cases among which the networks are dealt out

    @abstractmethod
    def grids(self) -> dict[str, Grid]: ...

    def cases(self) -> dict[str, Case]:
        grids = self.grids()
        points = [(name, network) for name, grid in grids.items() for network in grid.networks]
        budgets = {name: grid.budgets for name, grid in grids.items()}
        longer = {name: grid.longer for name, grid in grids.items() if grid.longer}

        def case(part: list[tuple[str, dict[str, Any]]]) -> Case:
            names, networks = map(list, zip(*part, strict=True))
            runs = [
                budget
                for name, network in part
                for budget in (
                    budgets[name] | _own(grids[name].longer, network["load"], network["channels"])
                ).values()
            ]
            seconds = sum(run.steps * _STEP_SECONDS + run.cycles * _CYCLE_SECONDS for run in runs)
            settings = {"batches": self.batches, "budgets": budgets, "longer": longer}
            scenario = {"scenario": networks, "grids": names}
            return Case(scenario, settings, self.shards, self.batches * seconds)

        parts = min(self.parts, len(points))
        return {f"part-{i}": case(points[i::parts]) for i in range(parts)}

    @staticmethod
    def generate(scenario: Any, **more: Any) -> xr.Dataset:
        listed = listing(scenario)
        exact = [_exact_blocking(network) for network in networks_of(listed)]
        return listed.assign_coords(
            grid=("network", np.array(more["grids"], object)),
            exact=("network", exact, described("blocking of the network by the product form")),
        )

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        batches, budgets = settings["batches"], settings["budgets"]
        methods = list(dict.fromkeys(method for grid in budgets.values() for method in grid))
        not_run = Run(np.full(batches, np.nan), False, np.nan, np.nan)
        made = _runs(scenario, rng, batches, budgets, settings.get("longer", {}))
        runs = [
            made.get((n, m), not_run) for n in range(scenario.sizes["network"]) for m in methods
        ]

        def column(name: str, *meaning: str) -> tuple:
            values = np.array([getattr(run, name) for run in runs])
            values = values.reshape(1, -1, len(methods), *values.shape[1:])
            dims = ("chain", "network", "sampler", "batch")[: values.ndim]
            return dims, values, described(*meaning)

        return xr.Dataset(
            {
                "estimates": column("estimates", "linearised estimate of the network's blocking"),
                "trusted": column("trusted", "whether the sampler trusts its estimate"),
                "seconds": column("seconds", "CPU time of the batches", "s"),
                "setup_seconds": column("setup_seconds", "of tables, pilots and warm-up", "s"),
                "ratio_variance": column("ratio_variance", "of P(R) from one rib, relative"),
            },
            # Not "method", which `sel` would take for its own argument.
            coords={**scenario.coords, "sampler": methods},
        )


def _own(longer: Sequence[Longer], load: float, channels: int) -> dict[str, Budget]:
    """The budgets of one network that replace those of its grid."""
    return next((budgets for *network, budgets in longer if network == [load, channels]), {})


def _runs(
    scenario: xr.Dataset,
    rng: np.random.Generator,
    batches: int,
    budgets: dict[str, Any],
    longer: dict[str, Any],
) -> dict[tuple[int, str], Run]:
    """By network and method, from common blocking to rare. Hopeless runs are left out."""
    grid, cells, load, channels = (
        scenario[name].values for name in ("grid", "cells", "load", "channels")
    )
    networks, runs = networks_of(scenario), {}
    hopeless = {method: np.zeros(len(networks), bool) for method in _UNACCELERATED}
    for n in np.lexsort((channels, -load)).tolist():
        rarer = (grid == grid[n]) & (cells == cells[n]) & (load <= load[n])
        rarer &= channels >= channels[n]
        own = _own(longer.get(grid[n], ()), load[n], channels[n])
        for method, budget in (budgets[grid[n]] | own).items():
            if method in hopeless and hopeless[method][n] and method not in own:
                continue
            runs[n, method] = run = run_method(method, networks[n], rng, batches, Budget(*budget))
            precise = run.estimates.std() < _TOO_FEW_HITS * np.sqrt(batches) * run.estimates.mean()
            if method in hopeless and not (run.trusted or precise):
                hopeless[method] |= rarer
    return runs


def efficiencies(cases: dict[str, xr.Dataset], count_setup: bool = False) -> xr.Dataset:
    """Each method's estimate, relative error and relative efficiency on each network."""
    runs = xr.concat(cases.values(), "network").sortby(["grid", "cells", "load", "channels"])
    estimates = by_batch(runs["estimates"])
    seconds = (runs["seconds"] + count_setup * runs["setup_seconds"]).values.sum(axis=0)
    trusted = runs["trusted"].values.all(axis=0)

    blocking = jackknife(np.asarray, estimates)
    relative = estimates / blocking.value  # or the squares could underflow

    def relative_error(mean: np.ndarray, square: np.ndarray) -> np.ndarray:
        return np.sqrt((square / mean**2 - 1) / (len(estimates) - 1))

    error = jackknife(relative_error, relative, relative**2)
    efficiency = Interval(*(1 / (seconds * end**2) for end in (error.value, error.high, error.low)))

    # For the horizontal axes. A trusted estimate goes before any other, however precise that looks.
    best = np.nan_to_num(error.value + ~trusted, nan=np.inf).argmin(axis=1)
    known = runs["exact"].fillna(blocking.value[np.arange(len(best)), best]).values
    dims, variance = ("network", "sampler"), runs["ratio_variance"]
    return xr.Dataset(
        with_interval("estimate", dims, blocking, "estimate of the network's blocking")
        | with_interval("error", dims, error, "its standard deviation over its value")
        | with_interval("efficiency", dims, efficiency, "relative efficiency", "1/s")
        | {
            "trusted": (dims, trusted, described("whether every shard's sampler trusts it")),
            "seconds": (dims, seconds, described("CPU time that is counted", "s")),
            "ratio_variance": (dims, variance.values.max(axis=0), variance.attrs),
            "blocking": ("network", known, described("exact, or else the most precise estimate")),
        },
        coords=runs.coords,
    )


def _exact_blocking(network: CellNetwork) -> float:
    plan = plan_exact(network, _EXACT_SECONDS) if network.product_form else None
    return np.nan if plan is None else network.rows(*solve_exact(network, plan))[0]
