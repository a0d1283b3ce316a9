"""A sectored cell as arrays (Tuffin, model description).

A sector whose channels are all busy borrows a whole carrier from a shared pool, and gives it back
once its calls fit without it. The stationary distribution is a product of one Poisson weight a
sector, cut to the states whose borrowed carriers are within each sector's limit and the pool's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rarecall.core.measures import BLOCKING, MEAN_CALLS, Label
from rarecall.stats.poisson import log_poisson, out_of_reach


class Weights(NamedTuple):
    """Logarithms of Poisson weights, by sector and number of borrowed carriers."""

    total: np.ndarray  # of the numbers of calls that need just those carriers
    full: np.ndarray  # of the number that fills them
    calls: np.ndarray  # as `total`, each times its number of calls


@dataclass(frozen=True, eq=False)
class SectorNetwork:
    names: Sequence[str]
    load: np.ndarray  # Erlang in each sector
    channels: np.ndarray  # each sector's own, without its overhead
    may_borrow: np.ndarray  # carriers, whatever the size of the pool
    channels_per_carrier: int
    shared_carriers: int
    product_form = True

    @property
    def sectors(self) -> int:
        return len(self.load)

    def borrowed(self, sector: int | slice, calls: np.ndarray) -> np.ndarray:
        """The carriers that a sector needs from the pool for so many calls."""
        return np.maximum(-((self.channels[sector] - calls) // self.channels_per_carrier), 0)

    @cached_property
    def reach(self) -> np.ndarray:
        """More calls than these have a chance that no float can show."""
        return out_of_reach(self.load).astype(np.int64)

    @cached_property
    def most_borrowed(self) -> np.ndarray:
        allowed = np.minimum(self.may_borrow, self.shared_carriers)
        return np.minimum(allowed, self.borrowed(slice(None), self.reach))

    @cached_property
    def most_calls(self) -> np.ndarray:
        room = self.channels + self.channels_per_carrier * self.most_borrowed
        return np.minimum(room, self.reach)

    @cached_property
    def pool(self) -> int:
        """The shared carriers that can be in use."""
        return min(self.shared_carriers, int(self.most_borrowed.sum()))

    @cached_property
    def weights(self) -> Weights:
        weights = Weights(*np.full((3, self.sectors, self.most_borrowed.max() + 1), -np.inf))
        for i, most in enumerate(self.most_calls):
            calls, poisson = np.arange(most + 1), log_poisson(self.load[i], most)
            first = np.flatnonzero(np.diff(self.borrowed(i, calls), prepend=-1))
            full = poisson[self.channels[i] :: self.channels_per_carrier]
            weights.full[i, : len(full)] = full
            weights.total[i, : len(first)] = np.logaddexp.reduceat(poisson, first)
            with np.errstate(divide="ignore"):
                times_calls = poisson + np.log(calls)
            weights.calls[i, : len(first)] = np.logaddexp.reduceat(times_calls, first)
        return weights

    @cached_property
    def share(self) -> np.ndarray:
        """Each sector's part of the attempts; equal if nobody calls."""
        load = self.load if self.load.any() else np.ones(self.sectors)
        return load / load.sum()

    def labels(self) -> list[Label]:
        return [(what, of) for what in (BLOCKING, MEAN_CALLS) for of in (None, *self.names)]

    def rows(self, blocking: np.ndarray, mean_calls: np.ndarray) -> np.ndarray:
        """The values of the result rows, from those of the sectors."""
        blocking = np.append(self.share @ blocking, blocking).clip(0, 1)
        return np.concatenate([blocking, [mean_calls.sum()], mean_calls])
