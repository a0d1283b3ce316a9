"""Figures 5.7, 5.9 to 5.12, 5.17 and 5.18 (sections 5.3.1 and 5.3.3): dynamic runs of M/M/1.

Each load has one unbroken run in a shard, which is cut into batches for the intervals.
"""

from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.windows import Window
from rarecall.files.fields import OneOrMore, PositiveCount, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.stats.jackknife import stack
from rarecall.studies.claims import as_variables
from rarecall.studies.experiment import Case, by_batch
from rarecall.studies.speedup.queues import OnQueues
from rarecall.studies.speedup.windows import chain_runs as runs
from rarecall.studies.speedup.windows import looped_chain as chain
from rarecall.studies.speedup.windows.against_theory import Curves, agreement
from rarecall.studies.speedup.windows.tail_variance import dynamic_variance

Steps = Annotated[PositiveCount, Field(le=1000)]

# As the caption and the text of figure 5.17 have them.
_MATRIX_STEPS, _MATRIX_STATES = 10, 13


class Dynamic(OnQueues):
    figures = (
        "fig5-7_state_probabilities",
        "fig5-9_correlation_by_state",
        "fig5-10_correlation_by_load",
        "fig5-11_two_node_transitions",
        "fig5-12_dynamic_error",
        "fig5-17_transition_matrix",
        "fig5-18_multi_step_correlation",
    )

    loads: OneOrMore[runs.ChainLoad]
    load: runs.ChainLoad  # the one of them in figures 5.12, 5.17 and 5.18
    steps: OneOrMore[Steps]  # each is mixed with one step more
    above: runs.Above  # the largest x
    time: runs.Time  # in a shard
    batches: Several  # in a shard
    shards: PositiveCount

    def check(self) -> None:
        if self.load not in self.loads:
            raise InputError(f"must be one of the loads, {self.loads}", ("load",))
        runs.check_memory(runs.expected_samples(min(self.loads), self.time))

    def cases(self) -> dict[str, Case]:
        samples = sum(runs.expected_samples(load, self.time) for load in self.loads)
        settings = self.model_dump(include={"load", "steps", "time", "batches"})
        queues = runs.chain_queues(self.above, *self.loads)
        return {"queues": Case(queues, settings, self.shards, samples * runs.SECONDS_PER_SAMPLE)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        queues, batches = list(queues_from_dataset(scenario).values()), settings["batches"]
        above, loads = queues[0].above, [runs.load_of(queue) for queue in queues]
        main = int(np.argmin(abs(np.array(loads) - settings["load"])))
        single = []
        for i, queue in enumerate(queues):
            lengths = runs.record(queue, rng, Window(time=settings["time"]))
            single.append(runs.batch_counts(lengths, above, batches))
            if i == main:
                mixed = [
                    np.mean([runs.batch_counts(lengths, above, batches, k) for k in (n, n + 1)], 0)
                    for n in settings["steps"]
                ]
            del lengths  # or two runs would be in memory at once
        dims, about = ("batch", "kind", "bin"), described("LRE's counts")
        return xr.Dataset(
            {
                "counts": (("chain", "load", *dims), [single], about),
                "mixed_counts": (("chain", "steps", *dims), [mixed], about),
            },
            coords={
                "load": ("load", loads, described("load", "Erlang")),
                "steps": ("steps", settings["steps"], described("the fewer of two mixed steps")),
                "x": runs.states_up_to(above),
            },
            attrs={"main_load": loads[main], "time": settings["time"]},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        load, x = run["load"].values[:, None], run["x"].values
        single, mixed = (Curves.of(by_batch(run[name])) for name in ("counts", "mixed_counts"))
        tail, correlation = chain.ccdf(load, x), chain.local_correlation(load, x)
        by_step = [
            chain.multi_step_two_nodes(run.main_load, x[-1], n, n + 1) for n in run["steps"].values
        ]
        nodes = chain.TwoNodes(*np.stack(by_step, axis=1))
        variance = np.stack([dynamic_variance(one, x[-1]) for one in load.flat])
        true_error = np.sqrt(variance / single.samples) / tail
        found = xr.Dataset(
            single.beside(("load", "x"), tail, correlation)
            | mixed.beside(
                ("steps", "x"), chain.ccdf(run.main_load, x), nodes.correlation, "mixed_"
            )
            | {"true_error": (("load", "x"), true_error, described("true relative error"))}
            | _theory(load, x, run.main_load),
            coords=run.coords,
            attrs={"main_load": run.main_load, "time": run.time * run.sizes["chain"]},
        )
        main = run.indexes["load"].get_loc(run.main_load)
        claims = [
            ("5-9", "eq. 5.24", "1 - rho", single.crossing, 1 - correlation),
            ("5-12", "eq. 5.27", "LRE's error", single.error.at(main), found.error_exact[main]),
            ("5-18", "eqs. 5.44 and 5.45", "p_0 or p_1", stack([mixed.rise, mixed.fall]), nodes),
        ]
        verdicts = (
            agreement(id, f"simulation agrees with {eq}", what, of, np.array(exact), single.batches)
            for id, eq, what, of, exact in claims
        )
        return found.assign(as_variables(*verdicts))


def _theory(load: np.ndarray, x: np.ndarray, main_load: float) -> dict[str, Any]:
    """For the figures that have no simulation."""
    grid = np.linspace(0, 1, 201)[1:-1]
    nodes, dims = chain.two_nodes(grid[:, None], x), ("any_load", "x")
    steps = _MATRIX_STEPS, _MATRIX_STEPS + 1
    matrix = np.mean([chain.transition_matrix(main_load, _MATRIX_STATES, n) for n in steps], axis=0)
    about_matrix = described(f"chance of a transition in {steps[0]} or {steps[1]} steps")
    return {
        "probability": (("load", "x"), chain.state_probability(load, x), described("P(x)")),
        "any_load": ("any_load", grid, described("load", "Erlang")),
        "rise": (dims, nodes.rise, described("chance p_0 of going above x")),
        "fall": (dims, nodes.fall, described("chance p_1 of going back")),
        "correlation_by_load": (dims, nodes.correlation, described("local correlation in theory")),
        "matrix": (("start", "target"), matrix, about_matrix),
    }
