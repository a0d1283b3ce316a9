"""One queue in windows of several lengths, and last in a dynamic run, whose window is infinite."""

import math
from typing import Any

import xarray as xr

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.files.fields import OneOrMore, PositiveCount
from rarecall.models.queues.network import QueueNetwork
from rarecall.studies.experiment import Case
from rarecall.studies.speedup.queues import OnQueues
from rarecall.studies.speedup.windows import chain_runs as runs


class WindowGrid(OnQueues):
    load: runs.ChainLoad
    windows: OneOrMore[runs.Time]
    above: runs.Above  # the largest x
    time: runs.Time  # of a run
    shards: PositiveCount

    def check(self) -> None:
        if self.windows != sorted(set(self.windows)) or self.windows[-1] >= self.time:
            raise InputError("must rise, and stay below the time of a run", ("windows",))

    def one_case(self, repeats: float, **settings: Any) -> dict[str, Case]:
        lengths = [*self.windows, math.inf]
        samples = repeats * sum(runs.expected_samples(self.load, self.time, w) for w in lengths)
        settings |= {"windows": self.windows, "time": self.time}
        queue = runs.chain_queues(self.above, self.load)
        return {"queue": Case(queue, settings, self.shards, samples * runs.SECONDS_PER_SAMPLE)}


def on_windows(queue: QueueNetwork, windows: list[float], time: float) -> xr.Dataset:
    """The coordinates of a shard."""
    window = "window", [*windows, math.inf], described("time of a window", "1/arrival rate")
    coords = {"window": window, "x": runs.states_up_to(queue.above)}
    return xr.Dataset(coords=coords, attrs={"main_load": runs.load_of(queue), "time": time})
