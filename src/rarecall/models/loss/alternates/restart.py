"""RESTART for loss networks with alternates or reserves, and for the whole of any loss network."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.calls.process import BLOCKED, LOST, SEEN, with_probes
from rarecall.models.loss.alternates.distances import Distances
from rarecall.models.loss.alternates.full_links import COLUMNS
from rarecall.models.loss.alternates.looking import LookingSampler
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.alternates.pilot import Pilot, process_for
from rarecall.models.loss.alternates.tally import AlternatesTally
from rarecall.models.loss.alternates.ways import Way, Ways
from rarecall.models.loss.link_bounds import chance_blocked
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.whole_network import LEVELS_PER_NAT, WHOLE, Aim, Splitting
from rarecall.models.loss.widths import unseen_widths


class AlternatesSplitting(Splitting):
    """A target is a route."""

    tally: AlternatesTally

    def __init__(self, network: AlternatesNetwork) -> None:
        self.network, self.tally = network, AlternatesTally(network)
        self.distances, routes = Distances(network), np.arange(network.routes)
        self.attempt_share = network.attempt_share(np.zeros(network.routes))
        overflowing = network.share_routes
        self.shares_at = 1 + network.routes + int(network.finite.sum())  # the rows of alternates
        of_shares = np.append(WHOLE, overflowing) if len(overflowing) else overflowing
        self.target = np.concatenate([[WHOLE], routes, routes[network.finite], of_shares])
        self.lead = np.where(np.arange(len(self.target)) < self.shares_at, 0, self.shares_at)

        paths = network.paths
        of_path = np.bincount(paths.path, chance_blocked(network.all_paths, paths.reserve))
        of_path, blocked = np.where(network.usable, of_path, 1), np.ones(network.routes)
        np.minimum.at(blocked, paths.route, of_path)
        self.bound = self._by_row(blocked, of_path[: network.routes]).clip(max=1)

    def _by_row(self, blocked: np.ndarray, diverted: np.ndarray) -> np.ndarray:
        """Upper bounds, from those on the time in which each route or its first path is blocked."""
        network = self.network
        most = 1 + network.load * network.finite  # by which attempts may exceed their mean rate
        rows = [
            np.append(most.max() * self.attempt_share @ (most * time), most * time)
            for time in (blocked, diverted)
        ]
        of_shares = rows[1][1 + self.target[self.shares_at :]]  # WHOLE is -1
        return np.concatenate([rows[0], blocked[network.finite], of_shares])

    def counting(self) -> tuple[NaiveSampler, int]:
        """A route with few calls of its own would take long to count."""
        sampler = LookingSampler(self.network)
        return sampler, 2 * sampler.watch.stride

    def aim(
        self, target: int, rows: np.ndarray, rng: np.random.Generator, deadline: Deadline
    ) -> Aim:
        network, own = self.network, rows & (self.target == target)
        watched = (np.arange(network.routes) == target) | (target == WHOLE)
        weight = self.attempt_share if target == WHOLE else 1.0 * watched
        ways: list[Way] = []
        levels, middle = [np.zeros((0, COLUMNS), np.int32)], 0.0
        lead = np.where(self.target == target, np.arange(len(rows)), -1)
        for first_only, never in (False, network.never_full), (True, network.never_overflows):
            of_kind = (self.lead > 0) == first_only
            if own[of_kind].any():
                search = Ways(network, weight * ~never, first_only)
                pilot = Pilot(self.distances, rng, deadline.share(1 / 3))
                found, level, half = pilot.levels(search)
                ways, levels, middle = ways + found, [*levels, level], max(middle, half)
                if target == WHOLE:
                    lead[of_kind] = self.lead[of_kind]
        level = np.concatenate(levels)
        process = process_for(self.distances, ways, level, level / LEVELS_PER_NAT, watched)
        return Aim(process, lead, middle, network.spell[watched].max(), self._doubt)

    @cached_property
    def _doubt(self) -> Callable[[float], np.ndarray] | None:
        network, each = self.network, self.network.all_paths
        if (of_path := unseen_widths(each, network.routes)) is None:
            return None

        def doubt(time: float) -> np.ndarray:
            found = of_path(time) * network.usable
            return self._by_row(np.bincount(network.paths.route, found), found[: network.routes])

        return doubt

    def counts(self, sums: np.ndarray, target: int) -> np.ndarray:
        network, routes = self.network, self.network.routes
        rate = with_probes(network.idle_rate)
        counts = np.zeros((*sums.shape[:2], *self.tally.shape))
        taken = sums[:, :, 1 + routes :] * rate[network.paths.route]
        counts[:, :, BLOCKED, :routes] = sums[:, :, 1 : 1 + routes] * rate
        counts[:, :, LOST, :routes] = taken[:, :, :routes]
        counts[:, :, SEEN, routes:] = taken[:, :, routes:]
        counts[:, :, SEEN, :routes] = sums[:, :, :1] * rate - self.tally.overflowed(counts)
        return counts

    def share(self, counts: np.ndarray) -> np.ndarray:
        return np.where(self.target == WHOLE, 1, self.attempt_share[self.target])
