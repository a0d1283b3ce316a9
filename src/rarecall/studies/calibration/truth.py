"""The true rows of a small scenario, by the method `exact` or, where it has none, another way."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from rarecall.engines.markov import stationary
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.groups.network import GroupNetwork
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.reader import read_scenario
from rarecall.models.umts.maps.traffic import mean_users
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.services import SERVICES, Bearer
from rarecall.models.umts.system.build import CHIP_RATE
from rarecall.tasks.run import run

_Users = tuple[frozenset[int], ...]  # of each channel, the cells that use it


def true_rows(scenario: dict[str, Any]) -> np.ndarray:
    """In the order of a result's rows."""
    network = read_scenario(scenario).network
    if type(network) is CellNetwork and not network.product_form:
        return _kept_channels(network)
    if isinstance(network, GroupNetwork):
        return _customer_groups(network)
    if isinstance(network, UmtsNetwork):
        return _lone_cell(network)
    return run(scenario, "exact")["value"].values


def _kept_channels(network: CellNetwork) -> np.ndarray:
    """Cells that nothing joins have chains of their own."""
    (start, members), blocking = network.clusters, np.zeros(network.routes)
    clusters = [set(cluster.tolist()) for cluster in np.split(members, start[1:-1])]
    parts, part = connected_components(csr_array((np.ones(len(members)), members, start)))
    for cells in (np.flatnonzero(part == k).tolist() for k in range(parts)):
        blocking[cells] = _joined_cells(network, clusters, cells)
    return network.rows(blocking, blocking)


def _joined_cells(network: CellNetwork, clusters: list[set[int]], cells: list[int]) -> np.ndarray:
    def free(state: _Users, cell: int) -> list[int]:
        return [channel for channel, users in enumerate(state) if not users & clusters[cell]]

    def moves(state: _Users) -> Iterator[tuple[_Users, float]]:
        for cell, load in zip(cells, network.load[cells], strict=True):
            choices = free(state, cell)[: 1 if network.assignment == "first-fit" else None]
            for channel, users in enumerate(state):
                rate = load / len(choices) if channel in choices else float(cell in users)
                yield (*state[:channel], users ^ {cell}, *state[channel + 1 :]), rate

    states, chance = stationary((frozenset[int](),) * int(network.capacity.max()), moves)
    return chance @ [[not free(state, cell) for cell in cells] for state in states]


def _customer_groups(network: GroupNetwork) -> np.ndarray:
    """A state has the calls on each route, and then the callers who wait to try it again."""
    routes, again = network.routes, network.retry_chance
    origin, destination = network.origin, network.destination

    def outlook(state: tuple[int, ...]) -> tuple[np.ndarray, ...]:
        """Calls, lack of room, and for first tries and retries the rate and chance of an answer."""
        calls, waiting = np.reshape(state, (2, routes))
        engaged = np.bincount(origin, calls + waiting, network.groups)
        idle = network.customers - engaged - np.bincount(destination, calls, network.groups)
        used = np.bincount(network.link, (calls * network.bandwidth)[network.route])
        full = network.least_on_route((network.capacity - used)[network.link]) < network.bandwidth
        first = np.where(network.finite, idle, 1)[origin] * network.load / network.holding_time
        # One who retries is not among the idle.
        others = (idle[destination] - np.outer([1, 0], network.internal)).clip(0)
        reach = np.ones((2, routes))
        np.divide(others, network.callees.clip(1), out=reach, where=network.finite[destination])
        return calls, full, np.array([first, waiting / network.retry_delay]), reach

    def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], float]]:
        calls, full, rate, reach = outlook(state)
        through = rate * reach * ~full
        failed = rate - through
        changes = [  # of the calls, and of those who wait
            (-1, 0, calls / network.holding_time),
            (1, 0, through[0]),
            (1, -1, through[1]),
            (0, 1, failed[0] * again),
            (0, -1, failed[1] * (1 - again)),
        ]
        for more_calls, more_waiting, rates in changes:
            for route in np.flatnonzero(rates):
                after = list(state)
                after[route] += more_calls
                after[routes + route] += more_waiting
                yield tuple(after), rates[route]

    states, chance = stationary((0,) * 2 * routes, moves)
    calls, full, rate, reach = map(np.array, zip(*map(outlook, states), strict=True))
    of_services = network.service == network.summed_services[:, None]
    to_rows = np.vstack([np.ones(routes), of_services, np.eye(routes)]).T
    made, unanswered = rate.sum(axis=1), (rate * (1 - reach)).sum(axis=1)
    attempts, blocked, busy, mean_calls = (
        chance @ part @ to_rows for part in (made, made * full, unanswered * ~full, calls)
    )
    congestion = chance @ full[:, network.timed]
    return np.concatenate([blocked / attempts, busy / attempts, mean_calls, congestion])


def load_of_a_call(service: int) -> float:
    """What a call that never pauses adds to its cell's uplink load."""
    return _uplink_share(SERVICES[service].bearers[0])


def _uplink_share(bearer: Bearer) -> float:
    return 1 / (1 + CHIP_RATE / bearer.rate / 10 ** (bearer.uplink_eb_n0 / 10))


def _lone_cell(network: UmtsNetwork) -> np.ndarray:
    """With one service that never pauses, the uplink's admission limit makes it Erlang's system."""
    (service,) = np.flatnonzero(offered := mean_users(network.maps)).tolist()
    share, *slower = map(_uplink_share, network.maps.services[service].bearers)
    if slower:
        return _falling_back(network, offered[service], np.array([share, *slower]))
    blocking = erlang_b(offered[service], int(network.control.admission.uplink / share))
    users = offered[service] * (1 - blocking)
    known = {"blocking": blocking, "users": users, "uplink_load": users * share}
    return np.array([known[measure.name] for measure, _ in network.labels()])


def _falling_back(network: UmtsNetwork, load: float, shares: np.ndarray) -> np.ndarray:
    """A call keeps the fastest bearer that fitted at its start. A state has the calls on each."""
    one = np.eye(len(shares), dtype=int)

    def fitting(state: tuple[int, ...]) -> list[int]:
        return np.flatnonzero(shares @ state + shares <= network.control.admission.uplink).tolist()

    def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], float]]:
        for bearer in fitting(state)[:1]:
            yield tuple(one[bearer] + state), load
        for bearer in np.flatnonzero(state).tolist():
            yield tuple(state - one[bearer]), state[bearer]

    states, chance = stationary((0,) * len(shares), moves)
    blocking = chance @ [not fitting(state) for state in states]
    fastest = chance @ [0 in fitting(state) for state in states]
    known = {"blocking": blocking, "users": load * (1 - blocking)}
    known["downgraded_at_start"] = 1 - fastest / (1 - blocking)
    return np.array([known[measure.name] for measure, _ in network.labels()])
