"""Figures 3.1 to 3.4: how RESTART works, shown on runs of an M/M/1 queue.

The thesis draws sketches, so every parameter is assumed but figure 3.4's slope. The runs are the
first that the seed gives.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.restart.global_step import Thresholds, Trials, run_trials
from rarecall.engines.restart.pilot import explore
from rarecall.engines.restart.process import Process
from rarecall.engines.restart.single_step import SingleStep, even_thresholds
from rarecall.engines.restart.traces import NO_RECORD, Pool, Tally, run_traces
from rarecall.files.fields import Fraction, PositiveCount
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.formulas import jackson_ccdf
from rarecall.models.queues.network import QueueNetwork
from rarecall.models.queues.processes import queue_process
from rarecall.stats.lre import tail_sums
from rarecall.studies.experiment import Case
from rarecall.studies.speedup.queues import OnQueues, single_queue

_SLOPE, _JOBS, _FINE = 10, 3, 100  # figure 3.4: G(x) = exp(-10 x) up to 3, in hundredths


class Splitting(OnQueues):
    figures = (
        "fig3-1_restart_approaches",
        "fig3-2_split_ccdf",
        "fig3-3_traces_in_a_step",
        "fig3-4_threshold_refinement",
    )

    load: Fraction
    threshold: PositiveCount  # I
    rare: PositiveCount  # B, which is also figure 3.3's upper threshold
    factor: PositiveCount  # R
    events: Annotated[PositiveCount, Field(ge=2, le=100_000)]  # in each drawn run
    ccdf_up_to: PositiveCount  # figure 3.2's B
    error: Fraction  # LRE's, for figure 3.2

    def check(self) -> None:
        if not self.threshold < self.rare <= self.ccdf_up_to:
            raise InputError("must be above 'threshold', and at most 'ccdf_up_to'", ("rare",))

    def cases(self) -> dict[str, Case]:
        scenario = {"M/M/1": single_queue("M/M/1", self.load, self.ccdf_up_to - 1)}
        settings = self.model_dump(exclude={"load", "ccdf_up_to"})
        return {"queue": Case({"scenario": scenario}, settings, shards=1, seconds=1)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        (network,) = queues_from_dataset(scenario).values()
        model, threshold, events = queue_process(network), settings["threshold"], settings["events"]
        runs = {
            "straightforward": _step(model, 0, model.top + 1, events, rng),
            "single-step": _single_step(model, threshold, events, rng),
            "global-step": _global_step(model, threshold, settings["factor"], events, rng),
            "one step": _step(model, threshold, settings["rare"], events, rng),
        }
        length, trace, stored = map(np.array, zip(*runs.values(), strict=True))
        dims = ("run", "event")
        drawn = xr.Dataset(
            {
                "length": (dims, length, described("length of the queue", "jobs")),
                "trace": (dims, trace, described("0, or the number of the retrial")),
                "stored": (dims, stored, described("whether the state is stored")),
            },
            coords={"run": list(runs)},
            attrs=settings | {"load": network.load[0]},
        )
        return drawn.assign(_split_ccdf(network, settings["error"], rng)).expand_dims("chain")

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        shown = run.isel(chain=0).assign(_refined_thresholds())
        shown.attrs = {key: run.attrs[key] for key in ("load", "threshold", "rare", "factor")}
        return shown


class _Run(NamedTuple):
    length: np.ndarray  # before each event
    trace: np.ndarray  # 0 on the main trial, and then the number of the retrial
    stored: np.ndarray


def _rises(length: np.ndarray, threshold: int) -> np.ndarray:
    return (length == threshold) & (np.diff(length, prepend=threshold) > 0)


def _step(model: Process, low: int, high: int, events: int, rng: np.random.Generator) -> _Run:
    """The state of M/M/1 is its length, so all that are stored on a threshold are the same."""
    starts, record = np.array([[low]]), np.empty((2, 2 * events), NO_RECORD.dtype)
    unused = starts[0].copy(), Pool.like(starts, events), Tally.empty(model)
    run_traces(model, starts, low, high, rng, events, *unused, record)
    length = record[0, :events].astype(int)
    # A busy queue changes with every event, so one that stays on the threshold was restored.
    restored = (low > 0) & (length == low) & (np.diff(length, prepend=low) == 0)
    return _Run(length, restored.cumsum(), _rises(length, high))


def _single_step(model: Process, threshold: int, events: int, rng: np.random.Generator) -> _Run:
    """Half of the events for each step, or more for the first until it has stored a state."""
    first = _step(model, 0, threshold, events, rng)
    second = _step(model, threshold, model.top + 1, events, rng)
    end = max(events // 2, np.append(first.stored, True).argmax() + 1)
    return _Run(*(np.append(a[:end], b)[:events] for a, b in zip(first, second, strict=True)))


def _global_step(
    model: Process, threshold: int, factor: int, events: int, rng: np.random.Generator
) -> _Run:
    thresholds = Thresholds.at([threshold], [factor])
    trials, sums = Trials.starting(model.start(rng), thresholds, rng), np.zeros(model.bins)
    trials.states[0] = 0
    length, owed = np.empty((2, events), int)
    for event in range(events):
        length[event] = model.importance(trials.states[trials.depth])
        owed[event] = trials.stack[0]["owed"] if trials.depth else 0
        run_trials(model, thresholds, trials, rng, 1, sums)
    retrial = owed > 0
    trace = np.cumsum(retrial & (np.diff(owed, prepend=0) != 0)) * retrial
    return _Run(length, trace, _rises(length, threshold))


def _split_ccdf(network: QueueNetwork, error: float, rng: np.random.Generator) -> dict[str, Any]:
    model = queue_process(network)
    levels = even_thresholds(explore(model, rng, Deadline()))
    steps = SingleStep(model, levels, error, ccdf=True).run(rng)
    reached = levels[: len(steps.reach) - 1]
    at_least = tail_sums(steps.sums.sum(axis=0))
    exact = np.append(1, jackson_ccdf(network.load, network.above))
    return {
        "at_least": ("jobs", at_least, described("chance of this length or more")),
        "exact": ("jobs", exact, described("its exact value")),
        "thresholds": ("step", reached, described("upper threshold I", "jobs")),
        "levels": ("step", steps.reach[1:], described("chance H of being on it or above")),
        "lre_error": ((), steps.total_error, described("LRE's relative error at the last")),
    }


def _refined_thresholds() -> dict[str, Any]:
    def placed(pieces: int) -> np.ndarray:
        x = np.arange(_JOBS * pieces + 1) / pieces
        return x[even_thresholds(np.exp(-_SLOPE * x))]

    return {
        "slope": ((), _SLOPE, described("of the logarithm of the steep CCDF", "1/jobs")),
        "whole": ("whole_step", placed(1), described("thresholds on whole numbers", "jobs")),
        "refined": ("refined_step", placed(_FINE), described("thresholds on hundredths", "jobs")),
    }
