"""The CCDF of queue lengths in closed form: Jackson networks, M/D/c, and M/D/1 with a limit.

Every sum has positive terms only, so a tail keeps its relative precision however small it is.
Entry x of a CCDF is the chance of more than x jobs.
"""

import numpy as np
from scipy.special import lambertw, pdtrc, softmax

from rarecall.core.jit import kernel
from rarecall.core.supervisor import checkpoint
from rarecall.engines.markov import band_weights
from rarecall.models.queues.servers import chances
from rarecall.stats.lre import tail_sums
from rarecall.stats.poisson import log_poisson, out_of_reach


def jackson_ccdf(loads: np.ndarray, above: int, servers: np.ndarray | None = None) -> np.ndarray:
    """Of the total length of stations in a Jackson network, which are independent."""
    servers = np.ones(len(loads), int) if servers is None else servers
    ccdf = np.zeros(above + 1)
    for load, count in zip(loads[servers > 1], servers[servers > 1], strict=True):
        checkpoint()
        chance = chances(load, count)
        queueing = np.append(np.ones(count), _plus_geometric(ccdf, np.array([load])))
        ccdf = _plus(ccdf, chance[:-1]) + chance[-1] * queueing[: above + 1]
    return _plus_geometric(ccdf, loads[servers == 1])


def _plus(ccdf: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """The CCDF with n jobs more, times the `chance` of n, summed over n."""
    total = np.append(tail_sums(chance)[1:], np.zeros(len(ccdf)))[: len(ccdf)]
    if len(some := np.flatnonzero(chance[: len(ccdf)])) and ccdf.any():
        first, rest = some[0], len(ccdf) - some[0]
        total[first:] += np.convolve(ccdf[:rest], chance[first : some[-1] + 1])[:rest]
    return total


@kernel
def _plus_geometric(ccdf: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """The CCDF with the jobs of single servers added."""
    ccdf = ccdf.copy()
    for load in loads:
        # The new station is empty, or holds one job and then is as if it were new.
        before = 1.0
        for x in range(len(ccdf)):
            before = ccdf[x] = load * before + (1 - load) * ccdf[x]
    return ccdf


def deterministic_decay(load: np.ndarray) -> np.ndarray:
    """How fast the logarithm of M/D/c's tail falls in the end, at a load between 0 and 1."""
    # The root of load * (exp(rate) - 1) = rate; near 1, where Lambert's W is rough, its series.
    rate = -lambertw(-load * np.exp(-load), -1).real - load
    return np.where(load > 0.999, 2 * (1 - load), rate)


def mdc_size(load: float, servers: int, above: int) -> tuple[int, int]:
    """The states and the longest jump of `mdc_ccdf`'s chain. The rest changes no digit."""
    load = max(load, 1e-100)
    offered, decay = load * servers, float(deterministic_decay(np.array(load)))
    fewest = max(offered - 12 * offered**0.5, 0)  # arrivals in one service
    hurried = offered * np.exp(decay)  # their mean on the way to a long queue
    states = int(min(max(above - fewest, 0), 760 / decay) - 40 / np.log(load)) + 2
    jump = max(servers - fewest, hurried + 12 * hurried**0.5 + 40 - servers)
    return states, int(min(jump + 1, states))


def mdc_ccdf(load: float, servers: int, above: int) -> np.ndarray:
    """Crommelin's chain: one service time on, there are those who waited and those who came."""
    states, band = mdc_size(load, servers, above)
    offered = max(load * servers, 1e-300)
    arrivals = softmax(log_poisson(offered, max(int(out_of_reach(np.array(offered))), servers)))
    jumps = (np.arange(len(arrivals)) - servers).clip(-band, band)
    rates = np.tile(np.bincount(band + jumps, arrivals, 2 * band + 1), (states, 1))
    for k in range(band):  # jumps end at the first state and at the last
        rates[k, band - k] += rates[k, : band - k].sum()
        rates[k, : band - k] = 0
        rates[-1 - k, band + k] += rates[-1 - k, band + k + 1 :].sum()
        rates[-1 - k, band + k + 1 :] = 0
    waiting = tail_sums(np.append(band_weights(rates), np.zeros(above + 1)))
    return _plus(waiting[1 : above + 2] / waiting[0], arrivals)


def md1_ccdf(load: float, above: int, capacity: float = np.inf) -> np.ndarray:
    """From the lengths that departures leave behind, which in time differ only by the losses."""
    # More than j arrivals in one service, and the mean number of those beyond the jth.
    exceeds = pdtrc(np.arange(int(out_of_reach(np.array(load)))), load)
    excess = tail_sums(exceeds)
    if np.isinf(capacity):
        left = _left_behind(exceeds, np.exp(-load), above + 1)
        return _crossings(left, excess) / left[0]
    left = _left_behind(exceeds, np.exp(-load), int(capacity))
    lost = _crossings(left, excess)[-1]
    ccdf = tail_sums(np.append(left, lost))[1:] / (left.sum() + lost)
    return np.pad(ccdf, (0, max(above + 1 - len(ccdf), 0)))[: above + 1]


def _crossings(left: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """Entry x adds up `chance` of the arrivals that take each length up to x beyond x."""
    # After an empty queue, as after one job, the next service begins with one job.
    first = np.pad(chance, (0, len(left)))[: len(left)] * left[0]
    return first + np.convolve(np.append(0, left[1:]), chance[1:])[: len(left)]


@kernel
def _left_behind(exceeds: np.ndarray, no_arrival: float, lengths: int) -> np.ndarray:
    """Weights of the first `lengths` lengths: each level is crossed as often down as up."""
    left, oldest = np.zeros(lengths), 0
    left[0] = 1
    for n in range(lengths - 1):
        up = left[0] * exceeds[n] if n < len(exceeds) else 0.0
        for k in range(max(n + 2 - len(exceeds), 1), n + 1):
            up += left[k] * exceeds[n + 1 - k]
        if up > 1e100 * no_arrival:  # in overload the weights grow without end
            left[oldest : n + 1] *= no_arrival / up
            left[n + 1] = 1
            while left[oldest] == 0:
                oldest += 1
        else:
            left[n + 1] = up / no_arrival
    return left
