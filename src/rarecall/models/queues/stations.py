"""Any open network of queues, event by event.

A *timed* station keeps the time left of its piece of service. The others are exponential, and
compete with the arrivals at a total rate that needs no clock.

Deterministic servers finish in the order in which they began. So a station with several keeps one
clock too, for its oldest job, and a ring of the gaps from each end to the next.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, inline, kernel, record
from rarecall.models.queues.importance import importance_of
from rarecall.models.queues.network import QueueNetwork
from rarecall.models.queues.servers import chances

# A state begins with what is kept up to date to save loops over the stations: the total rate
# without clocks; the chance that one of its events comes before a piece ends, which is when and
# where; the watched jobs and their pieces done; and their importance.
_RATE, _CHANCE, _SOONEST, _ENDING, _JOBS, _PIECES_DONE, _THERE, _HEAD = range(8)
# Then come the jobs at each station, and last these three for each timed one.
_DONE, _LEFT, _PIECE = range(3)
# With several servers: the sum of the gaps in place of the piece, the first's place, and the ring.
_SPAN, _FIRST, _RING = range(2, 5)
_TIE = 1e-10

_STATION = record(
    jobs=np.uint64,  # where they are in the state
    clock=np.uint64,  # likewise; 0 if it is not timed
    free_rate=float,  # of each server; 0 if it is timed
    servers=float,
    mean_piece=float,
    deterministic=np.int64,
    capacity=float,
    load=float,
    watched=float,  # 1 or 0
    weight=float,  # levels of importance for each piece
    usual=float,  # pieces that a feeder has before they count
)


class Stations(NamedTuple):
    stations: np.ndarray
    timed: np.ndarray  # their indices
    arrival_rate: float  # of all stations together
    # Where a job may go next: route_start[i]:route_start[i + 1]. The last row is for arrivals.
    route_start: np.ndarray
    route_to: np.ndarray
    route_cdf: np.ndarray
    feeders: np.ndarray
    share: np.ndarray
    pieces: int
    size: int  # of a state
    top: int
    bins: int

    @classmethod
    def of(cls, network: QueueNetwork, pieces: int, timed: np.ndarray) -> Self:
        unit = network.service_rate.max()  # so that weights times holding times cannot underflow
        service_rate, arrival_rate = network.service_rate / unit, network.arrival_rate / unit
        importance = importance_of(network, pieces)
        several = network.servers > 1
        entries = np.where(several, _RING + network.servers, 3) * timed
        columns = [
            _HEAD + np.arange(network.stations),
            (_HEAD + network.stations + entries.cumsum() - entries) * timed,
            service_rate * ~timed,
            network.servers,
            1 / (service_rate * np.where(several, 1, pieces)),
            network.deterministic,
            network.capacity,
            network.load,
            network.watched,
            importance.weight,
            importance.usual * pieces,
        ]
        routes = np.vstack([network.routing, arrival_rate / arrival_rate.sum()])
        cdf = routes.cumsum(axis=1)
        cdf[-1] /= cdf[-1, -1]
        source, to = np.nonzero(routes)
        return cls(
            stations=np.array(list(zip(*columns, strict=True)), _STATION),
            timed=np.flatnonzero(timed).astype(np.uint64),
            arrival_rate=arrival_rate.sum(),
            route_start=np.searchsorted(source, np.arange(network.stations + 2)).astype(np.uint64),
            route_to=to.astype(np.uint64),
            route_cdf=cdf[source, to],
            feeders=importance.feeders.astype(np.uint64),
            share=importance.share,
            pieces=pieces,
            size=_HEAD + network.stations + int(entries.sum()),
            top=importance.top,
            bins=network.above * pieces + 2,
        )

    def start(self, rng: np.random.Generator) -> np.ndarray:
        state = np.zeros(self.size)
        load, servers, room = (self.stations[key] for key in ("load", "servers", "capacity"))
        jobs = geometric_lengths(load, np.where(servers > 1, room - servers, room), rng)
        for i in np.flatnonzero(servers > 1):
            chance = chances(load[i], int(servers[i]), room[i])
            busy = rng.choice(len(chance), p=chance)
            jobs[i] = busy + jobs[i] * (busy == servers[i])
        _fill(self, state, jobs, rng)
        return state

    def step(self, state: np.ndarray, u: float, rng: np.random.Generator) -> bool:
        outside = source = np.uint64(len(self.stations))
        if state[_SOONEST] < np.inf:
            ends = u >= state[_CHANCE]
            wait = state[_SOONEST] if ends else -np.log1p(-u) / state[_RATE]
            for i in self.timed:
                left = self.stations[i]["clock"] + np.uint64(_LEFT)
                state[left] = max(state[left] - wait, 0.0)
            if ends:
                source = np.uint64(state[_ENDING])
                if _end_piece(self, state, self.stations[source], rng):
                    _route(self, state, source, rng)
                _look_ahead(self, state)
                return False
            u = rng.random() if state[_RATE] > self.arrival_rate else 0.0

        x = u * state[_RATE] - self.arrival_rate
        if x >= 0:
            for i in range(outside):
                busy_rate = _busy_rate(state, self.stations[i])
                source = np.uint64(i) if (x >= 0) & (busy_rate > 0) else source
                x -= busy_rate
            if source < outside:
                _add_jobs(self, state, self.stations[source], -1.0)
        _route(self, state, source, rng)
        _look_ahead(self, state)
        return source == outside

    def length(self, state: np.ndarray) -> int:
        # Several jobs that are partly served must not pass for one that is gone.
        pieces = state[_JOBS] * self.pieces - min(state[_PIECES_DONE], self.pieces - 1)
        return min(int(pieces), self.bins - 1)

    def extent(self, state: np.ndarray) -> int:
        return len(state)

    def importance(self, state: np.ndarray) -> int:
        # Heavy jobs alone must not reach the top while light ones are missing from the tail.
        pieces = state[_JOBS] * self.pieces - state[_PIECES_DONE]
        level, most = min(state[_THERE], pieces * self.top / (self.bins - 1)), np.inf
        for k in range(len(self.feeders)):
            station = self.stations[self.feeders[k]]
            most = min(most, level + self.share[k] * max(self.top - level, 0.0))
            done = state[station["clock"] + np.uint64(_DONE)] if station["clock"] else 0.0
            unusual = state[station["jobs"]] * self.pieces - done - station["usual"]
            level += station["weight"] * max(unusual, 0.0)
        return int(min(level, most))

    def observe(self, state: np.ndarray, weight: float, sums: np.ndarray) -> float:
        time = state[_CHANCE] / state[_RATE]
        sums[np.uint64(_length(self, state))] += weight * time
        return time


_length = inline(Stations.length)


@inline
def _busy_rate(state: np.ndarray, station: Any) -> float:
    return station["free_rate"] * min(state[station["jobs"]], station["servers"])


@inline
def _add_jobs(net: Stations, state: np.ndarray, station: Any, jobs: float) -> None:
    state[station["jobs"]] += jobs
    state[_JOBS] += jobs * station["watched"]
    state[_THERE] += jobs * station["watched"] * net.pieces * station["weight"]


@inline
def _add_done(state: np.ndarray, station: Any, pieces: float) -> None:
    state[station["clock"] + np.uint64(_DONE)] += pieces
    state[_PIECES_DONE] += pieces * station["watched"]
    state[_THERE] -= pieces * station["watched"] * station["weight"]


@inline
def _look_ahead(net: Stations, state: np.ndarray) -> None:
    rate, soonest = net.arrival_rate, np.inf
    for i in range(np.uint64(len(net.stations))):
        rate += _busy_rate(state, net.stations[i])
    for i in net.timed:
        station = net.stations[i]
        left = state[station["clock"] + np.uint64(_LEFT)]
        # In a tie, the one downstream. Clocks that are equal differ by their rounding errors.
        if state[station["jobs"]] > 0 and left <= soonest + _TIE * station["mean_piece"]:
            soonest, state[_ENDING] = min(left, soonest), i
    state[_RATE], state[_SOONEST] = rate, soonest
    state[_CHANCE] = -np.expm1(-rate * soonest) if soonest < np.inf else 1.0


@inline
def _begin_service(state: np.ndarray, station: Any, rng: np.random.Generator) -> None:
    piece = station["mean_piece"] * (
        1.0 if station["deterministic"] else rng.standard_exponential()
    )
    state[station["clock"] + np.uint64(_LEFT)] = state[station["clock"] + np.uint64(_PIECE)] = piece


@inline
def _join_ring(state: np.ndarray, station: Any, others: float, time: float) -> None:
    """Begin a service that ends after `time`, and after those of the `others`."""
    clock, servers = np.int64(station["clock"]), station["servers"]
    if others == 0:
        state[clock + _LEFT], state[clock + _SPAN] = time, 0.0
    else:
        gap = max(time - state[clock + _LEFT] - state[clock + _SPAN], 0.0)
        place = state[clock + _FIRST] + others - 1
        state[clock + _RING + int(place - servers * (place >= servers))] = gap
        state[clock + _SPAN] += gap


@inline
def _leave_ring(state: np.ndarray, station: Any) -> None:
    """The oldest job has gone. Set the clock for the next, and let in one that waits."""
    clock, servers, jobs = np.int64(station["clock"]), station["servers"], state[station["jobs"]]
    if jobs > 0:
        first = state[clock + _FIRST]
        state[clock + _LEFT] = state[clock + _RING + int(first)]
        state[clock + _SPAN] -= state[clock + _LEFT]
        state[clock + _FIRST] = (first + 1) * (first + 1 < servers)
    if jobs >= servers:
        _join_ring(state, station, servers - 1, station["mean_piece"])


@inline
def _end_piece(net: Stations, state: np.ndarray, station: Any, rng: np.random.Generator) -> bool:
    """Returns whether that was the job's last."""
    if station["servers"] > 1:
        _add_jobs(net, state, station, -1.0)
        _leave_ring(state, station)
        return True
    deadline = station["clock"]
    if state[deadline + np.uint64(_DONE)] < net.pieces - 1:
        _add_done(state, station, 1.0)
        state[deadline + np.uint64(_LEFT)] = state[deadline + np.uint64(_PIECE)]
        return False
    _add_done(state, station, 1.0 - net.pieces)
    _add_jobs(net, state, station, -1.0)
    if state[station["jobs"]] > 0:
        _begin_service(state, station, rng)
    return True


@inline
def _route(net: Stations, state: np.ndarray, source: Index, rng: np.random.Generator) -> None:
    route, end = net.route_start[source], net.route_start[source + np.uint64(1)]
    if route < end and net.route_cdf[route] < 1:
        u = rng.random()
        while route < end and net.route_cdf[route] <= u:
            route += np.uint64(1)
    if route < end:
        station = net.stations[net.route_to[route]]
        if station["clock"] and state[station["jobs"]] < station["servers"]:
            if station["servers"] > 1:
                _join_ring(state, station, state[station["jobs"]], station["mean_piece"])
            else:
                _begin_service(state, station, rng)
        _add_jobs(net, state, station, 1.0 * (state[station["jobs"]] < station["capacity"]))


@kernel
def _fill(net: Stations, state: np.ndarray, jobs: np.ndarray, rng: np.random.Generator) -> None:
    for i in range(len(jobs)):
        station = net.stations[i]
        _add_jobs(net, state, station, jobs[i])
        if station["clock"] and station["servers"] > 1:
            # Servers that began together would stay in step for as long as all are busy.
            busy, later = min(jobs[i], station["servers"]), 1.0
            for others in range(int(busy)):  # uniform times, in rising order
                later *= rng.random() ** (1 / (busy - others))
                _join_ring(state, station, float(others), (1 - later) * station["mean_piece"])
        elif station["clock"]:
            _begin_service(state, station, rng)
    _look_ahead(net, state)


def jobs_of(state: np.ndarray, stations: int) -> np.ndarray:
    return state[_HEAD : _HEAD + stations]


def geometric_lengths(
    load: np.ndarray, capacity: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Lengths as if each station were M/M/1/K, which is stationary for a Jackson network."""
    decay = np.maximum(abs(np.log(np.maximum(load, 1e-300))), 1e-12)
    drawn = np.floor(-np.log1p(rng.random(len(load)) * np.expm1(-decay * (capacity + 1.0))) / decay)
    return np.where(load > 1, capacity - drawn, drawn).clip(0, capacity)
