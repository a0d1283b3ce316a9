"""Traces of processes whose means and tails are known."""

import numpy as np
from scipy.signal import lfilter

LOAD = 0.9


def queue(rng, n, start=None):
    """The M/M/1 jump chain with a loop at 0, by Lindley's recursion."""
    walk = np.cumsum(np.where(rng.random(n) < LOAD / (1 + LOAD), 1, -1))
    start = rng.geometric(1 - LOAD) - 1 if start is None else start
    return walk - np.minimum(np.minimum.accumulate(walk), -start)


def autoregression(rng, n, memory=0.9):
    noise = np.sqrt(1 - memory**2) * rng.normal(size=n)
    return lfilter([1], [1, -memory], noise, zi=[memory * rng.normal()])[0]


def transient(n):
    return 5 * np.exp(-50 * np.arange(n) / n)
