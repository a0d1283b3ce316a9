"""Trunk reservation, as a policy that the package does not have, and its blocking on one link."""

from typing import NamedTuple

import numpy as np

from rarecall.engines.calls.policies import REFUSED
from rarecall.engines.calls.resources import Counts, call_on, room


class Reservation(NamedTuple):
    resources: Counts
    reserve: np.ndarray  # that a call of each group must leave

    def choose(self, state, group, rng):
        return call_on(group, 0) if room(self, state, group) else REFUSED

    def room(self, state, group):
        return max(room(self.resources, state, group) - self.reserve[group], 0)


def reserved_link(load, channels, reserve):
    """Each class's blocking, from the birth-death chain of the busy channels."""
    admits = np.arange(channels + 1)[:, None] < channels - np.asarray(reserve)
    weight = np.cumprod(np.append(1, admits[:-1] @ load / np.arange(1, channels + 1)))
    return weight @ ~admits / weight.sum()
