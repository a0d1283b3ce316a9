"""Importance sampling conditioned on a nearly full link, after Lassila and Virtamo.

With the routes drawn independently, blocking is P(fits and blocked) / P(fits). The numerator is
split over strata (see `strata`), whose chances are known from convolution. Within a stratum the
link's routes are drawn backwards through the convolution, given the link's occupancy. A draw that
fits adds the stratum's chance, shared among the links that block the route in it.

All strata swap their routes into one common draw of the whole network, so a stratum costs only
its own routes, however large the network is.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.intrinsics import prefetch
from rarecall.core.jit import Index, hot_loop, inline
from rarecall.core.supervisor import checkpoint
from rarecall.engines.calls.process import BLOCKED, LOST, SEEN
from rarecall.models.loss.call_tables import CallTables, call_tables, draw_calls
from rarecall.models.loss.convolution import Tables, TableSize, build_tables, table_size
from rarecall.models.loss.network import Arrays, LossNetwork
from rarecall.models.loss.strata import Strata, stratify
from rarecall.models.loss.tally import LossSampler, idle_share

MAX_ENTRIES = 100_000_000
MAX_OPERATIONS = 1e11
# Work is counted in routes drawn. A round draws every stratum once.
_CHUNK_WORK = 2e6
_STEP_ROUNDS = 4, 32  # the least and the most rounds' worth of work in a step
_PILOT_ROUNDS = 64
_PILOT_WORK, _PILOT_CHUNK = 2e7, 1e5
_LEAST_FITS = 8  # summed weight of the first stratum, below which the denominator is unknown
_LINKS_FOR_A_ROUTE = 4  # that cost as much to look at in one sweep as a route's hops one by one
_AHEAD = 3  # routes, whose tables are fetched before their turn
_ONE = np.uint64(1)  # unsigned indices spare numba's test for negative ones


class TablesTooLarge(InputError):
    def __init__(self, network: LossNetwork, size: TableSize) -> None:
        self.cause = (
            f"conditional would need {size.operations:.1g} operations to fill tables of"
            f" {size.entries:,} entries"
        )
        self.cure = "use the approximation fixed-point"
        narrowest = network.bandwidth[network.bandwidth > 0].min()
        if narrowest > 1:
            self.cause += (
                f", since the bandwidths' common unit splits a link into {network.capacity.max():,}"
                " channels"
            )
            self.cure = f"round the bandwidths to multiples of the narrowest, or {self.cure}"
        super().__init__(
            f"{self.cause}; use the method filtered-gibbs, or for rare blocking {self.cure}"
        )


class Effort(NamedTuple):
    """How often a step draws each stratum."""

    order: np.ndarray  # the strata, most often drawn first
    draws: np.ndarray
    worth: np.ndarray  # what a draw of weight 1 adds


class Workspace(NamedTuple):
    common: np.ndarray  # calls in the draw that the strata share
    change: np.ndarray  # to those, in the stratum at hand
    common_free: np.ndarray  # channels of each link in the shared draw
    free: np.ndarray  # and in the stratum at hand
    widest: np.ndarray  # bandwidth on each link
    weights: np.ndarray


class ConditionalSampler(LossSampler):
    """A step is one independent estimate of every route's numerator and of the denominator.

    Its effort goes to the network's row, and to each route as if that had a blocking of at least
    its `floor`, which is infinite for a route that nobody asks for.
    """

    correlated = may_have_patterns = False
    first_batch = 1

    def __init__(
        self, network: LossNetwork, pilot_rng: np.random.Generator, floor: np.ndarray | float = 0.0
    ) -> None:
        super().__init__(network)
        self.floor = floor
        self.strata = stratify(network)
        size = table_size(network, self.strata)
        if size.entries > MAX_ENTRIES or size.operations > MAX_OPERATIONS:
            raise TablesTooLarge(network, size)
        self.tables = build_tables(network, self.strata)
        self.call_tables = call_tables(network)
        # In units of the first stratum's scale, which may itself underflow.
        self.scale = np.exp(np.minimum(self.tables.log_scale - self.tables.log_scale[0], 600))
        self.cost = np.diff(self.strata.drawn_start) + 1.0  # routes drawn
        self.round_cost = self.cost.sum() + network.routes
        # The strata and routes of each pair in which the stratum blocks the route.
        stratum = np.repeat(np.arange(len(self.scale)), np.diff(self.strata.drawn_start))
        most_free = network.capacity[self.strata.link] - self.strata.least
        blocks = self.strata.drawn_bandwidth > most_free[stratum]
        self.blocker, self.victim = stratum[blocks], self.strata.drawn_route[blocks]
        self.widest = network.most_on_link(network.bandwidth).astype(np.int64)

        self.fit = self._pilot(pilot_rng)
        numerator = np.bincount(self.victim, (self.scale * self.fit)[self.blocker], network.routes)
        self.rough_blocking = numerator / self.fit[0]
        need = self._need(numerator)
        work = need @ self.cost + need.max() * network.routes
        self.work_for_unit_error = work  # routes drawn for a relative variance of 1
        step_work = np.clip(_CHUNK_WORK / self.round_cost, *_STEP_ROUNDS) * self.round_cost
        draws = np.ceil(need * step_work / work).astype(np.int64)
        self.effort = self._effort(np.maximum(draws, 1))
        self.chunk = int(max(_CHUNK_WORK // step_work, 1))

    def _effort(self, draws: np.ndarray) -> Effort:
        draws = draws * (self.scale > 0)
        return Effort(np.argsort(-draws, kind="stable"), draws, self.scale / np.maximum(draws, 1))

    def _pilot(self, rng: np.random.Generator) -> np.ndarray:
        """The mean weight of each stratum's draws, with one made-up hit so that none is 0."""
        once_each = self._effort(np.ones(len(self.scale), np.int64))
        weights, rounds = np.zeros(len(self.scale)), 0
        more = int(np.clip(_PILOT_WORK / self.round_cost, 8, _PILOT_ROUNDS))
        at_once, unused = int(max(_PILOT_CHUNK / self.round_cost, 1)), np.zeros(self.shape)
        while True:
            for done in range(0, more, at_once):
                checkpoint()
                weights += self._draw(once_each, rng, min(at_once, more - done), unused)
            rounds += more
            more = 3 * rounds
            if weights[0] >= _LEAST_FITS or more * self.round_cost > _PILOT_WORK:
                return (weights + 0.5) / (rounds + 0.5)

    def _need(self, numerator: np.ndarray) -> np.ndarray:
        """Draws of each stratum that give every needed row a relative variance of about 1.

        Weights lie in [0, 1], so their variance is at most fit * (1 - fit). Drawing a stratum in
        proportion to its largest share of a route's blocking then bounds that route's variance.
        """
        rarest = np.full(len(self.scale), np.inf)
        aim = np.maximum(numerator, self.floor * self.fit[0])
        np.minimum.at(rarest, self.blocker, aim[self.victim])
        if np.any(aim > numerator):  # or the routes' own rows ask for more than the network's does
            share = self.network.attempt_share(self.rough_blocking.clip(0, 1))
            hit = np.bincount(self.blocker, share[self.victim], len(rarest))
            whole = np.full(len(rarest), np.inf)
            np.divide(share @ numerator, hit, out=whole, where=hit > 0)
            rarest = np.minimum(rarest, whole)
        rarest[0] = self.fit[0]
        return (1.1 - self.fit) * self.scale / np.maximum(rarest, np.finfo(float).tiny)

    def _draw(
        self, effort: Effort, rng: np.random.Generator, steps: int, sums: np.ndarray
    ) -> np.ndarray:
        """Add to LOST and BLOCKED. Returns the summed weights of each stratum's draws."""
        net, (common, change) = self.network.arrays, np.zeros((2, self.network.routes), np.int64)
        common_free, free = np.zeros((2, self.network.links), np.int64)
        work = Workspace(common, change, common_free, free, self.widest, np.zeros(len(self.scale)))
        _run(net, self.call_tables, self.strata, self.tables, effort, work, rng, steps, sums)
        return work.weights

    def start(self, rng: np.random.Generator) -> np.random.Generator:
        return rng

    def advance(
        self, state: np.random.Generator, steps: int, sums: np.ndarray, counts: np.ndarray
    ) -> None:
        sums[SEEN] += self._draw(self.effort, state, steps, sums)[0] * self.effort.worth[0]

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        if seen[0] < _LEAST_FITS * self.effort.worth[0]:
            return np.ones(len(seen))
        largest = np.zeros(len(seen))
        np.maximum.at(largest, self.victim, self.effort.worth[self.blocker])
        return np.hypot(largest, self.effort.worth[0] * np.minimum(self.rough_blocking, 1)) / seen


@inline
def _draw_network(
    net: Arrays, call_tables: CallTables, work: Workspace, rng: np.random.Generator
) -> int:
    """The common draw. Returns the number of overloaded links."""
    for route in range(len(work.common)):
        most = net.most_calls[route]
        work.common[route] = draw_calls(call_tables, route, most, most, rng)
    overloaded = 0
    for link in range(len(work.free)):
        free = net.capacity[link]
        for i in range(net.link_start[link], net.link_start[link + 1]):
            free -= work.common[net.user[i]] * net.user_bandwidth[i]
        work.common_free[link] = work.free[link] = free
        overloaded += free < 0
    return overloaded


@inline
def _draw_occupancy(strata: Strata, tables: Tables, s: int, rng: np.random.Generator) -> int:
    first, last = tables.band_start[s], tables.band_start[s + 1] - 1
    u, i = rng.random() * tables.band_cdf[last], first
    while i < last and tables.band_cdf[i] <= u:
        i += 1
    return strata.least[s] + i - first


@inline
def _draw_route(
    strata: Strata, tables: Tables, s: int, d: Index, busy: int, rng: np.random.Generator
) -> int:
    """Calls of redrawn route `d`, given that the link's routes up to it hold `busy` channels."""
    bandwidth, calls = strata.drawn_bandwidth[d], tables.calls_start[d]
    most = tables.calls_start[d + _ONE] - calls - 1
    n = 0
    if bandwidth == 0:
        u = rng.random() - tables.calls[calls]
        while u >= 0 and n < most:
            n += 1
            u -= tables.calls[np.uint64(calls + n)]
        return n
    if np.int64(d) == strata.drawn_start[s]:
        return busy // bandwidth
    # The margin keeps rounding from carrying the search past the last possible number.
    u = rng.random() * (1 - 1e-12) * tables.busy[np.uint64(tables.busy_start[d] + busy)]
    earlier = tables.busy_start[d - _ONE] + busy
    while True:
        u -= tables.calls[np.uint64(calls + n)] * tables.busy[np.uint64(earlier - n * bandwidth)]
        if u < 0 or n == most or (n + 1) * bandwidth > busy:
            return n
        n += 1


@inline
def _draw_stratum(
    strata: Strata, tables: Tables, work: Workspace, s: int, rng: np.random.Generator
) -> None:
    """Set the `change` of its routes."""
    busy = _draw_occupancy(strata, tables, s, rng)
    for i in range(strata.drawn_start[s + 1] - 1, strata.drawn_start[s] - 1, -1):
        # Most routes take few channels, so it is known roughly where the later ones will read.
        d, ahead = np.uint64(i), np.uint64(max(i - _AHEAD, 0))
        prefetch(tables.calls, tables.calls_start[ahead])
        prefetch(tables.busy, tables.busy_start[ahead] + busy - 2)
        prefetch(tables.busy, tables.busy_start[ahead] + busy - 10)
        route = np.uint64(strata.drawn_route[d])
        calls = _draw_route(strata, tables, s, d, busy, rng)
        busy -= calls * strata.drawn_bandwidth[d]
        work.change[route] = calls - work.common[route]


@inline
def _swap(net: Arrays, work: Workspace, routes: np.ndarray, sign: int) -> int:
    """Put the changes of `routes` in, or take them out. Returns the rise in overloaded links."""
    rise = 0
    for i in range(len(routes)):
        route = np.uint64(routes[i])
        change = sign * work.change[route]
        for hop in range(net.route_start[route], net.route_start[route + _ONE]):
            before = work.free[net.link[hop]]
            after = work.free[net.link[hop]] = before - change * net.bandwidth[hop]
            rise += int(after < 0) - int(before < 0)
    return rise


@inline
def _count_overloads(work: Workspace) -> tuple[int, int]:
    """How many links are overloaded, and how many block some route."""
    overloaded = blocking = 0
    for link in range(len(work.free)):
        overloaded += work.free[link] < 0
        blocking += work.free[link] < work.widest[link]
    return overloaded, blocking


@inline
def blocking_links(net: Arrays, free: np.ndarray, route: Index) -> int:
    blockers = 0
    for hop in range(net.route_start[route], net.route_start[route + _ONE]):
        blockers += free[net.link[hop]] < net.bandwidth[hop]
    return blockers


@inline
def _credit(
    net: Arrays,
    strata: Strata,
    work: Workspace,
    s: int,
    worth: float,
    alone: bool,
    sums: np.ndarray,
) -> None:
    """Add to the routes that the stratum's link blocks. It is `alone` if no other link blocks."""
    left = work.free[strata.link[s]]
    for d in range(np.uint64(strata.drawn_start[s]), np.uint64(strata.drawn_start[s + 1])):
        if strata.drawn_bandwidth[d] > left:
            route = np.uint64(strata.drawn_route[d])
            share = worth if alone else worth / blocking_links(net, work.free, route)
            sums[BLOCKED, route] += share
            if len(sums) > 2:
                calls = work.common[route] + work.change[route]
                sums[LOST, route] += share * idle_share(net.sources[route], calls)


@hot_loop
def _run(
    net: Arrays,
    call_tables: CallTables,
    strata: Strata,
    tables: Tables,
    effort: Effort,
    work: Workspace,
    rng: np.random.Generator,
    steps: int,
    sums: np.ndarray,
) -> None:
    rounds = effort.draws[effort.order[0]]
    for turn in range(steps * rounds):
        in_common, this_round = _draw_network(net, call_tables, work, rng), turn % rounds
        for s in effort.order:
            if effort.draws[s] <= this_round:
                break
            _draw_stratum(strata, tables, work, s, rng)
            routes = strata.drawn_route[strata.drawn_start[s] : strata.drawn_start[s + 1]]
            # For many routes, a sweep over all links spares two of three passes over their hops.
            sweep = _LINKS_FOR_A_ROUTE * len(routes) >= len(work.free)
            if sweep:
                _swap(net, work, routes, 1)
                overloaded, blocking = _count_overloads(work)
            else:
                overloaded, blocking = in_common + _swap(net, work, routes, 1), len(work.free)

            if overloaded == 0:
                cost = 0.0
                for p in range(strata.priced_start[s], strata.priced_start[s + 1]):
                    cost += strata.priced_price[p] * work.free[strata.priced_link[p]]
                weight = np.exp(-cost) if cost > 0 else 1.0
                work.weights[s] += weight
                _credit(net, strata, work, s, weight * effort.worth[s], blocking == 1, sums)

            if sweep:
                for link in range(len(work.free)):
                    work.free[link] = work.common_free[link]
            else:
                _swap(net, work, routes, -1)
