"""The calls that each path of a network with alternates carries, from the rows of a result."""

from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

if TYPE_CHECKING:  # so that a plot may import this
    from rarecall.models.loss.alternates.network import AlternatesNetwork


class PathLoads(NamedTuple):
    network: "AlternatesNetwork"
    share_row: np.ndarray  # of each route's `alternate_share`; any row if it has none
    row: np.ndarray  # of each path's own share; that of its route, if it has none
    possible: np.ndarray  # the paths that a call may ever take

    @classmethod
    def of(cls, network: "AlternatesNetwork") -> Self:
        route, first = network.paths.route, 2 + network.routes + int(network.finite.sum())
        share_row = (first + network.may_overflow.cumsum() - 1) * network.may_overflow
        row, own = share_row[route], network.observed_paths
        row[own] = first + network.may_overflow.sum() + np.arange(len(own))
        is_first = np.arange(len(route)) < network.routes
        possible = network.usable & (is_first | ~network.never_overflows[route])
        return cls(network, share_row, row, possible)

    def carried(self, near: np.ndarray, far: np.ndarray) -> np.ndarray:
        """Erlang on each path: the most, if all rows lie between the low `near` and the high `far`.

        The other way round it is the least. An alternate without a row gets all the overflow.
        """
        network, routes = self.network, slice(1, 1 + self.network.routes)
        route = network.paths.route
        share = np.minimum(far[self.row], far[self.share_row][route])
        overflow = near[self.share_row] * ~network.never_overflows
        share[: network.routes] = np.maximum(1 - near[routes] - overflow, 0)
        calls = network.attempt_rate(far[routes])[route] * share
        return np.minimum(calls, network.all_paths.most_calls) * self.possible

    def feeding(self, low: np.ndarray, high: np.ndarray, links: np.ndarray) -> np.ndarray:
        """The rows that do most to leave the use of these links in doubt."""
        network, paths = self.network, self.network.paths
        doubt = (self.carried(low, high) - self.carried(high, low))[paths.path] * paths.bandwidth
        most = network.all_paths.most_on_link(doubt)[paths.link]
        chosen = np.unique(paths.path[links[paths.link] & (doubt > most / 4)])
        first = chosen[chosen < network.routes]
        width, rows = high - low, np.zeros(len(low), bool)
        overflow = width[self.share_row[first]] * ~network.never_overflows[first]
        rows[np.where(overflow > width[1 + first], self.share_row[first], 1 + first)] = True
        rows[self.row[chosen[len(first) :]]] = True
        return rows
