"""The conditional method for plans: Poisson routes, many small steps, and smaller links too.

As in `conditional`, a stratum is the event that a link is nearly full, and its chance is known. But
the link's routes are not redrawn. Given their number, the calls of one bandwidth on a link take
their routes independently. So calls are added to the common draw, or taken from it at random, until
the link holds as many as the stratum has. That is quicker, and the common draw's error cancels.

The same draws give a route's blocking, or the network's, if one link had m channels fewer. The
states with under m free there are cut off, and a further stratum holds those that then block.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import Index, hot_loop, inline
from rarecall.engines.calls.process import LOST, SEEN
from rarecall.models.loss.call_tables import CallTables, call_tables, draw_calls
from rarecall.models.loss.conditional import blocking_links
from rarecall.models.loss.link_classes import Bands, Classes, bands_of, classes_of, fits_in_tables
from rarecall.models.loss.network import Arrays, LossNetwork
from rarecall.models.loss.tally import LossSampler
from rarecall.stats.batch_means import Estimates, intervals, ratio

WHOLE = -1  # in place of a route: the network's blocking
_PILOT_STEPS = 256
_LEAST_FITS = 5  # of a stratum's draws in the pilot
_CHUNK_HOPS = 3_000_000
_ONE = np.uint64(1)


class Cuts(NamedTuple):
    """By link: the channels to take away, or 0, and the route whose blocking is then wanted."""

    channels: np.ndarray
    route: np.ndarray


class Workspace(NamedTuple):
    common: np.ndarray  # calls of each route in the draw that the strata share
    common_free: np.ndarray  # channels of each link in it
    free: np.ndarray  # and in the stratum at hand
    calls: np.ndarray  # of each of `Classes.route` there
    held: np.ndarray  # calls of each class there
    wanted: np.ndarray
    part: np.ndarray  # of each route's blocking that the stratum at hand answers for
    near: np.ndarray  # free channels of each link, below which it blocks or would be cut off
    weight: np.ndarray  # of each route in the network's blocking


class Tally(NamedTuple):
    fits: np.ndarray  # of each stratum, and last of the common draw
    lost: np.ndarray  # by route
    change: np.ndarray  # by link: to what its route loses, through the cut
    cut_off: np.ndarray  # by link: common draws that no longer fit


class TopUpSampler(LossSampler):
    """A step is one common draw. After the network's rows come those of the links with a cut."""

    correlated = may_have_patterns = False
    first_batch = 16

    def __init__(self, network: LossNetwork, cuts: Cuts) -> None:
        super().__init__(network)
        self.cuts, self.cut_links = cuts, np.flatnonzero(cuts.channels)
        self.shape = (2, network.routes + len(self.cut_links))
        self.chunk = max(_CHUNK_HOPS // len(network.link), 1)
        load = network.load * ~network.too_wide
        self.classes = classes_of(network, load)
        self.bands = bands_of(network, self.classes, cuts.channels)
        self.drawn, self.followed = self.bands, np.ones(1 + self.shape[1], bool)
        self.last: Estimates | None = None
        self.share = network.attempt_share(np.zeros(network.routes))
        widest = network.most_on_link(network.bandwidth * ~network.too_wide[network.route])
        self.near = np.maximum(widest, cuts.channels)
        # A link for each route, which it passes with a chance that no uniform number can show.
        reach, each = (load + 9 * np.sqrt(load) + 25).astype(np.int64), np.arange(len(load))
        alone = LossNetwork([], reach, [], load, network.sources, each, each, np.ones_like(each))
        self.call_tables = call_tables(alone)
        self.net = network.arrays._replace(most_calls=alone.most_calls)

    @staticmethod
    def applies_to(network: LossNetwork) -> bool:
        return network.product_form and not network.finite.any() and fits_in_tables(network)

    def often_fits(self, least_chance: float, rng: np.random.Generator) -> bool:
        """Whether the strata above that chance do. If not, `conditional` and its prices are due."""
        fits = self._draw(rng, _PILOT_STEPS).fits
        return bool(np.all(fits[np.append(self.bands.chance > least_chance, True)] >= _LEAST_FITS))

    def follow_only(self, rows: np.ndarray) -> None:
        """Between two batches: leave out the links that these rows do not depend on.

        The rows that do depend on one keep their last estimates.
        """
        network, of_cut = self.network, self.cuts.route[self.cut_links]
        route = np.concatenate([[WHOLE], np.arange(network.routes), of_cut])
        wanted = route[rows & self.followed]
        if WHOLE not in wanted:
            links = network.most_on_link(np.isin(network.route, wanted))
            self.followed &= np.append(network.least_on_route(links[network.link]), False)[route]
            self.drawn = Bands(*(column[links[self.bands.link]] for column in self.bands))

    def start(self, rng: np.random.Generator) -> np.random.Generator:
        return rng

    def advance(
        self, state: np.random.Generator, steps: int, sums: np.ndarray, counts: np.ndarray
    ) -> None:
        tally, links, dead = self._draw(state, steps), self.cut_links, self.network.too_wide
        fits, routes = tally.fits[-1], self.cuts.route[links]
        left, lost = fits - tally.cut_off[links], tally.lost * ~dead
        smaller = np.append(lost, self.share @ lost)[routes] + tally.change[links]
        smaller += np.append(dead, self.share @ dead)[routes] * left
        sums[SEEN] += np.append(np.full(len(lost), fits), left)
        sums[LOST] += np.append(lost, smaller.clip(0))

    def _draw(self, rng: np.random.Generator, steps: int) -> Tally:
        network, classes = self.network, self.classes
        routes, links, kinds = network.routes, network.links, len(classes.bandwidth)
        common, calls = np.zeros(routes, np.int64), np.zeros(len(classes.route), np.int64)
        common_free, free = np.zeros((2, links), np.int64)
        held, wanted = np.zeros((2, kinds), np.int64)
        part, weight = np.zeros(routes), self.share * ~network.too_wide
        work = Workspace(common, common_free, free, calls, held, wanted, part, self.near, weight)
        tally = Tally(*map(np.zeros, (len(self.drawn.chance) + 1, routes, links, links)))
        _run(self.net, self.call_tables, classes, self.drawn, self.cuts, work, rng, steps, tally)
        return tally

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """One draw may hold or fail in all strata of a route's links together."""
        return self._chance(~self.bands.is_cut) / seen

    def _chance(self, strata: np.ndarray) -> np.ndarray:
        network, bands = self.network, self.bands
        of_link = np.bincount(bands.link, bands.chance * strata, network.links)
        return np.bincount(network.route, of_link[network.link], network.routes)

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        new = self._with_cuts(sums, counts)
        both = zip(new, self.last or new, strict=True)
        self.last = Estimates(*(np.where(self.followed, *column) for column in both))
        return self.last

    def _with_cuts(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        own = super().estimates(sums[..., : self.network.routes], counts)
        if not len(self.cut_links):
            return own
        seen, lost = (sums[:, :, row, self.network.routes :] for row in (SEEN, LOST))
        chance = self._chance(np.ones(len(self.bands.chance), bool))
        chance = np.append(chance, self.share @ chance)[self.cuts.route[self.cut_links]]
        hit_weight = np.minimum(chance / seen.sum(axis=(0, 1)).clip(1e-300), 1)
        batches = int(np.count_nonzero(sums.any(axis=(2, 3))))
        smaller = intervals([ratio(lost, seen)], hit_weight, batches, correlated=False)
        return Estimates(*map(np.append, own, smaller))


@inline
def _take(net: Arrays, free: np.ndarray, route: Index, calls: int) -> None:
    for hop in range(net.route_start[route], net.route_start[route + _ONE]):
        free[net.link[hop]] -= calls * net.bandwidth[hop]


@inline
def _look(work: Workspace) -> tuple[bool, int]:
    """Whether the calls fit, and how many links are near their capacity."""
    overloaded = near = 0
    for link in range(len(work.free)):
        overloaded += work.free[link] < 0
        near += work.free[link] < work.near[link]
    return overloaded == 0, near


@hot_loop
def _draw_classes(
    classes: Classes, bands: Bands, work: Workspace, s: int, rng: np.random.Generator
) -> None:
    """Set the calls that are `wanted` of each class of the stratum's link, the widest first."""
    first, last = classes.link_start[bands.link[s]], classes.link_start[bands.link[s] + 1] - 1
    busy = bands.most[s]
    if bands.least[s] < busy:
        u = rng.random() * bands.chance[s] - classes.busy[classes.table[last] + busy]
        while u >= 0 and busy > bands.least[s]:
            busy -= 1
            u -= classes.busy[classes.table[last] + busy]
    for c in range(last, first, -1):
        # The margin keeps rounding from carrying the search past the last possible number.
        u = rng.random() * (1 - 1e-12) * classes.busy[classes.table[c] + busy]
        calls, own, narrower = 0, classes.table[c], classes.table[c - 1]
        while True:
            u -= classes.calls[own + calls] * classes.busy[narrower + busy]
            if u < 0 or busy < classes.bandwidth[c]:
                break
            calls, busy = calls + 1, busy - classes.bandwidth[c]
        work.wanted[c] = calls
    work.wanted[first] = busy // classes.bandwidth[first]


@hot_loop
def _top_up(
    net: Arrays, classes: Classes, work: Workspace, c: int, rng: np.random.Generator
) -> None:
    """Add calls of one class or take some away, until it has those that are wanted."""
    first, guide = classes.route_start[c], classes.guide_start[c]
    guides = classes.guide_start[c + 1] - guide
    for _ in range(work.wanted[c] - work.held[c]):
        u = rng.random()
        i = np.uint64(first + classes.guide[np.uint64(guide + int(u * guides))])
        while classes.cdf[i] < u:
            i += _ONE
        work.calls[i] += 1
        _take(net, work.free, np.uint64(classes.route[i]), 1)
    for held in range(work.held[c], work.wanted[c], -1):
        k, call = first, int(rng.random() * held) - work.calls[first]
        while call >= 0:
            k += 1
            call -= work.calls[k]
        work.calls[k] -= 1
        _take(net, work.free, np.uint64(classes.route[k]), -1)
    work.held[c] = work.wanted[c]


@hot_loop
def _credit(
    net: Arrays, cuts: Cuts, work: Workspace, link: int, chance: float, alone: bool, tally: Tally
) -> None:
    """Add to the routes that the link blocks. It is `alone` if no other is near its capacity."""
    users, left, whole = range(net.link_start[link], net.link_start[link + 1]), work.free[link], 0.0
    for i in users:
        if net.user_bandwidth[i] > left:
            route = np.uint64(net.user[i])
            part = chance if alone else chance / blocking_links(net, work.free, route)
            work.part[route] = part
            tally.lost[route] += part
            whole += part * work.weight[route]
    for j in range(link, link + 1) if alone else range(len(work.free)):
        if work.free[j] < cuts.channels[j]:
            tally.change[j] -= whole if cuts.route[j] == WHOLE else work.part[cuts.route[j]]
    for i in users:
        work.part[net.user[i]] = 0


@hot_loop
def _blocked_by_cut(net: Arrays, cuts: Cuts, work: Workspace, link: int, none_near: bool) -> float:
    """How much of the cut's route has room now, and would have none."""
    left, blocked = work.free[link] - cuts.channels[link], 0.0
    for i in range(net.link_start[link], net.link_start[link + 1]):
        route = np.uint64(net.user[i])
        counts = cuts.route[link] == WHOLE or cuts.route[link] == net.user[i]
        too_wide = counts and net.user_bandwidth[i] > left
        if too_wide and (none_near or blocking_links(net, work.free, route) == 0):
            blocked += work.weight[route] if cuts.route[link] == WHOLE else 1.0
    return blocked


@hot_loop
def _run(
    net: Arrays,
    tables: CallTables,
    classes: Classes,
    bands: Bands,
    cuts: Cuts,
    work: Workspace,
    rng: np.random.Generator,
    steps: int,
    tally: Tally,
) -> None:
    links = len(work.free)
    for _ in range(steps):
        for link in range(links):
            work.free[link] = net.capacity[link]
        for route in range(len(work.common)):
            most = net.most_calls[route]
            work.common[route] = draw_calls(tables, route, most, most, rng)
            _take(net, work.free, np.uint64(route), work.common[route])
        common_fits = _look(work)[0]
        tally.fits[-1] += common_fits
        for link in range(links):
            work.common_free[link] = work.free[link]
            tally.cut_off[link] += common_fits and work.free[link] < cuts.channels[link]

        at_hand = -1  # the link whose strata have changed the common draw
        for s in range(len(bands.link)):
            link = bands.link[s]
            first = classes.link_start[link]
            kinds = range(first, classes.link_start[link + 1])
            _draw_classes(classes, bands, work, s, rng)
            if link != at_hand:
                for c in kinds:
                    held = 0
                    for i in range(classes.route_start[c], classes.route_start[c + 1]):
                        calls = work.calls[np.uint64(i)] = work.common[classes.route[np.uint64(i)]]
                        held += calls
                    work.held[c] = held
                # More calls cure no overload.
                if not common_fits and bands.rises[s] and work.wanted[first] >= work.held[first]:
                    continue
                at_hand = link
                for j in range(links):
                    work.free[j] = work.common_free[j]
            for c in kinds:
                _top_up(net, classes, work, c, rng)
            fits, near = _look(work)
            if not fits:
                continue
            tally.fits[s] += 1
            if bands.is_cut[s]:
                blocked = _blocked_by_cut(net, cuts, work, link, near == 0)
                tally.change[link] += bands.chance[s] * blocked
            else:
                _credit(net, cuts, work, link, bands.chance[s], near == 1, tally)
