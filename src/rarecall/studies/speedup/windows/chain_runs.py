"""Runs of chapter 5's queue: M/M/1 with the arrival rate 1, as the chain with a loop at 0."""

import math
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.engines.windows import Window, run_windows
from rarecall.files.fields import Number, Positive, PositiveCount
from rarecall.files.limits import check_size
from rarecall.models.queues.jackson import Jackson
from rarecall.models.queues.network import QueueNetwork
from rarecall.stats.local_correlation import multi_step_counts
from rarecall.studies.speedup.windows.looped_chain import step_rate

ChainLoad = Annotated[Number, Field(ge=0.01, le=0.99)]  # so that a length fits in 16 bits
Above = Annotated[PositiveCount, Field(le=60)]  # and the square of a tail in a float
Time = Positive
SECONDS_PER_SAMPLE = 3e-8
NOT_RECORDED = np.empty((0, 2), np.int16)  # of the type that is, so that one kernel serves both

_MOST_RECORDED = 120_000_000  # at 4 bytes each


def chain_queues(above: int, *loads: float) -> dict[str, Any]:
    """The scenario of a case, with a queue for each load."""

    def queue(load: float) -> dict[str, Any]:
        station = {"name": "queue", "arrival_rate": 1, "service_rate": 1 / load}
        return {"model": "queues", "stations": [station], "tail": {"of": "queue", "above": above}}

    return {"scenario": {f"M/M/1 at {load}": queue(load) for load in loads}}


def load_of(queue: QueueNetwork) -> float:
    """As the config has it, without the rounding of its two reciprocals."""
    return round(float(queue.load[0]), 12)


def states_up_to(above: int) -> xr.Variable:
    return xr.Variable("x", np.arange(above + 1), described("length of the queue", "jobs"))


def expected_samples(load: float, time: float, window: float = math.inf) -> float:
    """Eqs. 5.31 and 5.32."""
    return float(step_rate(load)) * time + max(time / window, 1)


def check_memory(samples: float) -> None:
    check_size(round(samples), _MOST_RECORDED, "samples to keep in memory at once")


def filling(time: float, window: float) -> tuple[Window, int]:
    """The window, and how many of them come nearest to `time`. An infinite one is a dynamic run."""
    window = min(float(window), float(time))
    return Window(time=window), round(time / window)


def record(
    queue: QueueNetwork, rng: np.random.Generator, window: Window, windows: int = 1
) -> np.ndarray:
    """The queue's length at each sample of so many windows."""
    model = Jackson.of(queue)
    steps = model.moves.rate * window.time * windows
    room = min(window.samples * windows, windows + steps + 10 * math.sqrt(steps) + 50)
    series, sums = np.empty((int(room), 2), np.int16), np.zeros(model.bins)
    samples = run_windows(model, window, model.new_state(), rng, windows, sums, series)
    return series[:samples, 1]


def batch_counts(lengths: np.ndarray, above: int, batches: int, step: int = 1) -> np.ndarray:
    """LRE's counts for equal parts of a run. A pair belongs to the batch in which it begins."""
    bounds = np.linspace(0, len(lengths), batches + 1).astype(int)
    pieces = (lengths[start : stop + step] for start, stop in pairwise(bounds))
    return np.stack([multi_step_counts(np.minimum(p, above + 1), above + 2, step) for p in pieces])
