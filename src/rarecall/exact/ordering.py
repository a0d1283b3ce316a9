"""The order in which variable elimination takes the routes, and what that will cost.

A link is open from its first route to its last. The states to keep are the distinct occupancies
of the open links, so a good order closes links soon after it opens them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from rarecall.scenarios.network import LossNetwork

Path = dict[int, int]  # bandwidth by link

# A state takes 80 bytes while its layer is built, and 8 afterwards.
MAX_STATES = 3 * 10**7
_MAX_STORED = 2 * 10**8

# Measured on one core; they only need to be right within a factor of a few.
_SECONDS_PER_STATE = 1e-7
_SECONDS_PER_TERM = 2e-9
SECONDS_PER_STEP = 5e-4


def order_routes(
    network: LossNetwork, paths: dict[int, Path], most_seconds: float
) -> list[int] | None:
    """A greedy order of the routes in `paths`, or None as soon as it passes a limit."""
    frontier = _Frontier(network, paths)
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
    return order


class _Frontier:
    """The open links, and the routes taken so far that use them."""

    def __init__(self, network: LossNetwork, paths: dict[int, Path]) -> None:
        self.paths = paths
        self.capacity: list[int] = network.capacity.tolist()
        self.most_calls: list[int] = network.most_calls.tolist()
        self.waiting: dict[int, set[int]] = defaultdict(set)  # routes yet to come, by link
        for route, path in paths.items():
            for link in path:
                self.waiting[link].add(route)
        self.open: dict[int, None] = {}  # oldest first
        self.taken: list[int] = []

    def greedy(self) -> Iterator[int]:
        """Finish, again and again, the link that leaves the fewest states."""
        hops = {j: sum(len(self.paths[r]) for r in users) for j, users in self.waiting.items()}
        for start in sorted(hops, key=hops.__getitem__):
            while self.open or self.waiting[start]:
                candidates = self.open or [start]
                link = min(candidates, key=lambda j: self.states(self.waiting[j], close=True))
                for route in sorted(self.waiting[link], key=self._links_opened):
                    yield route
                    self._take(route)

    def _links_opened(self, route: int) -> tuple[int, int]:
        return sum(link not in self.open for link in self.paths[route]), route

    def _take(self, route: int) -> None:
        for link in self.paths[route]:
            self.waiting[link].remove(route)
            self.open[link] = None
            if not self.waiting[link]:
                del self.open[link]
        self.taken = [r for r in (*self.taken, route) if self.open.keys() & self.paths[r].keys()]

    def states(self, more: Iterable[int], close: bool) -> int:
        """A bound on the states after `more` routes, with or without closing finished links."""
        more = set(more)
        links = set(self.open).union(*(self.paths[route] for route in more))
        if close:
            links = {link for link in links if not self.waiting[link] <= more}
        # Routes that load the open links in the same proportions move along one direction.
        reach: Counter[tuple[tuple[int, int], ...]] = Counter()
        for route in (*self.taken, *sorted(more)):
            path = {j: b for j, b in self.paths[route].items() if j in links}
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
