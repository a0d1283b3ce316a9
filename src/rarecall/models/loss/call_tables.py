"""Tables to draw a route's calls, given its headroom, in a time that does not grow with it.

Given the other routes, a route's calls are Poisson or binomial, cut off at the headroom: the most
calls for which its links have room (Andrew and Vázquez-Abad, eqs. 10 and 11). Routes with the
same traffic share a table. A table runs to `most_calls + 1`, which stands for any more room.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.jit import Index, inline, kernel
from rarecall.models.loss.network import LossNetwork

MAX_ENTRIES = 30_000_000
_GUIDES = 4  # guide entries for each table entry: more of them spare mispredicted branches
# How calls are drawn depends on the share of their distribution that the headroom keeps.
_ROOMY = 0.9
_DEEP = 1 / 16


class CallTables(NamedTuple):
    offset: np.ndarray  # of each route's table in the arrays below
    cdf: np.ndarray
    log_cdf: np.ndarray
    guide: np.ndarray
    full: np.ndarray  # the chance that the calls fill the headroom: g of eq. 16


def call_tables(network: LossNetwork) -> CallTables:
    traffic = [network.load, network.sources, network.most_calls]
    order = np.lexsort(traffic)
    is_new = np.ones(network.routes, bool)
    is_new[1:] = np.any([column[order][1:] != column[order][:-1] for column in traffic], axis=0)
    load, sources, most_calls = (column[order][is_new] for column in traffic)
    start = np.concatenate([[0], np.cumsum(most_calls + 2)])
    if start[-1] > MAX_ENTRIES:
        raise InputError(
            f"the routes need tables of {start[-1]:,} entries, and the limit is {MAX_ENTRIES:,};"
            " round the loads so that routes share them, or use the method fixed-point"
        )
    offset = np.empty(network.routes, np.uint32)
    offset[order] = start[np.cumsum(is_new) - 1]
    return CallTables(offset, *_fill(load, sources, start))


@kernel
def _fill(
    load: np.ndarray, sources: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    log_cdf, full = np.zeros(start[-1]), np.zeros(start[-1])
    guide = np.empty(_GUIDES * start[-1], np.uint32)
    for t in range(len(load)):
        first, end = start[t], start[t + 1]
        full[first] = 1
        for n in range(1, end - first - 1):
            offered = load[t] * (sources[t] - n + 1 if sources[t] < np.inf else 1)
            odds = offered * full[first + n - 1] / n  # Erlang's and Engset's recursion
            full[first + n] = odds / (1 + odds)
            log_cdf[first + n - 1] = -np.log1p(odds)
        for i in range(end - 3, first - 1, -1):
            log_cdf[i] += log_cdf[i + 1]
        fill_guide(np.exp(log_cdf[first:end]), guide[_GUIDES * first : _GUIDES * end])
    return np.exp(log_cdf), log_cdf, guide, full


@kernel
def fill_guide(cdf: np.ndarray, guide: np.ndarray) -> None:
    """Where to start the search for a uniform number in each of equal parts of [0, 1)."""
    n = 0
    for part in range(len(guide)):
        while cdf[n] < part / len(guide):
            n += 1
        guide[part] = n


@inline
def _invert(tables: CallTables, first: int, most_calls: int, u: float) -> int:
    part = _GUIDES * first + int(u * (_GUIDES * (most_calls + 2)))
    n: Index = np.int64(tables.guide[np.uint64(part)])
    while tables.cdf[np.uint64(first + n)] < u:
        n += 1
    return n


@inline
def draw_calls(
    tables: CallTables, route: int, most_calls: int, headroom: int, rng: np.random.Generator
) -> int:
    """Calls on `route`, by inversion, for a headroom of at most `most_calls + 1`."""
    first = tables.offset[route]
    top = np.uint64(first + headroom)
    if tables.cdf[top] >= _ROOMY:
        # This draw does not depend on the headroom, so the processor need not wait for it.
        n = _invert(tables, first, most_calls, rng.random())
        if n <= headroom:
            return n
    if tables.cdf[top] >= _DEEP:
        return min(_invert(tables, first, most_calls, rng.random() * tables.cdf[top]), headroom)
    if headroom == 0:
        return 0
    # In overload the cdf underflows. Its logarithm is concave, so the tangent gives a safe start.
    drop = rng.standard_exponential()
    slope = tables.log_cdf[top] - tables.log_cdf[first + headroom - 1]
    n = headroom - int(min(drop / slope, headroom))
    while tables.log_cdf[first + n] < tables.log_cdf[top] - drop:
        n += 1
    return n
