"""The tables from which the strata are drawn, and the chance of each stratum."""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import chunks, kernel
from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.network import Arrays, LossNetwork
from rarecall.models.loss.strata import Strata

# Prices centre the tables on the band, so the convolution can skip their far tails. Only where
# bandwidths leave gaps may the band itself be unlikely, and then it is done again in full.
_FAR_TAIL = 1e-30
_UNLIKELY = 1e-15
_CHUNK = 10**6  # entries


class Tables(NamedTuple):
    """For each redrawn route its distribution, and that of the channels held up to and by it."""

    log_scale: np.ndarray  # of each stratum; -inf if its band cannot be reached
    calls_start: np.ndarray
    calls: np.ndarray
    busy_start: np.ndarray
    busy: np.ndarray
    band_start: np.ndarray
    band_cdf: np.ndarray


class TableSize(NamedTuple):
    entries: int
    operations: float


def _short_of_far_tail(mean: np.ndarray) -> np.ndarray:
    return (mean + 12 * np.sqrt(mean) + 30).astype(np.int64)


def _lengths(network: LossNetwork, strata: Strata) -> tuple[np.ndarray, np.ndarray]:
    most, on_link = network.most_calls[strata.drawn_route], strata.drawn_bandwidth > 0
    # The other routes are drawn forwards, and no uniform number reaches their far tail.
    calls = np.where(on_link, most, np.minimum(most, _short_of_far_tail(strata.drawn_mean))) + 1
    return calls, np.repeat(strata.most + 1, np.diff(strata.drawn_start)) * on_link


def table_size(network: LossNetwork, strata: Strata) -> TableSize:
    calls, busy = _lengths(network, strata)
    entries = calls.sum() + busy.sum() + np.sum(strata.most - strata.least + 1)
    widths = (np.minimum(length, 24 * np.sqrt(length)) for length in (calls, busy))
    return TableSize(int(entries), float(np.sum(np.multiply(*widths))))


def build_tables(network: LossNetwork, strata: Strata) -> Tables:
    lengths = (*_lengths(network, strata), strata.most - strata.least + 1)
    calls, busy, band = (np.append(0, np.cumsum(length)) for length in lengths)
    tables = Tables(
        np.zeros(len(strata.link)),
        *(array for start in (calls, busy, band) for array in (start, np.zeros(start[-1]))),
    )
    log_norm = _log_norms(network.arrays)
    for part in chunks(np.diff((calls + busy)[strata.drawn_start]), _CHUNK):
        checkpoint()
        _fill_tables(network.arrays, strata, tables, log_norm, part.start, part.stop)
    return tables


@kernel
def _log_norms(net: Arrays) -> np.ndarray:
    log_norm = np.empty(len(net.load))
    for r in range(len(net.load)):
        log_norm[r] = _distribution(net, r, 0.0, np.empty(net.most_calls[r] + 1))
    return log_norm


@kernel
def _fill_tables(
    net: Arrays, strata: Strata, tables: Tables, log_norm: np.ndarray, first: int, end: int
) -> None:
    for s in range(first, end):
        log_scale = 0.0
        for p in range(strata.priced_start[s], strata.priced_start[s + 1]):
            log_scale += strata.priced_price[p] * net.capacity[strata.priced_link[p]]
        for d in range(strata.drawn_start[s], strata.drawn_start[s + 1]):
            route = strata.drawn_route[d]
            calls = tables.calls[tables.calls_start[d] : tables.calls_start[d + 1]]
            log_scale += _distribution(net, route, strata.drawn_price[d], calls) - log_norm[route]

        least = strata.least[s]
        busy = _convolve_link(strata, tables, s, _FAR_TAIL)
        if busy[least:].sum() < _UNLIKELY:
            busy = _convolve_link(strata, tables, s, 0.0)

        # Undo the link's own price, which leaves each occupancy of the band with its true chance.
        band = tables.band_cdf[tables.band_start[s] : tables.band_start[s + 1]]
        largest, total = -np.inf, 0.0
        for i in range(len(band)):
            band[i] = np.log(busy[least + i]) + strata.price[s] * (least + i)
            largest = max(largest, band[i])
        for i in range(len(band)):
            total += np.exp(band[i] - largest)
            band[i] = total
        tables.log_scale[s] = log_scale + largest + np.log(total) if total > 0 else -np.inf


@kernel
def _distribution(net: Arrays, route: int, price: float, chance: np.ndarray) -> float:
    """Fill in the route's distribution of calls at a price. Returns the log of its weights' sum."""
    log_load, sources = np.log(net.load[route]) - price, net.sources[route]
    chance[0] = largest = 0.0
    for n in range(1, len(chance)):
        idle = sources - n + 1 if sources < np.inf else 1.0
        chance[n] = chance[n - 1] + (log_load + np.log(idle / n))
        largest = max(largest, chance[n])
    total = 0.0
    for n in range(len(chance)):
        chance[n] = np.exp(chance[n] - largest)
        total += chance[n]
    for n in range(len(chance)):
        chance[n] /= total
    return largest + np.log(total)


@kernel
def _convolve_link(strata: Strata, tables: Tables, s: int, negligible: float) -> np.ndarray:
    """Fill in `busy` for each of the link's routes in turn. Returns the last."""
    busy = np.ones(1)
    for d in range(strata.drawn_start[s], strata.drawn_start[s + 1]):
        bandwidth = strata.drawn_bandwidth[d]
        if bandwidth == 0:
            break
        first, end = 0, len(busy)
        while first < end and busy[first] <= negligible:
            first += 1
        while first < end and busy[end - 1] <= negligible:
            end -= 1
        before, busy = busy[first:end], tables.busy[tables.busy_start[d] : tables.busy_start[d + 1]]
        busy[:] = 0
        for n, chance in enumerate(tables.calls[tables.calls_start[d] : tables.calls_start[d + 1]]):
            if chance > negligible:
                shifted = busy[first + n * bandwidth :]
                for i in range(min(len(before), len(shifted))):
                    shifted[i] += chance * before[i]
    return busy
