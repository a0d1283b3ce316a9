"""A closed network by convolution over its populations (Buzen; Reiser and Kobayashi).

A *table* holds the normalising constant G(n) of some stations for every vector n up to the
populations, in C order. With the table of all stations but one, a single pass gives that one's
whole distribution. Halving the queues again and again yields those tables in M log M convolutions.
Nothing is subtracted, as it is in mean value analysis for idle shares and several servers, so rare
probabilities keep their digits.
"""

import math
from collections.abc import Iterator

import numpy as np

from rarecall.core.jit import inline, kernel
from rarecall.core.supervisor import checkpoint
from rarecall.models.closed.network import ClosedNetwork
from rarecall.models.closed.wide import UNIT, ZERO, plus, times

MAX_BYTES = 800_000_000
_SECONDS_PER_TERM = 5e-9
_SECONDS_PER_CALL = 1e-5


def exact_seconds(network: ClosedNetwork) -> float:
    """A rough CPU time, which is infinite if the tables need too much memory."""
    queues = _busy_queues(network)
    if not len(queues):
        return 0.0
    levels = math.ceil(math.log2(len(queues)))
    log_size = np.log(network.population + 1).sum()
    if log_size > math.log(MAX_BYTES / 16 / (levels + 4)):
        return math.inf
    passes = levels * _passes(network)[queues] + 3.0
    passes[-1] += _passes(network)[queues[-1]]  # for the table of the whole network
    terms = np.bincount(network.station, minlength=network.stations)[queues] + 1
    return float(passes @ (math.exp(log_size) * terms * _SECONDS_PER_TERM + _SECONDS_PER_CALL))


def solve_closed(network: ClosedNetwork) -> np.ndarray:
    """The rows of the network's `labels`."""
    idle, length, overflow = np.ones(network.stations), *np.zeros((2, network.stations))
    live, queues = np.flatnonzero(network.population), _busy_queues(network)
    think = network.by_class(network.demand * ~network.is_queue[network.station])[live]
    throughput = np.zeros(network.classes)
    if len(queues):
        tables = _Tables(network, live)
        for queue, others in tables.without_each(queues, _weights(tables.sizes, think, 0.0)):
            chance = tables.distribution(queue, others)
            idle[queue], length[queue] = chance[0], chance @ np.arange(len(chance))
            overflow[queue] = min(chance[(network.overflow_above or 0) + 1 :].sum(), 1)
        whole = tables.with_queues(queues[-1:], others)
        throughput[live] = _over(whole[-1 - _strides(tables.sizes)], whole[-1])
    else:
        throughput[live] = network.population[live] / think
    return network.rows(idle, throughput, network.with_delays(length, throughput), overflow)


def _busy_queues(network: ClosedNetwork) -> np.ndarray:
    return np.flatnonzero(network.is_queue & (network.most_customers > 0))


def _passes(network: ClosedNetwork) -> np.ndarray:
    """Over a table, to add each station to it: its servers that can be busy."""
    return np.minimum(network.servers, network.most_customers).astype(int)


def _over(numbers: np.ndarray, divisor: np.ndarray) -> np.ndarray:
    powers = (numbers[:, 1] - divisor[1]).clip(-10, 10) * math.log2(UNIT)
    return np.ldexp(numbers[:, 0] / divisor[0], powers.astype(int))


class _Tables:
    def __init__(self, network: ClosedNetwork, classes: np.ndarray) -> None:
        self.sizes = network.population[classes] + 1
        self.demands = network.demands[classes].T.toarray(order="C")
        self.servers = _passes(network)

    def with_queues(self, queues: np.ndarray, table: np.ndarray) -> np.ndarray:
        """A queue's generating function in x = sum of demand_r z_r, by Horner's rule:
        1 + x (1 + x/2 (... (1 + x/(c - 1) / (1 - x/c)))).
        """
        for queue in queues:
            checkpoint()
            demand, servers = self.demands[queue], self.servers[queue]
            inner = np.empty_like(table)
            _add_shifted(self.sizes, demand / servers, table, inner, inner)
            outer = np.empty_like(table)
            for k in range(servers - 1, 0, -1):
                _add_shifted(self.sizes, demand / k, table, inner, outer)
                inner, outer = outer, inner
            table = inner
        return table

    def without_each(
        self, queues: np.ndarray, table: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Each queue in turn, and `table` with all the others added."""
        if len(queues) == 1:
            yield queues[0], table
            return
        first, second = np.array_split(queues, 2)
        yield from self.without_each(first, self.with_queues(second, table))
        yield from self.without_each(second, self.with_queues(first, table))

    def distribution(self, queue: int, others: np.ndarray) -> np.ndarray:
        """Of the number of customers at `queue`."""
        own = _weights(self.sizes, self.demands[queue], 1 / self.servers[queue])
        weights = _by_total(self.sizes, own, others)
        chance = _over(weights, weights[weights[:, 1].argmax()])
        return chance / chance.sum()


@kernel
def _strides(sizes: np.ndarray) -> np.ndarray:
    strides = np.ones(len(sizes), np.int64)
    for r in range(len(sizes) - 1, 0, -1):
        strides[r - 1] = strides[r] * sizes[r]
    return strides


@inline
def _count_on(n: np.ndarray, sizes: np.ndarray) -> tuple[int, int]:
    """Step `n` to the next vector. Returns the class that rose, and the change in the total."""
    r, change = len(n) - 1, 1
    while n[r] == sizes[r] - 1:
        change -= n[r]
        n[r] = 0
        r -= 1
    n[r] += 1
    return r, change


@kernel
def _weights(sizes: np.ndarray, demand: np.ndarray, per_server: float) -> np.ndarray:
    """The table of one station (eq. 4)."""
    table, strides = np.empty((sizes.prod(), 2)), _strides(sizes)
    table[0, 0], table[0, 1] = 1.0, 0.0
    n, total = np.zeros_like(sizes), 0
    for at in range(1, len(table)):
        r, change = _count_on(n, sizes)
        total += change
        fewer, factor = at - strides[r], demand[r] * max(1.0, total * per_server) / n[r]
        table[at, 0], table[at, 1] = times((table[fewer, 0], table[fewer, 1]), factor)
    return table


@kernel
def _add_shifted(
    sizes: np.ndarray, demand: np.ndarray, base: np.ndarray, shifted: np.ndarray, out: np.ndarray
) -> None:
    """out(n) = base(n) + sum over r of demand_r shifted(n - e_r). `shifted` may be `out`."""
    n, strides, users = np.zeros_like(sizes), _strides(sizes), np.flatnonzero(demand)
    out[0, 0], out[0, 1] = base[0, 0], base[0, 1]
    for at in range(1, len(out)):
        _count_on(n, sizes)
        total = base[at, 0], base[at, 1]
        for r in users:
            if n[r]:
                fewer = at - strides[r]
                total = plus(total, times((shifted[fewer, 0], shifted[fewer, 1]), demand[r]))
        out[at, 0], out[at, 1] = total


@kernel
def _by_total(sizes: np.ndarray, own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The sums of own(n) others(N - n) over the vectors n of each total."""
    sums = np.empty(((sizes - 1).sum() + 1, 2))
    sums[:, 0], sums[:, 1] = ZERO
    n, total = np.zeros_like(sizes), 0
    for at in range(len(own)):
        if at:
            total += _count_on(n, sizes)[1]
        rest = len(own) - 1 - at
        term = times((own[at, 0], own[at, 1] + others[rest, 1]), others[rest, 0])
        sums[total, 0], sums[total, 1] = plus((sums[total, 0], sums[total, 1]), term)
    return sums
