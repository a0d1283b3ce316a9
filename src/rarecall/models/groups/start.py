"""A likely state to start from. From an empty one, millions of customers need a long warm-up."""

from collections.abc import Iterator

import numpy as np

from rarecall.core.jit import own_copy
from rarecall.engines.chains import Rngs
from rarecall.engines.patterns import Usage, unlike_calls
from rarecall.models.groups.calls import Occupancy
from rarecall.models.groups.network import GroupNetwork

_MOST_ROUNDS, _MOST_WORK = 500, 5_000_000
_CLOSE = 1e-5


class Start:
    """Groups and links alike are resources, of which a route's calls each use some amount."""

    def __init__(self, network: GroupNetwork) -> None:
        self.network, routes, groups = network, np.arange(network.routes), network.groups
        route = np.concatenate([routes, routes, network.route])
        resource = np.concatenate([network.origin, network.destination, groups + network.link])
        amount = np.append(np.ones(2 * network.routes), network.bandwidth[network.route])
        self.size = np.append(network.customers, network.capacity)
        limited = np.isfinite(self.size[resource])
        self.route, self.resource, self.amount = route[limited], resource[limited], amount[limited]

        calls = np.minimum(self._fluid(), network.most_calls)
        fits = np.ones(network.routes)
        np.minimum.at(fits, self.route, (self.size / self._used(calls).clip(1))[self.resource])
        self.calls = np.floor(calls * fits).astype(np.int64)

    def _used(self, calls: np.ndarray) -> np.ndarray:
        return np.bincount(self.resource, self.amount * calls[self.route], len(self.size))

    def _fluid(self) -> np.ndarray:
        """The mean calls of a large network without retries, by iterative scaling.

        Each resource thins the attempts: a group by its idle share, and a link until they fit.
        """
        network, size = self.network, np.where(np.isfinite(self.size), self.size, 1).clip(1)
        offered, groups = network.offered * (network.most_calls > 0), network.groups
        # A resource's step is damped by all that its greediest route uses.
        damping, of_route = np.ones(len(size)), np.bincount(self.route, self.amount)
        np.maximum.at(damping, self.resource, of_route[self.route])
        log_pass = np.zeros(len(size))
        for _ in range(min(_MOST_ROUNDS, 1 + _MOST_WORK // (len(self.route) + len(size)))):
            thinning = np.bincount(self.route, self.amount * log_pass[self.resource], len(offered))
            calls = offered * np.exp(thinning)
            wanted = self._used(calls) / size
            wanted[:groups] += np.exp(log_pass[:groups])
            step = np.minimum(-np.log(wanted.clip(1e-300)) / damping, -log_pass)
            log_pass += step
            if np.abs(step).max() < _CLOSE:
                break
        return calls

    def dwell(self) -> np.ndarray:
        """For how many holding times an overloaded route can keep what each route needs."""
        network = self.network
        overload = network.offered / network.most_calls.clip(1) * (network.most_calls > 0)
        of_resource, of_route = np.zeros(len(self.size)), np.ones(network.routes)
        np.maximum.at(of_resource, self.resource, overload[self.route])
        np.maximum.at(of_route, self.route, of_resource[self.resource])
        return of_route

    def unlike(self, rngs: Rngs) -> Iterator[np.ndarray]:
        """Calls on each route for each chain, in all the lasting patterns that can be found."""
        network, resources = self.network, len(self.size)
        # A call within a group takes two of its customers.
        hops, hop = np.unique(self.route * resources + self.resource, return_inverse=True)
        start = np.searchsorted(hops // resources, np.arange(network.routes + 1))
        size = np.where(np.isfinite(self.size), self.size, 0)
        usage = Usage(size, start, hops % resources, np.bincount(hop, self.amount))
        return unlike_calls(usage, self.calls, network.offered, network.most_calls, rngs)

    def occupancy(self, calls: np.ndarray) -> Occupancy:
        network, left = self.network, self.size - self._used(calls)
        idle = np.where(network.finite, left[: network.groups], 1)
        free = left[network.groups :].astype(np.int64)
        return Occupancy(*map(own_copy, (calls, idle, free, np.zeros(1))))
