"""The samples of the standard and of the filtered sampler, from one run.

Filtering changes what is counted and not the chain, so the standard sampler's path gives both.
"""

from typing import NamedTuple

import numpy as np

from rarecall.engines.calls.process import BLOCKED
from rarecall.models.loss.gibbs import GibbsSampler, State


class Sums(NamedTuple):
    """By batch and route. A standard sample is 0 or 1, and so its own square."""

    standard: np.ndarray
    filtered: np.ndarray
    filtered_squares: np.ndarray


def warmed_up(sampler: GibbsSampler, rng: np.random.Generator, sweeps: int) -> State:
    state = sampler.start(rng)
    for _ in sampler.headrooms(state, sweeps):
        pass
    return state


def batch_sums(
    sampler: GibbsSampler,
    state: State,
    batches: int,
    sweeps: int,
    routes: np.ndarray | slice = slice(None),
) -> Sums:
    """`sampler` is a standard one. All routes must have one load and capacity, and so one g."""
    g = sampler.chance_full(0, np.arange(sampler.network.most_calls[0] + 2))
    sums = np.zeros((batches, *sampler.shape))
    standard = sums[:, BLOCKED]
    filtered, squares = np.zeros((2, *standard[:, routes].shape))
    for batch in range(batches):
        for headrooms in sampler.headrooms(state, sweeps, sums[batch]):
            samples = g.take(headrooms[:, routes])
            filtered[batch] += np.einsum("sr->r", samples)
            squares[batch] += np.einsum("sr,sr->r", samples, samples)
    return Sums(standard[:, routes], filtered, squares)
