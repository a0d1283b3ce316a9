"""The likeliest ways in which calls are lost where routes have alternates.

A *way* is a set of links that are full, or within their reserve: one on each path of some route,
and perhaps others whose overflow fills those. The sets are searched by size, from the cheapest of
each size, with `filling` for their rarity. In a dense mesh a route has too many like ways to list,
so there one way lets each path be blocked by any of several links.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.alternates.filling import IMPOSSIBLE, Arrays, weigh
from rarecall.models.loss.alternates.network import AlternatesNetwork

_WINDOW = 7.0  # nats, by which a way may be rarer than the likeliest and still count
_BEAM = 48  # sets of one size that are extended, beside one for each link
_MOST_LINKS = 8  # of a set in that search
_ALIKE = 3.0  # nats, within which a link may stand for another on its path
_MANY = 4.5  # like ways of a route, from which they are joined
_MOST_JOINED = 1000
_LEAST_SHARE = 1e-4  # of a link's load, that is taken to reach its last channels

Full = tuple[int, int]  # a link, and the channels that it has not free
Links = tuple[Full, ...]  # in order


class Way(NamedTuple):
    links: Links
    price: np.ndarray  # of a channel of each
    mean: np.ndarray  # busy channels on each
    rarity: float
    lost: float  # weight of the routes that it blocks
    diverted: float  # of those whose first path it blocks
    further: set[Full]  # links that would divert or block more
    others: tuple[Links, ...] = ()  # for each link, those that would do in its place

    @property
    def key(self) -> tuple[Links, ...]:
        return self.links, *self.others

    @property
    def cost(self) -> float:
        """Minus the logarithm of the losses that it causes."""
        return self.rarity - math.log(self.lost) if self.lost else math.inf

    @property
    def least_cost(self) -> float:
        """Roughly, of any way that it is a part of."""
        return self.rarity - math.log(self.diverted) if self.diverted else math.inf


class Ways:
    """Those that block routes of the given weights, or with `first_only` just their first paths."""

    def __init__(self, network: AlternatesNetwork, weight: np.ndarray, first_only: bool) -> None:
        paths, each = network.paths, network.all_paths
        self.net = Arrays(
            network.capacity,
            network.attempt_rate(),
            weight,
            network.alternate_start,
            network.usable,
            each.route_start,
            paths.link,
            paths.bandwidth,
            network.need,
            each.link_start,
            paths.route[paths.path[each.hops_by_link]],
            not network.least_loaded,
            first_only,
        )
        self.hops: list[Full] = list(zip(paths.link.tolist(), network.need.tolist(), strict=True))
        self.of_route: dict[int, list[list[Full]]] = {}
        for p in np.flatnonzero(network.usable & (weight > 0)[paths.route]).tolist():
            hops = self.hops[each.route_start[p] : each.route_start[p + 1]]
            self.of_route.setdefault(int(paths.route[p]), []).append(hops)
        self.known: dict[Links, Way] = {}
        self.network, self.beyond_reserve = network, cache(self._beyond_reserve)

    def likeliest(self, cost: float = -math.inf) -> list[Way]:
        """By their cost: those near the cheapest, and all that are cheaper than `cost`."""
        found: dict[Links, Way] = {}
        sets: set[Links] = {(hop,) for paths in self.of_route.values() for hop in paths[0]}
        beam, most = _BEAM + len(sets), math.inf
        for size in range(1, _MOST_LINKS + 1):
            ways = sorted(map(self.way, sorted(sets)), key=lambda way: way.least_cost)
            found |= {way.links: way for way in ways if way.lost and way.rarity < IMPOSSIBLE}
            most = max(min((way.cost for way in found.values()), default=math.inf) + _WINDOW, cost)
            near = [way for way in ways if way.least_cost < most and self._adds(way)]
            extended = near[: beam // (1 + size // 4) ** 2]
            if not (sets := {_with(way.links, hop) for way in extended for hop in way.further}):
                break

        joined = list({way.key: way for way in self._joined(most, anyway=not found)}.values())
        spans = [{j for links in way.key for j, _ in links} for way in joined]
        plain = [
            way
            for way in found.values()
            if way.cost < most
            and self._adds(way)
            and not any(
                {j for j, _ in way.links} <= span and way.cost > other.cost
                for other, span in zip(joined, spans, strict=True)
            )
        ]
        ways = sorted(plain + joined, key=lambda way: way.cost)
        return [way for way in ways if way.cost < max(ways[0].cost + _WINDOW, cost)]

    def way(self, links: Links) -> Way:
        if links not in self.known:
            if len(self.known) % 256 == 0:
                checkpoint()
            price, mean, rarity, lost, diverted, hops = weigh(self.net, *np.array(links).T.copy())
            rarity = min(rarity + sum(map(self.beyond_reserve, links)), IMPOSSIBLE)
            further = {self.hops[hop] for hop in hops.tolist()}
            self.known[links] = Way(links, price, mean, rarity, lost, diverted, further)
        return self.known[links]

    def _beyond_reserve(self, full: Full) -> float:
        """What it adds to the rarity that some routes stop short of a link's last channels."""
        network, (link, tight) = self.network, full
        hops = network.hops_of(link)  # of first paths
        reserve, bandwidth = network.paths.reserve[hops], network.bandwidth[hops]
        flow = self.net.load[network.route[hops]] * bandwidth
        added, free = 0.0, tight - 1
        for kept in np.unique(reserve[reserve > free]).tolist():
            share = max(flow[reserve < kept].sum() / (flow.sum() or 1), _LEAST_SHARE)
            added -= math.log(share) * (kept - free) / bandwidth[reserve < kept].max(initial=1)
            free = kept
        return added

    def _adds(self, way: Way) -> bool:
        """Whether it is more than another way, and a link that happens to be full as well."""
        for i, link in enumerate(way.links):
            rest = self.known.get(way.links[:i] + way.links[i + 1 :])
            if rest and rest.lost and way.least_cost > rest.least_cost - 1:
                apart = way.rarity > rest.rarity + self.way((link,)).rarity - 2
                if (apart and rest.lost > way.diverted / 3) or way.price[i] == 0:
                    return False
        return True

    def _joined(self, most: float, anyway: bool) -> Iterator[Way]:
        """For each route that has many like ways, or too many paths for the search."""

        def alone(hop: Full) -> float:
            return self.way((hop,)).rarity

        def least_cost(paths: list[list[Full]]) -> float:
            return min(self.way((hop,)).least_cost for hop in paths[0])

        routes = [] if self.net.first_only else sorted(self.of_route.values(), key=least_cost)
        for paths in routes[:_MOST_JOINED]:
            if least_cost(paths) >= most:
                return
            least = [min(map(alone, hops)) for hops in paths]
            chances = (
                [math.exp(r - alone(hop)) for hop in hops]
                for r, hops in zip(least, paths, strict=True)
            )
            searched = not anyway and len(paths) <= _MOST_LINKS
            if (not searched or math.prod(map(sum, chances)) > _MANY) and (
                blocks := self._dive(paths, most)
            ):
                way, many = self._with_others(blocks)
                if not searched or many > _MANY:
                    yield way

    def _dive(self, paths: list[list[Full]], most: float) -> dict[Full, set[Full]]:
        """The route's way that is cheapest path by path, unless that is too rare.

        Each of its links comes with the hops that lie on all the paths that it blocks.
        """
        links: Links = ()
        common: dict[int, set[Full]] = {}
        for hops in paths:
            tight = dict(links)
            if blockers := [j for j, need in hops if need >= tight.get(j, math.inf)]:
                common[blockers[0]] &= set(hops)
                continue
            least, best = min((self.way(_with(links, hop)).rarity, hop) for hop in hops)
            links = _with(links, best)
            common[best[0]] = common.get(best[0], set(hops)) & set(hops)
            if least >= IMPOSSIBLE or self.way(links).least_cost - len(links) > most:
                return {}
        return {full: common[full[0]] for full in links}

    def _with_others(self, blocks: dict[Full, set[Full]]) -> tuple[Way, float]:
        """With the links that are nearly as good, and how many ways as likely they make."""
        way, taken = self.way(tuple(blocks)), {link for link, _ in blocks}
        others, many = [], 1.0
        for full, hops in blocks.items():
            rest = tuple(other for other in blocks if other != full)
            free = sorted(hop for hop in hops if hop[0] not in taken)
            rarer = {hop: self.way(_with(rest, hop)).rarity - way.rarity for hop in free}
            others.append(tuple(hop for hop in free if rarer[hop] < _ALIKE))
            taken |= {link for link, _ in others[-1]}
            many *= 1 + sum(math.exp(-max(rarer[hop], 0)) for hop in others[-1])
        rarity = max(way.rarity - math.log(many), way.rarity / 2)
        return way._replace(rarity=rarity, others=tuple(others)), many


def _with(links: Links, hop: Full) -> Links:
    return tuple(sorted([*(entry for entry in links if entry[0] != hop[0]), hop]))
