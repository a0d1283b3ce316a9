"""Traces of processes whose means and tails are known."""

import numpy as np
from scipy.signal import lfilter

LOAD = 0.9


def queue(rng, n, start=None, load=LOAD):
    """The M/M/1 jump chain with a loop at 0, by Lindley's recursion."""
    walk = np.cumsum(np.where(rng.random(n) < load / (1 + load), 1, -1))
    start = rng.geometric(1 - load) - 1 if start is None else start
    return walk - np.minimum(np.minimum.accumulate(walk), -start)


def autoregression(rng, n, memory=0.9):
    noise = np.sqrt(1 - memory**2) * rng.normal(size=n)
    return lfilter([1], [1, -memory], noise, zi=[memory * rng.normal()])[0]


def transient(n):
    return 5 * np.exp(-50 * np.arange(n) / n)


def changes(rng, n, load=LOAD, start=None):
    """The log of an M/M/1 queue with a service rate of 1: about `n` lengths, and their times."""
    lengths = queue(rng, n, start, load)
    times = np.cumsum(rng.exponential(1 / (1 + load), n))
    changed = np.diff(lengths, prepend=-1) != 0
    return lengths[changed], times[changed]


def on_and_off(rng, n, on, spread=None):
    """0 and 1 in turn, for mean times of 1 and `on`: exponential, or lognormal with `spread`."""
    stays = rng.lognormal(-(spread**2) / 2, spread, n) if spread else rng.exponential(size=n)
    values = np.arange(n) % 2
    stays *= np.where(values, on, 1)
    return values, np.cumsum(stays) - stays
