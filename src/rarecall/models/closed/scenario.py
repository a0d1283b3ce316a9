"""The `closed-network` model: stations and classes, listed or made by window flow control."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from rarecall.core.errors import InputError, suggest
from rarecall.files.fields import Count, Name, Number, PositiveCount, Section, index_names, validate
from rarecall.files.limits import check_size
from rarecall.files.tables import is_graph_file
from rarecall.models.closed.network import ClosedNetwork
from rarecall.models.closed.window_flow import QueueAt, window_flow
from rarecall.models.scenario import Scenario
from rarecall.topologies.key import Topology, routing_of, warn_of_parallel_edges

MAX_STATIONS = 20_000
MAX_CLASSES = 50_000
MAX_DEMANDS = 500_000
MAX_CUSTOMERS = 1_000_000
MAX_DEMAND = 1e30
WINDOW_PER_HOP = 4

_TYPES = ("fcfs", "processor-sharing", "delay", "lcfs")
_SAME_TIME = 1e-6  # relative, so that a third may be typed as 0.3333333


def _not_tiny(number: float) -> float:
    if 0 < number < 1 / MAX_DEMAND:
        raise ValueError(f"must be 0 or at least {1 / MAX_DEMAND:g}, not {number}")
    return number


def _known_type(name: str) -> str:
    name = name.lower()  # FCFS is usually written in capitals
    if name not in _TYPES:
        raise ValueError(f"unknown type of station '{name}'; {suggest(name, _TYPES)}")
    return name


Demand = Annotated[Number, Field(ge=0, le=MAX_DEMAND), AfterValidator(_not_tiny)]


class Station(Section):
    type: Annotated[str, AfterValidator(_known_type)]
    servers: PositiveCount | None = None
    service: Literal["exponential", "deterministic", "general"] = "exponential"

    def check(self) -> None:
        if self.type == "delay" and self.servers is not None:
            raise InputError("a delay has a server for everyone; remove this", ("servers",))
        if self.type == "lcfs" and (self.servers or 1) > 1:
            raise InputError(
                "the BCMP theorem gives lcfs a product form with one server only;"
                " use one, or the type fcfs or processor-sharing",
                ("servers",),
            )
        if self.type == "fcfs" and self.service != "exponential":
            raise InputError(
                "fcfs has a product form with exponential service only;"
                " use that, or the type processor-sharing or lcfs",
                ("service",),
            )


def _type_alone(given: Any) -> Any:
    if given is None:
        raise ValueError(f"needs a type; {suggest('', _TYPES)}")
    return {"type": _known_type(given)} if isinstance(given, str) else given


class CustomerClass(Section):
    name: Name
    population: Annotated[Count, Field(le=MAX_CUSTOMERS)]
    demands: dict[Name, Demand]
    visits: dict[Name, Annotated[Demand, Field(gt=0)]] = Field(default_factory=dict)

    def check(self) -> None:
        if self.population and not any(self.demands.values()):
            raise InputError("a cycle would take no time; give a demand above 0", ("demands",))
        for name in self.visits:
            if name not in self.demands:
                cure = suggest(name, self.demands)
                raise InputError(f"is not among this class's demands; {cure}", ("visits", name))


Stations = dict[Name, Annotated[Station, BeforeValidator(_type_alone)]]


class ClosedNetworkScenario(Scenario[ClosedNetwork]):
    stations: Annotated[Stations, Field(min_length=1, max_length=MAX_STATIONS)] | None = None
    classes: Annotated[list[CustomerClass], Field(min_length=1, max_length=MAX_CLASSES)] | None = (
        None
    )
    topology: Topology | None = None
    delay: Demand | None = None
    window_per_hop: Count | None = None
    queue_at: QueueAt | None = None
    overflow_above: Count | None = None
    filtered: bool = True

    def check(self) -> None:
        self.one_of("stations", "topology")
        self.together("stations", "classes")
        self.together("topology", "delay")
        if self.topology is None:
            self.together("topology", "window_per_hop", "queue_at")

    def build(self) -> ClosedNetwork:
        if self.stations is None or self.classes is None:
            return self._generated.network
        network = _listed(self.stations, self.classes)
        return replace(network, overflow_above=self.overflow_above, filtered=self.filtered)

    @cached_property
    def _generated(self) -> "ClosedNetworkScenario":
        """The same scenario with its stations and classes listed."""
        assert self.topology is not None and self.delay is not None
        window = WINDOW_PER_HOP if self.window_per_hop is None else self.window_per_hop
        try:
            routing = routing_of(self.topology)
            hops = sum(map(len, routing.paths.values()))
            check_size(len(routing.paths), MAX_CLASSES, "connections")
            check_size(4 * hops, MAX_DEMANDS, "demands")
            listed = window_flow(routing, self.delay, window, self.queue_at or "node")
            check_size(len(listed["stations"]), MAX_STATIONS, "stations")
        except InputError as error:
            raise InputError(str(error), ("topology",)) from None
        warn_of_parallel_edges(routing, "to give each its own queues, list the stations")
        _check_total(window * hops, MAX_CUSTOMERS, "packets", "window_per_hop")
        kept = self.model_dump(include={"model", "overflow_above", "filtered"})
        return validate(ClosedNetworkScenario, kept | listed)

    def describe(self) -> str:
        return self._generated.describe() if is_graph_file(self.topology) else super().describe()


def _check_total(count: int, limit: int, what: str, key: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} in all pass the limit of {limit:,}; use fewer", (key,))


def _listed(stations: Mapping[str, Station], classes: list[CustomerClass]) -> ClosedNetwork:
    _check_total(sum(c.population for c in classes), MAX_CUSTOMERS, "customers", "classes")
    _check_total(sum(len(c.demands) for c in classes), MAX_DEMANDS, "demands", "classes")
    for r in index_names(classes, "classes").values():
        for name in classes[r].demands:
            if name not in stations:
                cure = suggest(name, stations)
                raise InputError(f"unknown station; {cure}", ("classes", r, "demands", name))
    _check_service_times(stations, classes)
    servers = {
        name: math.inf if station.type == "delay" else station.servers or 1
        for name, station in stations.items()
    }
    by_name = {one.name: (one.population, one.demands) for one in classes}
    return ClosedNetwork.from_demands(servers, by_name)


def _check_service_times(stations: Mapping[str, Station], classes: list[CustomerClass]) -> None:
    first: dict[str, tuple[str, float]] = {}
    for r, one in enumerate(classes):
        for name, demand in one.demands.items():
            if stations[name].type != "fcfs" or not (demand and one.population):
                continue
            time = demand / one.visits.get(name, 1)
            other, others_time = first.setdefault(name, (one.name, time))
            if not math.isclose(time, others_time, rel_tol=_SAME_TIME):
                raise InputError(
                    f"a visit takes {time:.7g} here and {others_time:.7g} for the class '{other}',"
                    " and fcfs has a product form only if all classes have one mean service time;"
                    " give 'visits' that make them equal, or use the type processor-sharing",
                    ("classes", r, "demands", name),
                )
