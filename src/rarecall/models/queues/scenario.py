"""The `queues` model: stations, the routing between them, and a tail."""

import math
import warnings
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from rarecall.core.errors import InputError, listed
from rarecall.files.fields import Chance, Count, Name, Number, Section, index_names, look_up
from rarecall.models.queues.network import QueueNetwork
from rarecall.models.scenario import Scenario

MAX_STATIONS = 1000
MAX_SERVERS = 1_000_000  # of all stations together
MAX_ABOVE = 100_000
MAX_RATE = 1e30


class Station(Section):
    name: Name
    arrival_rate: Annotated[Number, Field(ge=0, le=MAX_RATE)] = 0
    service_rate: Annotated[Number, Field(gt=0, ge=1 / MAX_RATE, le=MAX_RATE)]
    servers: Annotated[Count, Field(ge=1, le=MAX_SERVERS)] = 1
    service: Literal["exponential", "deterministic"] = "exponential"
    next: dict[Name, Chance] = Field(default_factory=dict)
    capacity: Count | None = None


class Tail(Section):
    of: Annotated[
        list[Name],
        Field(min_length=1),
        BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    ]
    above: Annotated[Count, Field(le=MAX_ABOVE)]


class QueuesScenario(Scenario[QueueNetwork]):
    stations: Annotated[list[Station], Field(min_length=1, max_length=MAX_STATIONS)]
    tail: Tail

    def build(self) -> QueueNetwork:
        stations, index = self.stations, index_names(self.stations, "stations")
        routing = np.zeros((len(index), len(index)))
        for i, station in enumerate(stations):
            for name, chance in station.next.items():
                routing[i, look_up(name, index, "station", ("stations", i, "next", name))] = chance
            if (total := math.fsum(routing[i])) > 1 + 1e-9:
                raise InputError(
                    f"the chances add up to {total:.10g}; lower them to 1 or less",
                    ("stations", i, "next"),
                )
            routing[i] /= max(total, 1)
        watched = np.zeros(len(index), bool)
        for k, name in enumerate(self.tail.of):
            if name in self.tail.of[:k]:
                raise InputError(f"'{name}' is repeated; keep one", ("tail", "of", k))
            watched[look_up(name, index, "station", ("tail", "of", k))] = True

        network = QueueNetwork(
            names=list(index),
            arrival_rate=np.array([s.arrival_rate for s in stations], float),
            service_rate=np.array([s.service_rate for s in stations]),
            servers=_usable_servers(stations),
            deterministic=np.array([s.service == "deterministic" for s in stations]),
            capacity=np.array(
                [np.inf if s.capacity is None else s.capacity for s in stations], float
            ),
            routing=routing,
            watched=watched,
            above=self.tail.above,
        )
        _check_stable(network)
        return network


def _usable_servers(stations: list[Station]) -> np.ndarray:
    servers = np.array([s.servers for s in stations], np.int64)
    if servers.sum() > MAX_SERVERS:
        raise InputError(
            f"there are {servers.sum():,} servers in all; lower them to {MAX_SERVERS:,} or fewer",
            ("stations",),
        )
    usable = np.minimum(
        servers, [s.servers if s.capacity is None else s.capacity for s in stations]
    )
    if cramped := [s.name for s, n in zip(stations, usable, strict=True) if 0 < n < s.servers]:
        warnings.warn(
            f"some servers of {listed(cramped)} never work, since a capacity counts the jobs in"
            " service too; make it the servers plus the places to wait",
            stacklevel=2,
        )
    return usable.clip(1)


def _check_stable(network: QueueNetwork) -> None:
    if network.trapped.any():
        i = int(np.where(network.trapped, network.depth, -1).argmax())
        raise InputError(
            f"station '{network.names[i]}' is unstable: jobs that reach it never leave the network;"
            " let the chances in some 'next' add up to less than 1",
            ("stations", i, "next"),
        )
    unstable = (network.load >= 1 - 1e-12) & np.isinf(network.capacity)
    if unstable.any():
        i = int(np.where(unstable, network.depth, np.inf).argmin())
        rate = network.full_rate[i]
        raise InputError(
            f"station '{network.names[i]}' is unstable: jobs come at the rate"
            f" {network.load[i] * rate:.4g} and are served at {rate:.4g};"
            " raise its service_rate or servers, or give it a capacity",
            ("stations", i),
        )
