"""Figures 5.19 to 5.21 (sections 5.3.3.4 to 5.3.3.7): the means of groups in dynamic runs.

Each batch is a run of its own from a snapshot, since a single run of all groups would not fit in
memory. Arrays are padded along `sum` to the length that the largest group needs.
"""

from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.engines.windows import Window
from rarecall.files.fields import OneOrMore, PositiveCount, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.stats.jackknife import jackknife
from rarecall.stats.local_correlation import group_mean_counts, sum_edges
from rarecall.stats.lre import VISITS, tail_sums
from rarecall.studies.claims import as_variables
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.queues import OnQueues
from rarecall.studies.speedup.windows import chain_runs as runs
from rarecall.studies.speedup.windows import group_sums
from rarecall.studies.speedup.windows.against_theory import Curves, agreement

Sizes = OneOrMore[Annotated[PositiveCount, Field(le=50)]]

_GRID = "size", "sum"
_LONG_GROUPS = 100, 1000  # figure 5.19 needs no simulation, and shows these too


class GroupMeans(OnQueues):
    figures = (
        "fig5-19_group_mean_by_start",
        "fig5-20_group_mean_distribution",
        "fig5-21_group_mean_correlation",
    )

    load: runs.ChainLoad
    sizes: Sizes
    above: runs.Above  # the largest mean
    groups: PositiveCount  # in a batch
    batches: Several  # in a shard
    shards: PositiveCount

    def check(self) -> None:
        runs.check_memory(8 * self.groups * max(self.sizes))  # with room for the means

    def cases(self) -> dict[str, Case]:
        seconds = self.batches * self.groups * sum(self.sizes) * runs.SECONDS_PER_SAMPLE
        settings = self.model_dump(include={"sizes", "groups", "batches"})
        queue = runs.chain_queues(self.above, self.load)
        return {"queue": Case(queue, settings, self.shards, seconds)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        (queue,), sizes = queues_from_dataset(scenario).values(), sorted(set(settings["sizes"]))
        sums = np.arange(queue.above * max(sizes) + 1)
        counts = np.zeros((1, settings["batches"], len(sizes), 2, len(sums) + 1), np.int64)
        for batch in counts[0]:
            for of_size, size in zip(batch, sizes, strict=True):
                # The last group is only the successor of the one before.
                lengths = runs.record(queue, rng, Window(samples=(settings["groups"] + 1) * size))
                edges = sum_edges(size, queue.above * size + 1)
                of_size[:, : len(edges) + 1] = group_mean_counts(lengths, size, edges)
        dims = "chain", "batch", "size", "kind", "bin"
        return xr.Dataset(
            {"counts": (dims, counts, described("LRE's counts of group sums"))},
            coords={
                "size": ("size", sizes, described("samples in a group")),
                "mean": (_GRID, sums / np.c_[sizes], described("mean of a group", "jobs")),
                "x": runs.states_up_to(queue.above),
            },
            attrs={"main_load": runs.load_of(queue)},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        load, sizes, above = run.main_load, run["size"].values, run.sizes["x"] - 1
        exact, tail, correlation = np.full((3, *run["mean"].shape), np.nan)
        for i, size in enumerate(sizes):
            top = above * size + 1
            chances = group_sums.sum_distribution(load, size, top)
            exact[i, :top], tail[i, :top] = chances[:-1], tail_sums(chances)[1:]
            correlation[i, :top] = group_sums.group_two_nodes(load, size, top).correlation

        counts = by_batch(run["counts"])
        curves, visits = Curves.of(counts), counts[:, :, VISITS]
        shares = visits[..., :-1] / visits.sum(axis=-1, keepdims=True)
        found = jackknife(lambda share: np.where(np.isnan(exact), np.nan, share), shares)
        claims = [
            ("5-20", "eq. 5.56", "the chance of a sum", found, exact),
            (
                "5-21",
                "eq. 5.63 (5.57, 5.61 and 5.62 corrected)",
                "1 - rho",
                curves.crossing,
                1 - correlation,
            ),
        ]
        verdicts = (
            agreement(id, f"simulation agrees with {equation}", what, of, theory, len(counts))
            for id, equation, what, of, theory in claims
        )
        all_sizes = [*sizes, *_LONG_GROUPS]
        expected = [group_sums.mean_given_start(load, size, above + 1) for size in all_sizes]
        return xr.Dataset(
            curves.beside(_GRID, tail, correlation)
            | with_interval("probability", _GRID, found, "chance of the mean")
            | {
                "probability_exact": (_GRID, exact, described("chance of the mean in theory")),
                "any_size": ("any_size", all_sizes, described("samples in a group")),
                "expected": (("any_size", "x"), expected, described("mean, given x", "jobs")),
            }
            | as_variables(*verdicts),
            coords=run.coords,
            attrs={"main_load": load, "groups": int(curves.samples.max())},
        )
