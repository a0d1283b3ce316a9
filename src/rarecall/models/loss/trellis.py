"""The states of variable elimination, and how each route moves between them.

Before each route there is a layer of states: the distinct occupancies of the open links that the
earlier routes can produce. The route's calls move a state along a line, so the grown layer is laid
out line by line and n calls are n places further on. Dropping the links that have no route left
then merges grown states into the next layer.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.ordering import Path


class Step(NamedTuple):
    route: int
    place: np.ndarray  # of each state in the grown layer, with no calls on the route
    reach: np.ndarray  # the most calls that fit in each state
    merge: np.ndarray  # each grown state's index in the next layer
    free: dict[int, np.ndarray]  # channels left in each grown state, on the links that close


def build_trellis(network: LossNetwork, paths: dict[int, Path]) -> list[Step]:
    last_route = {link: route for route in paths for link in paths[route]}
    busy: dict[int, np.ndarray] = {}  # on each open link, in each state
    steps, states = [], 1
    for route in paths:
        checkpoint()
        path = paths[route]
        busy |= {link: np.zeros(states, np.int32) for link in path if link not in busy}
        closing = [link for link in path if last_route[link] == route]
        step, busy, states = _take_route(network, route, path, busy, closing)
        steps.append(step)
    return steps


def _take_route(
    network: LossNetwork, route: int, path: Path, busy: dict[int, np.ndarray], closing: list[int]
) -> tuple[Step, dict[int, np.ndarray], int]:
    capacity = {link: int(network.capacity[link]) for link in path}
    reach = np.min([(capacity[link] - busy[link]) // b for link, b in path.items()], axis=0)
    reach = np.minimum(reach, network.most_calls[route]).astype(np.int32)

    # A line is named by its origin, the state that has as many calls taken out as can be.
    position = np.min([busy[link] // b for link, b in path.items()], axis=0)
    origin = {link: busy[link] - path.get(link, 0) * position for link in busy}
    line, member = _distinct(origin.values(), len(reach))
    first = np.full(len(member), position.max())
    last = np.zeros(len(member), np.int32)
    np.minimum.at(first, line, position)
    np.maximum.at(last, line, position + reach)
    length = last - first + 1
    start = (np.cumsum(length) - length - first).astype(np.int32)
    grown_position = np.arange(length.sum(), dtype=np.int32) - np.repeat(start, length)

    def grown(link: int) -> np.ndarray:
        return np.repeat(origin[link][member], length) + path.get(link, 0) * grown_position

    staying = [link for link in busy if link not in closing]
    if closing:
        merge, kept = _distinct(map(grown, staying), len(grown_position))
    else:
        merge = kept = np.arange(len(grown_position), dtype=np.int32)
    free = {link: _compact(capacity[link] - grown(link)) for link in closing}
    step = Step(route, start[line] + position, reach, merge, free)
    return step, {link: grown(link)[kept] for link in staying}, len(kept)


def _distinct(columns: Iterable[np.ndarray], rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct rows: each row's number, and one row for each number."""
    key, keys = np.zeros(rows, np.int64), 1
    for column in columns:
        checkpoint()
        radix = int(column.max()) + 1
        if keys * radix >= 2**63:
            key, keys = np.unique(key, return_inverse=True)[1], rows
        key *= radix
        key += column
        keys *= radix
    distinct, number = np.unique(key, return_inverse=True)
    example = np.empty(len(distinct), np.int32)
    example[number] = np.arange(rows, dtype=np.int32)
    return number.astype(np.int32), example


def _compact(counts: np.ndarray) -> np.ndarray:
    return counts.astype(np.min_scalar_type(counts.max()))
