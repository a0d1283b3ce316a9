"""Static, short-term and dynamic runs of a UMTS network, and their estimates."""

import math
from typing import Any, NamedTuple

import numpy as np

from rarecall.core.measures import ranges
from rarecall.engines.chains import Sampler
from rarecall.engines.windows import STATIC, Window
from rarecall.models.umts.maps.traffic import mean_users
from rarecall.models.umts.measures import OF_CELLS_ONLY, STATISTICS
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.services import CircuitSource
from rarecall.models.umts.system.build import land_of, new_system, new_tally, tally_shapes
from rarecall.models.umts.system.evaluation import COUNTER, ON_REQUEST, TICKS
from rarecall.models.umts.system.process import ENDLESS, advance
from rarecall.models.umts.system.state import Land, System
from rarecall.stats.batch_means import Estimates, intervals_of_means, ratio

_EVENTS_BY_CELLS = 10**6  # in a few hundredths of a second
_BURST = 5  # losses that may come together, for the bound on those that never occurred
# The first sessions to end are the short ones. After this many in each chain of a dynamic run, that
# leaves their statistics less than 1% low.
_LEAST_SESSIONS = 25


class Chain(NamedTuple):
    system: System
    rng: np.random.Generator


class UmtsSampler(Sampler):
    """`window` is 0 for a static run and infinite for a dynamic one. A step is a piece of one."""

    def __init__(self, network: UmtsNetwork, window: float, land: Land | None = None) -> None:
        self.network, self.window, self.land = network, window, land or land_of(network.maps)
        self.correlated = window == math.inf
        (counters, columns), *self._pooled = tally_shapes(network)
        self.shape = counters if network.has_reports else ON_REQUEST, columns
        self.counts_shape = (sum(map(math.prod, self._pooled)) + 1,)  # the last is the time

        durations = np.array([service.mean_duration for service in network.maps.services])
        by_service = mean_users(network.maps)
        self.longest_session = durations[by_service > 0].max()
        self.mean_session = np.average(durations, weights=by_service)

        users, rate = by_service.sum(), event_rate(network, self.land)
        events = _EVENTS_BY_CELLS / (len(network.cells) + 10)
        longest = min(events / rate, self.longest_session / 4)
        self.pieces = ENDLESS if self.correlated else max(math.ceil(window / longest), 1)
        time = longest if self.correlated else window / self.pieces
        self.piece = Window(time=time) if window else STATIC
        self.chunk = math.ceil(events / (time * rate + users + len(network.cells)))
        self.first_batch = 1 if self.correlated else self.pieces * math.ceil(self.chunk / 32)

    def start(self, rng: np.random.Generator) -> Chain:
        probes = 0 if self.window else len(self.network.cells)
        return Chain(new_system(self.network, self.land, self.pieces, probes), rng)

    def pooled(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pixels' counters and the sessions' histograms, as views."""
        pixels, histograms = np.split(counts[:-1], [math.prod(self._pooled[0])])
        return pixels.reshape(self._pooled[0]), histograms.reshape(self._pooled[1])

    def advance(self, state: Any, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        tally = new_tally(self.network, sums, *self.pooled(counts))
        advance(state.system._replace(tally=tally), self.piece, steps, state.rng)
        counts[-1] += round(TICKS * steps * (self.piece.time if self.window else 1))

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        self.counts = counts  # the driver keeps them to itself, and a result shows them as maps
        if self.correlated:  # the chains are independent, however long the system remembers
            sums = sums.sum(axis=1, keepdims=True)
        time = sums[:, :, COUNTER.time, 0]
        numerator, denominator, trials = (rows(self.network, sums, part) for part in _PARTS)
        with np.errstate(divide="ignore"):
            unseen = _BURST / trials.sum(axis=(0, 1))
        _, most = ranges(labels := self.network.labels())
        attempts = sums[:, :, COUNTER.attempts, : len(self.network.cells)].sum()
        observations = max(attempts, time.sum() / (self.window or 1), 1)  # or else the windows
        found = intervals_of_means(
            ratio(numerator, denominator), int(np.count_nonzero(time)), unseen, most, observations
        )
        whole = [STATISTICS[measure.name].needs == "sessions" for measure, _ in labels]
        least = np.where(whole, _LEAST_SESSIONS * self.longest_session, self.mean_session)
        long_enough = time.min() >= least * self.correlated
        return found._replace(trusted=found.trusted & long_enough)


_PARTS = ("numerator", "denominator", "trials")


def rows(network: UmtsNetwork, sums: np.ndarray, part: str) -> np.ndarray:
    """A part of the measure of each result row, from sums whose last axes are a tally's."""
    cells = np.flatnonzero(network.counted_cells)
    names = network.maps.service_names
    services = [len(network.cells) + names.index(name) for name in network.service_rows]
    blocks = []
    for name in network.statistics:
        counter, of_cells = getattr(STATISTICS[name], part), name in OF_CELLS_ONLY
        columns = [*cells] if of_cells else [*services, *cells]
        if counter in (None, "time"):
            time = sums[..., COUNTER.time, :1] * bool(counter)
            blocks.append(time.repeat(1 + len(columns), axis=-1))
        else:
            values = sums[..., getattr(COUNTER, counter), :]
            whole = (np.mean if of_cells else np.sum)(values[..., cells], axis=-1, keepdims=True)
            blocks += [whole, values[..., columns]]
    return np.concatenate(blocks, axis=-1)


def event_rate(network: UmtsNetwork, land: Land) -> float:
    """In a second, if nobody is lost."""
    dwell = land.dwell.ravel()[land.load_index // 5 % land.dwell.size]
    rate = np.sum(np.diff(land.load_sums, prepend=0) / dwell)
    for service, users in zip(network.maps.services, mean_users(network.maps), strict=True):
        if isinstance(source := service.source, CircuitSource):
            rate += users * (2 / source.duration + bool(source.off) * 4 / (source.on + source.off))
        else:
            rate += users * 2 * source.calls / service.mean_duration
    return float(rate) + network.has_reports / network.control.report_interval
