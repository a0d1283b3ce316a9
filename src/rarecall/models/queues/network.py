"""An open network of queues as arrays, and the tail that is asked of it.

Jobs come from outside as Poisson streams and are served in order, each by one of its station's
servers. A served job leaves its station and then moves on at random, or out of the network. One
that finds a station full is lost. A queue's length counts the jobs in service, and the tail is a
share of time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from rarecall.core.measures import TAIL, Label
from rarecall.models.queues.servers import utilisation


@dataclass(frozen=True, eq=False)
class QueueNetwork:
    names: Sequence[str]
    arrival_rate: np.ndarray  # from outside
    service_rate: np.ndarray  # of each server
    servers: np.ndarray  # at least 1, and otherwise no more than the capacity
    deterministic: np.ndarray  # whether service is; otherwise it is exponential
    capacity: np.ndarray  # jobs, those in service included; infinite for no limit
    routing: np.ndarray  # the chance of going from the row's station to the column's
    watched: np.ndarray  # which stations' lengths are added up
    above: int  # the tail is the chance that their sum exceeds this

    @property
    def stations(self) -> int:
        return len(self.names)

    @property
    def full_rate(self) -> np.ndarray:
        """Of service, while all of a station's servers are busy."""
        return self.servers * self.service_rate

    @property
    def is_jackson(self) -> bool:
        return bool(np.isinf(self.capacity).all() and not self.deterministic.any())

    @property
    def is_mdc(self) -> bool:
        """One deterministic station without feedback, whatever its capacity."""
        return bool(self.stations == 1 and self.deterministic[0] and not self.routing.any())

    @property
    def is_md1(self) -> bool:
        return self.is_mdc and bool(self.servers[0] == 1)

    def labels(self) -> list[Label]:
        return [(TAIL, None)]

    @cached_property
    def _leads_to(self) -> np.ndarray:
        return (self.routing > 0) & (self.capacity > 0)[:, None]

    @cached_property
    def depth(self) -> np.ndarray:
        """The fewest services that a job has before each station; infinite where none comes."""
        return _distances(self._leads_to, self.arrival_rate > 0)

    @cached_property
    def distance_to_tail(self) -> np.ndarray:
        """Likewise from each station to a watched one."""
        return _distances(self._leads_to.T, self.watched)

    @cached_property
    def trapped(self) -> np.ndarray:
        """The stations that jobs reach, and from which no route leads out of the network."""
        exits = (self.routing.sum(axis=1) < 1 - 1e-12) | (self.capacity == 0)
        return np.isfinite(self.depth) & np.isinf(_distances(self._leads_to.T, exits))

    @cached_property
    def load(self) -> np.ndarray:
        """Offered rate over `full_rate`. Exact without capacities; with them, an approximation
        in which each finite station loses as many jobs as an M/M/c/K queue.
        """
        feeds = (self.routing * np.isfinite(self.depth)[:, None]).T * (self.capacity > 0)
        unit, rate = np.eye(self.stations), self.full_rate
        offered = np.linalg.solve(unit - feeds, self.arrival_rate).clip(0)
        # Throughput is concave, so Newton's method falls straight from the lossless solution.
        for _ in range(50):
            busy = self._busy(offered / rate)
            excess = offered - self.arrival_rate - feeds @ (rate * busy)
            if np.all(abs(excess) <= 1e-13 * offered):
                break
            slope = (busy - self._busy(offered / rate * (1 - 1e-6))) * 1e6 * rate
            slope = np.divide(slope, offered, out=np.ones_like(slope), where=offered > 0)
            offered = (offered - np.linalg.solve(unit - feeds * slope.clip(0, 1), excess)).clip(0)
        return offered / rate

    @cached_property
    def memory(self) -> float:
        """In time. A queue forgets its length in about 1 / (1 - sqrt(load))^2 of its departures,
        and in no less than one service.
        """
        turns = np.maximum(abs(1 - np.sqrt(self.load)), 1e-4) ** -2
        return float(
            np.max(np.minimum(turns, self.capacity**2).clip(self.servers) / self.full_rate)
        )

    def _busy(self, load: np.ndarray) -> np.ndarray:
        decay = np.maximum(abs(np.log(np.maximum(load, 1e-300))), 1e-12)
        room = self.capacity
        busy = np.minimum(load, 1) * np.expm1(-room * decay) / np.expm1(-(room + 1) * decay)
        for i in np.flatnonzero((self.servers > 1) & np.isfinite(room)):
            busy[i] = utilisation(load[i], self.servers[i], room[i])
        return busy

    def upstream(self) -> Self:
        """The stations that bear on the tail, in the order in which jobs first reach them."""
        matters = np.isfinite(self.distance_to_tail) & (self.capacity > 0)
        order = np.argsort(self.depth, kind="stable")
        kept = order[(matters & np.isfinite(self.depth))[order]]
        arrays = ("arrival_rate", "service_rate", "servers", "deterministic", "capacity", "watched")
        return replace(
            self,
            names=[self.names[i] for i in kept],
            routing=self.routing[np.ix_(kept, kept)],
            **{name: getattr(self, name)[kept] for name in arrays},
        )


def _distances(leads_to: np.ndarray, front: np.ndarray) -> np.ndarray:
    """Steps from the nearest node of `front`."""
    distance, steps = np.full(len(front), np.inf), 0
    while front.any():
        distance[front] = steps
        front, steps = leads_to[front].any(axis=0) & np.isinf(distance), steps + 1
    return distance
