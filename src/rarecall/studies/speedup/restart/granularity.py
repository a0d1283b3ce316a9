"""Section 3.4's grid of single queues by granularities of service, and its exact values.

At granularity g a length counts pieces, and entry `level` of a CCDF is the chance of more than
level / g jobs. Arrays are padded along `level` to the length that the finest granularity needs.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import pdtrc

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.files.fields import Fraction, OneOrMore, PositiveCount, TwoOrMore
from rarecall.models.queues.formulas import jackson_ccdf, md1_ccdf
from rarecall.models.queues.network import QueueNetwork
from rarecall.stats.jackknife import Interval
from rarecall.stats.tails import ccdf_intervals
from rarecall.studies.experiment import Case, with_interval
from rarecall.studies.speedup.queues import Kendall, OnQueues, single_queue

GRID = ("network", "granularity")
Loads = OneOrMore[Fraction]


class QueueGrid(OnQueues):
    mm1: Loads
    md1: Loads
    granularities: TwoOrMore[PositiveCount]
    above: PositiveCount  # the largest x
    shards: PositiveCount

    def check(self) -> None:
        if self.granularities != sorted({1, *self.granularities}):
            raise InputError("must rise from 1, as in [1, 2, 4]", ("granularities",))

    def seconds_of_runs(self, error: float) -> float:
        """Of one run for each queue and granularity. Uncut, a step aims two jobs higher."""
        rarity = sum(load**-2 for load in self.mm1) + 3 * sum(load**-2 for load in self.md1)
        return 8e-9 * rarity * self.above**3 / error**2

    @property
    def cells(self) -> int:
        return (len(self.mm1) + len(self.md1)) * len(self.granularities)

    def one_case(self, seconds: float, **settings: Any) -> dict[str, Case]:
        loads: dict[Kendall, list[float]] = {"M/M/1": self.mm1, "M/D/1": self.md1}
        queues = {
            f"{kind} at {load}": single_queue(kind, load, self.above)
            for kind in loads
            for load in loads[kind]
        }
        settings["granularities"] = self.granularities
        return {"queues": Case({"scenario": queues}, settings, self.shards, seconds)}


def partitioned_ccdf(network: QueueNetwork, pieces: int) -> np.ndarray:
    """Entry i is the exact chance of more than i pieces in an M/M/1 or M/D/1 queue.

    Services that begin with j jobs come at the rate `load` times the chance that a departure leaves
    j (or none, for j = 1). Of its first t, such a service spends P(more than m arrivals in t) /
    `load` with j + m jobs.
    """
    load, fixed, lengths = network.load[0], network.deterministic[0], network.above + 1
    whole = md1_ccdf(load, lengths) if fixed else jackson_ccdf(network.load, lengths)
    begins = np.append(1, whole[1:-1]) - whole[1:]
    ccdf = np.empty((lengths, pieces))
    for done in range(pieces):
        mean, arrivals = load * (done + 1) / pieces, np.arange(lengths)
        exceeds = pdtrc(arrivals, mean) if fixed else (mean / (1 + mean)) ** (arrivals + 1)
        ccdf[:, -1 - done] = whole[1:] + np.convolve(begins, exceeds)[:lengths]
    return ccdf.ravel()[: network.above * pieces + 1]


def on_grid(networks: dict[str, QueueNetwork], granularities: Sequence[int]) -> xr.Dataset:
    """The coordinates of a shard, and the exact CCDFs."""
    queues = list(networks.values())
    levels = np.arange(queues[0].above * max(granularities) + 1)
    exact = np.full((len(queues), len(granularities), len(levels)), np.nan)
    for i, j in np.ndindex(exact.shape[:2]):
        ccdf = partitioned_ccdf(queues[i], granularities[j])
        exact[i, j, : len(ccdf)] = ccdf
    x = levels / np.array(granularities)[:, None]
    return xr.Dataset(
        {"exact": ((*GRID, "level"), exact, described("exact chance of more than x jobs"))},
        coords={
            "network": list(networks),
            "kind": ("network", ["M/D/1" if q.deterministic[0] else "M/M/1" for q in queues]),
            "load": ("network", [q.load[0] for q in queues], described("load", "Erlang")),
            "granularity": ("granularity", granularities, described("pieces of a service")),
            "x": (("granularity", "level"), x, described("length of the queue", "jobs")),
        },
    )


def ccdfs(histogram: xr.DataArray, exact: xr.DataArray, name: str = "ccdf") -> dict[str, Any]:
    """With intervals, from the histograms of a chain's batches or of a shard's independent runs."""
    correlated = "batch" in histogram.dims
    histograms = histogram.transpose(*GRID, "chain", ..., "bin").values
    found = np.empty((3, *exact.shape))
    for cell in np.ndindex(histograms.shape[:2]):
        found[:, *cell] = ccdf_intervals(histograms[cell], correlated)[:3]
    interval = Interval(*np.where(exact.notnull(), found, np.nan))
    return with_interval(name, (*GRID, "level"), interval, "chance of more than x jobs")
