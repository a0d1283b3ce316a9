"""The setwise Gibbs update (Andrew and Vázquez-Abad, eq. 14) and its localised samples.

An update shares the customers of a pair of stops anew. Eq. 14 is log-concave, so its terms are
built outwards from the present split, by their ratios, until they no longer count. A sample is
taken only of the two stops and their stations. A filtered one is its mean over eq. 14.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import hot_loop, inline, record

_NEGLIGIBLE = 1e-12  # of the sum so far
_HUGE = 1e100

# One end of a pair. The weights turn its samples into means over a sweep (eq. 15).
END = record(
    stop=np.uint32,
    station=np.uint32,
    owner=np.uint32,
    servers=float,
    per_server=float,
    odds=float,  # its demand over the other end's
    stop_weight=float,
    station_weight=float,
    cycle_weight=float,  # cycles of its class for each unit of its busy servers
)


class State(NamedTuple):
    customers: np.ndarray  # at each stop
    length: np.ndarray  # of each station
    terms: np.ndarray  # scratch for eq. 14, by the customers at the first end
    rng: np.random.Generator


class Sums(NamedTuple):
    """Over sweeps; `throughput` by class and the others by station."""

    throughput: np.ndarray
    idle: np.ndarray
    length: np.ndarray
    overflow: np.ndarray
    # The length at the end of a sweep, and its square. They tell how slowly it changes.
    level: np.ndarray
    square: np.ndarray


@inline
def _busy(end: np.void, own: int, others: int, inverse: np.ndarray) -> float:
    """The servers that work for `own` of a station's customers, in the mean over their order."""
    return own * min(1.0, end["servers"] * inverse[np.uint64(own + others)])


@inline
def _walk(
    to: np.void,
    source: np.void,
    split: tuple[int, int, int, int],
    step: int,
    inverse: np.ndarray,
    terms: np.ndarray,
) -> tuple[int, float, float, float]:
    """The terms as customers move one by one from `source`, with the present one as 1.

    `split` has the class's customers at `to` and at `source`, then the other classes' at each.
    Returns the moves made, and the sums of the terms alone, times the moves, and times the busy
    servers that each move took from.
    """
    here, there, others_here, others_there = split
    at = here if step > 0 else there
    term, total, moved, flow, moves = 1.0, 0.0, 0.0, 0.0, 0
    while moves < there and _NEGLIGIBLE * (1 + total) < term < _HUGE:
        busy = _busy(source, there - moves, others_there, inverse)
        moves += 1
        crowding = max(1.0, (others_here + here + moves) * to["per_server"])
        flow += term * busy
        term *= to["odds"] * busy * crowding * inverse[np.uint64(here + moves)]
        terms[np.uint64(at + step * moves)] = term
        total += term
        moved += term * moves
    return moves, total, moved, flow


@inline
def _share(terms: np.ndarray, first: int, last: int) -> float:
    total = 0.0
    for m in range(first, last + 1):
        total += terms[np.uint64(m)]
    return total


@inline
def _record(
    sums: Sums, end: np.void, busy: float, idle: float, customers: float, overflow: float
) -> None:
    sums.throughput[end["owner"]] += end["cycle_weight"] * busy
    sums.length[end["station"]] += end["stop_weight"] * customers
    sums.idle[end["station"]] += end["station_weight"] * idle
    sums.overflow[end["station"]] += end["station_weight"] * overflow


@hot_loop
def sweep(
    pairs: np.ndarray,
    inverse: np.ndarray,
    above: int,
    filtered: bool,
    state: State,
    sweeps: int,
    sums: Sums,
) -> None:
    """Update each of `pairs`, an array of END with the axes (pair, end), `sweeps` times in turn.

    `inverse[n]` is 1 / n, and a station overflows `above` that many customers.
    """
    customers, length, terms, rng = state
    for _ in range(sweeps):
        for pair in range(len(pairs)):
            a, b = pairs[pair, 0], pairs[pair, 1]
            old = customers[a["stop"]]
            both = old + customers[b["stop"]]
            rest_a, rest_b = length[a["station"]] - old, length[b["station"]] - (both - old)
            if both == 0:  # common, and quick
                _record(sums, a, 0, rest_a == 0, 0, rest_a > above)
                _record(sums, b, 0, rest_b == 0, 0, rest_b > above)
                continue

            m = old
            while True:
                terms[np.uint64(m)] = 1.0
                up, sum_up, moved_up, flow_up = _walk(
                    a, b, (m, both - m, rest_a, rest_b), 1, inverse, terms
                )
                down, sum_down, moved_down, flow_down = _walk(
                    b, a, (both - m, m, rest_b, rest_a), -1, inverse, terms
                )
                total = 1 + sum_up + sum_down
                if total < _HUGE:
                    break
                m += up if sum_up > sum_down else -down  # a start far from the mode: go nearer
            first, last = m - down, m + up

            new, left = first, rng.random() * total - terms[np.uint64(first)]
            while left > 0 and new < last:
                new += 1
                left -= terms[np.uint64(new)]
            customers[a["stop"]], customers[b["stop"]] = new, both - new
            length[a["station"]], length[b["station"]] = rest_a + new, rest_b + both - new

            if filtered:
                scale = 1 / total
                mean = m + (moved_up - moved_down) * scale
                # By detailed balance, the flow out of one end is the flow out of the other.
                busy_a = (flow_up * a["odds"] + flow_down) * scale
                busy_b = (flow_up + flow_down * b["odds"]) * scale
                idle_a = terms[0] * scale if rest_a + first == 0 else 0.0
                idle_b = terms[np.uint64(last)] * scale if rest_b + both == last else 0.0
                over_a = _share(terms, max(first, above + 1 - rest_a), last) * scale
                over_b = _share(terms, first, min(last, rest_b + both - above - 1)) * scale
                _record(sums, a, busy_a, idle_a, mean, over_a)
                _record(sums, b, busy_b, idle_b, both - mean, over_b)
            else:
                for end, own, rest in ((a, new, rest_a), (b, both - new, rest_b)):
                    busy = _busy(end, own, rest, inverse)
                    _record(sums, end, busy, own + rest == 0, own, own + rest > above)
        for station in range(len(sums.level)):
            sums.level[station] += length[station]
            sums.square[station] += length[station] ** 2
