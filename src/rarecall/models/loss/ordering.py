"""The order in which variable elimination takes the routes, and what that will cost.

A link is open from its first route to its last. The states to keep are the distinct occupancies
of the open links, so a good order closes links soon after it opens them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.network import LossNetwork

Path = dict[int, int]  # bandwidth by link

# A state takes 80 bytes while its layer is built, and 8 afterwards.
MAX_STATES = 3 * 10**7
_MAX_STORED = 2 * 10**8

# Measured on one core; they only need to be right within a factor of a few.
_SECONDS_PER_STATE = 1e-7
_SECONDS_PER_TERM = 2e-9
SECONDS_PER_STEP = 5e-4


def order_routes(
    network: LossNetwork, coupled: np.ndarray, most_seconds: float
) -> dict[int, Path] | None:
    """The paths over the `coupled` links in a greedy order, or None once that passes a limit."""
    frontier = _Frontier(network, coupled)
    order, seconds, states, stored = [], 0.0, 1, 0
    for route in frontier.greedy():
        order.append(route)
        grown = frontier.states([route], close=False)
        stored += grown
        if grown > MAX_STATES or stored > _MAX_STORED:
            return None
        terms = min(states, grown) * (frontier.most_calls[route] + 1)
        passes = 3 + len(frontier.taken)  # forward, backward, and once for each live route
        seconds += SECONDS_PER_STEP + _SECONDS_PER_STATE * grown
        seconds += _SECONDS_PER_TERM * (terms + grown) * passes
        if seconds > most_seconds:
            return None
        states = min(grown, frontier.states([route], close=True))
    return {route: frontier.path(route) for route in order}


class _Frontier:
    """The open links, and the routes taken so far that use them."""

    def __init__(self, network: LossNetwork, coupled: np.ndarray) -> None:
        self.network, self.kept = network, coupled[network.link]
        # A hopeless network shows itself in its first few routes, so the rest need not be listed.
        self.path = cache(self._path)
        self.capacity: list[int] = network.capacity.tolist()
        self.most_calls: list[int] = network.most_calls.tolist()
        # The routes yet to come, by link. Each set is kept, and shrinks.
        self.waiting = cache(lambda link: set(network.route[network.hops_of(link)].tolist()))
        self.open: dict[int, None] = {}  # oldest first
        self.taken: list[int] = []

    def _path(self, route: int) -> Path:
        network = self.network
        hops = slice(*network.route_start[route : route + 2])
        own = (
            of_hop[hops][self.kept[hops]].tolist() for of_hop in (network.link, network.bandwidth)
        )
        return dict(zip(*own, strict=True))

    def greedy(self) -> Iterator[int]:
        """Finish, again and again, the link that leaves the fewest states."""
        route_of, link_of = self.network.route[self.kept], self.network.link[self.kept]
        hops = np.bincount(link_of, np.bincount(route_of)[route_of])  # of each link's routes
        links, first_use = np.unique(link_of, return_index=True)
        for start in links[np.lexsort([first_use, hops[links]])].tolist():
            while self.open or self.waiting(start):
                candidates = self.open or [start]
                link = min(candidates, key=lambda j: self.states(self.waiting(j), close=True))
                for route in sorted(self.waiting(link), key=self._links_opened):
                    yield route
                    self._take(route)

    def _links_opened(self, route: int) -> tuple[int, int]:
        return sum(link not in self.open for link in self.path(route)), route

    def _take(self, route: int) -> None:
        for link in self.path(route):
            self.waiting(link).remove(route)
            self.open[link] = None
            if not self.waiting(link):
                del self.open[link]
        self.taken = [r for r in (*self.taken, route) if self.open.keys() & self.path(r).keys()]

    def states(self, more: Iterable[int], close: bool) -> int:
        """A bound on the states after `more` routes, with or without closing finished links."""
        checkpoint()
        more = set(more)
        links = set(self.open).union(*(self.path(route) for route in more))
        if close:
            links = {link for link in links if not self.waiting(link) <= more}
        # Routes that load the open links in the same proportions move along one direction.
        reach: Counter[tuple[tuple[int, int], ...]] = Counter()
        for route in (*self.taken, *sorted(more)):
            path = {j: b for j, b in self.path(route).items() if j in links}
            unit = math.gcd(*path.values())
            direction = tuple(sorted((j, b // unit) for j, b in path.items()))
            reach[direction] += unit * self.most_calls[route]
        users = defaultdict(list)
        for direction in reach:
            for link, bandwidth in direction:
                users[link].append((direction, bandwidth))

        busiest = {
            tuple(on): min(self.capacity[link], sum(b * reach[d] for d, b in on))
            for link, on in users.items()
        }
        by_links = math.prod(busy + 1 for busy in busiest.values())
        # The k directions on one link share its capacity: a simplex, not a box.
        by_directions = 1
        for link in sorted(users, key=lambda j: (-len(users[j]), j)):
            steps = [reach.pop(direction) for direction, _ in users[link] if direction in reach]
            simplex = math.comb(self.capacity[link] + len(steps), len(steps))
            by_directions *= min(simplex, math.prod(n + 1 for n in steps))
        return min(by_links, by_directions)
