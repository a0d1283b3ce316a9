"""Table 4.2, for tables 4.1 to 4.4: single-step RESTART on a master and slave processes.

In the thesis's central evaluation the slaves send every observation. In the merged one, which its
section 4.1.3 only proposes, they send counts. All rows of a replication have the same random
numbers, and so do the same work.

A measured row needs an idle core for each process. A projected one does not: it comes from the CPU
times of the master and of one slave, and from how many groups the master asked for at a time.
"""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from multiprocessing.synchronize import Barrier
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.core.stopwatch import Stopwatch
from rarecall.engines.chains import stream
from rarecall.engines.restart.pilot import explore
from rarecall.engines.restart.single_step import Map, SingleStep, Steps, even_thresholds
from rarecall.files.fields import Fraction, PositiveCount, Section, Several
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.queues.processes import queue_process
from rarecall.models.queues.scenario import Station, Tail
from rarecall.stats.jackknife import Interval, jackknife
from rarecall.studies.claims import Claim, as_variables, in_all, judge
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.queues import OnQueues
from rarecall.studies.speedup.restart.published import TABLE_4_2

_DIMS = ("network", "setup")
_EVALUATIONS = ("central", "merged")
_NEAR = 1.2  # the factor by which a gain may be off the published one

# What a run gives.
_MEASURES = {
    "seconds": described("wall time", "s"),
    "samples": described("events in all steps"),
    "result_bytes": described("of counts or observations, from the slaves", "B"),
    "state_bytes": described("of states, to and from the slaves", "B"),
    "tail": described("chance of the rare event"),
}


class Network(Section):
    stations: list[Station]
    tail: Tail


class Distributed(OnQueues):
    tables = ("table4-2_distributed_restart",)

    networks: Annotated[dict[str, Network], Field(min_length=1)]
    slaves: list[PositiveCount]  # a measured row for each
    projected: list[PositiveCount] = Field(default_factory=list)  # and a projected one
    error: Fraction  # LRE's, of all steps together
    group: PositiveCount  # events between two messages of a slave
    pool: PositiveCount  # states, at most
    replications: Several

    def check(self) -> None:
        if not self.slaves and not self.projected:
            raise InputError("is empty, as is 'projected'; give one a number", ("slaves",))

    def cases(self) -> dict[str, Case]:
        scenario = {
            name: {"model": "queues"} | network.model_dump(exclude_none=True)
            for name, network in self.networks.items()
        }
        runs = (
            len(scenario)
            * (1 + 2 * len(self.slaves) + 2 * bool(self.projected))
            * self.replications
        )
        settings = self.model_dump(exclude={"networks"})
        seconds, threads = runs * 1.8e-4 / self.error**2, max(self.slaves, default=0) + 1
        return {"queues": Case({"scenario": scenario}, settings, 1, seconds, threads)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        networks, runs = queues_from_dataset(scenario), []
        for model in map(queue_process, networks.values()):
            levels = even_thresholds(explore(model, rng, Deadline()))
            sizes = settings["group"], settings["pool"]
            runs.append(SingleStep(model, levels, settings["error"], *sizes, ccdf=True))
        measured, projected = settings["slaves"], settings["projected"]
        setups = [("single", 0, "measured")] * bool(measured)
        setups += [(how, n, "measured") for how in _EVALUATIONS for n in measured]
        setups += [("single", 0, "projected")] * bool(projected)
        setups += [(how, n, "projected") for how in _EVALUATIONS for n in projected]

        found = np.empty((len(_MEASURES), 1, settings["replications"], len(runs), len(setups)))
        _load_kernels(runs)
        with ExitStack() as stack:
            counts = {*measured, 1} if projected else set(measured)
            pools = {n: stack.enter_context(_slaves(n, runs)) for n in counts}
            seeds = rng.integers(2**63, size=settings["replications"]).tolist()
            for batch, i in np.ndindex(found.shape[2:4]):
                rows = _measured(runs[i], seeds[batch], [pools[n] for n in measured])
                if projected:
                    rows += _projected(runs[i], seeds[batch], pools[1], projected)
                found[:, 0, batch, i] = np.transpose(rows)

        evaluation, slave_counts, timing = map(list, zip(*setups, strict=True))
        return xr.Dataset(
            {
                name: (("chain", "batch", *_DIMS), column, about)
                for (name, about), column in zip(_MEASURES.items(), found, strict=True)
            },
            coords={
                "network": list(networks),
                "evaluation": ("setup", evaluation),
                "slaves": ("setup", slave_counts, described("processes beside the master")),
                "timing": ("setup", timing),
            },
            # The pipeline sets this variable to the threads that Snakemake could grant.
            attrs={"cores": int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        seconds, slaves = by_batch(run["seconds"]), run["slaves"].values
        single = np.maximum.accumulate(np.arange(len(slaves)) * (slaves == 0))  # the one above

        def gain(seconds: np.ndarray) -> np.ndarray:
            return seconds[..., single] / seconds

        per_slave = jackknife(lambda seconds: gain(seconds) / np.maximum(slaves, 1), seconds)
        total = jackknife(lambda seconds: gain(seconds) / (slaves + 1), seconds)
        gains, published = jackknife(gain, seconds), _published_gains(run)
        means = run[list(_MEASURES)].mean(("chain", "batch"), keep_attrs=True)
        means.attrs = {"cores": run.cores, "replications": len(seconds)}
        return means.assign(
            with_interval("seconds", _DIMS, jackknife(np.asarray, seconds), "wall time", "s")
            | with_interval("gain", _DIMS, gains, "single time over time")
            | with_interval("slave_efficiency", _DIMS, per_slave, "gain for each slave")
            | with_interval("total_efficiency", _DIMS, total, "gain for each process")
            | {"published_gain": (_DIMS, published, described("on 4 processors, as published"))}
            | as_variables(*_claims(run, gains, published))
        )


def _published_gains(run: xr.Dataset) -> np.ndarray:
    """NaN where table 4.2 has no such row."""
    gains = [
        [TABLE_4_2.get(network, {}).get(slaves, np.nan) for slaves in run["slaves"].values]
        for network in run["network"].values
    ]
    return np.where(run["evaluation"].values == "central", gains, np.nan)


def _claims(run: xr.Dataset, gains: Interval, published: np.ndarray) -> Iterator[Claim]:
    """From a measured row where there is one: those come first."""
    variants: dict[str, Claim] = {}
    for i, j in np.argwhere(np.isfinite(published)):
        name, value = f"{run['network'].values[i]}, {run['slaves'].values[j]}", published[i, j]
        measure = f"{run['timing'].values[j]} gain"
        ends = round(value / _NEAR, 2), round(value * _NEAR, 2)
        claim = judge("4-2", name, f"{value:.2f}", measure, gains.at((i, j)), *ends, "timing")
        variants.setdefault(f"{name} slaves", claim)
    if variants:
        statement = "the central evaluation gains 1.4 with 2 slaves, and 1.84 to 1.99 with 3"
        yield in_all(statement, variants)


def _row(seconds: float, steps: Steps, sent: bool = True) -> list[float]:
    messages = sent * steps.result_bytes.sum(), sent * steps.state_bytes.sum()
    return [seconds, steps.events.sum(), *messages, steps.sums[:, -1].sum()]


def _measured(run: SingleStep, seed: int, pools: list[ProcessPoolExecutor]) -> list[list[float]]:
    def timed(how: str, workers: Map) -> list[float]:
        with Stopwatch() as watch:
            steps = replace(run, central=how == "central").run(stream(seed), workers)
        return _row(watch.wall_seconds, steps, sent=how != "single")

    rows = [timed("single", map)] if pools else []
    return rows + [timed(how, pool.map) for how in _EVALUATIONS for pool in pools]


def _projected(
    run: SingleStep, seed: int, slave: ProcessPoolExecutor, counts: list[int]
) -> list[list[float]]:
    rounds: list[int] = []

    def workers(work: Callable[..., Any], groups: list[Any]) -> Iterator[Any]:
        rounds.append(len(groups))
        return slave.map(work, groups)

    def cpu_times() -> np.ndarray:
        """Of whole processes, since threads send and receive the messages."""
        return np.array([time.process_time(), slave.submit(time.process_time).result()])

    before, steps = cpu_times(), run.run(stream(seed))
    rows = [_row((cpu_times() - before)[0], steps, sent=False)]
    for how in _EVALUATIONS:
        rounds.clear()
        before = cpu_times()
        steps = replace(run, central=how == "central").run(stream(seed), workers)
        evaluating, simulating = (cpu_times() - before) / sum(rounds)
        rows += [
            _row(wall_time(np.array(rounds), n, simulating, evaluating), steps) for n in counts
        ]
    return rows


def wall_time(rounds: np.ndarray, slaves: int, simulating: float, evaluating: float) -> float:
    """With a core for each process, no latency, and these times for each group of a round.

    The slaves deliver in waves, and the master takes the groups one by one. A round ends when it
    has worked from the first wave on without a pause, or has waited for the last.
    """
    waves = -(-rounds // slaves)
    last = rounds - (waves - 1) * slaves
    ends = simulating + rounds * evaluating, waves * simulating + last * evaluating
    return float(np.maximum(*ends).sum())


@contextmanager
def _slaves(count: int, runs: list[SingleStep]) -> Iterator[ProcessPoolExecutor]:
    """Processes that have all started and loaded their kernels."""
    ready = multiprocessing.Barrier(count)
    with ProcessPoolExecutor(count, initializer=_get_ready, initargs=(runs, ready)) as pool:
        list(pool.map(abs, range(count)))  # a pool may start a process only when it has a task
        yield pool


def _get_ready(runs: list[SingleStep], ready: Barrier) -> None:
    _load_kernels(runs)
    ready.wait()


def _load_kernels(runs: list[SingleStep]) -> None:
    for run in runs:
        for central in (False, True):
            replace(run, levels=[], group=64, central=central, most_groups=1).run(stream(0))
