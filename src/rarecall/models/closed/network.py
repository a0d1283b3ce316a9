"""A closed network of product form as arrays (Andrew and Vázquez-Abad, section 2).

Each class is a fixed number of customers who circulate for ever. The stationary distribution
depends only on their demands, a class's mean service time at a station in one cycle, and on the
number of servers. Station i weighs a state with

    h(n_i) * prod over classes r of demand_ir ** n_ir / n_ir!,    h(n) = prod_{k <= n} max(1, k / c)

for c servers. That is eq. 4, in which c is 1 or infinite. A *queue* is a station with finite c.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from rarecall.core.measures import Label, Measure


@dataclass(frozen=True, eq=False)
class ClosedNetwork:
    """A stop is a station at which a class has customers: a component (i, r) of the state."""

    station_names: Sequence[str]
    servers: np.ndarray  # of each station; infinite for a delay
    class_names: Sequence[str]
    population: np.ndarray  # of each class
    owner: np.ndarray  # the class of each stop, ascending
    station: np.ndarray  # of each stop
    demand: np.ndarray  # of each stop, above 0
    overflow_above: int | None = None  # a queue overflows while it holds more than this
    filtered: bool = True  # whether the setwise Gibbs sampler is

    @classmethod
    def from_demands(
        cls,
        servers: Mapping[str, float],
        classes: Mapping[str, tuple[int, Mapping[str, float]]],
    ) -> Self:
        """A network from each station's servers and each class's population and demands."""
        index = {name: i for i, name in enumerate(servers)}
        stops = [
            (r, index[name], demand)
            for r, (population, demands) in enumerate(classes.values())
            for name, demand in demands.items()
            if population and demand
        ]
        owner, station, demand = np.array(stops, float).reshape(-1, 3).T
        return cls(
            station_names=list(servers),
            servers=np.fromiter(servers.values(), float),
            class_names=list(classes),
            population=np.array([population for population, _ in classes.values()], np.int64),
            owner=owner.astype(np.int64),
            station=station.astype(np.int64),
            demand=demand.copy(),
        )

    @property
    def stations(self) -> int:
        return len(self.servers)

    @property
    def classes(self) -> int:
        return len(self.population)

    @cached_property
    def is_queue(self) -> np.ndarray:
        return np.isfinite(self.servers)

    @cached_property
    def demands(self) -> csr_array:
        """With the axes (class, station)."""
        return csr_array((self.demand, (self.owner, self.station)), (self.classes, self.stations))

    def by_class(self, of_stops: np.ndarray) -> np.ndarray:
        return np.bincount(self.owner, of_stops, self.classes).astype(float)

    def by_station(self, of_stops: np.ndarray) -> np.ndarray:
        return np.bincount(self.station, of_stops, self.stations).astype(float)

    @cached_property
    def is_only_stop(self) -> np.ndarray:
        """The stops whose class goes nowhere else."""
        return np.bincount(self.owner)[self.owner] == 1

    @cached_property
    def most_customers(self) -> np.ndarray:
        """At each station."""
        return self.by_station(self.population[self.owner])

    @cached_property
    def least_customers(self) -> np.ndarray:
        return self.by_station(self.population[self.owner] * self.is_only_stop)

    def labels(self) -> list[Label]:
        queues = [self.station_names[i] for i in np.flatnonzero(self.is_queue).tolist()]
        names: dict[Measure, Sequence[str | None]] = {
            Measure("idle"): [None, *queues] if queues else [],
            Measure("throughput", "1/time", most=np.inf): [None, *self.class_names],
            Measure("queue_length", "customers", most=np.inf): self.station_names,
            Measure("overflow"): [] if self.overflow_above is None else queues,
        }
        return [(measure, of) for measure, each in names.items() for of in each]

    def rows(
        self, idle: np.ndarray, throughput: np.ndarray, length: np.ndarray, overflow: np.ndarray
    ) -> np.ndarray:
        """The rows of `labels`, from arrays whose last axis is the station or the class."""
        idle = idle[..., self.is_queue]
        parts = [idle.mean(axis=-1, keepdims=True), idle] if self.is_queue.any() else []
        parts += [throughput.sum(axis=-1, keepdims=True), throughput, length]
        if self.overflow_above is not None:
            parts.append(overflow[..., self.is_queue])
        return np.concatenate(parts, axis=-1)

    def busy_servers(self, throughput: np.ndarray) -> np.ndarray:
        """At each station, by Little's law. The last axis of `throughput` is the class."""
        flat = throughput.reshape(-1, self.classes) @ self.demands
        return flat.reshape(*throughput.shape[:-1], self.stations)

    def with_delays(self, length: np.ndarray, throughput: np.ndarray) -> np.ndarray:
        """`length` with that of each delay, where every customer has a server, filled in."""
        return np.where(self.is_queue, length, self.busy_servers(throughput))
