"""A small network with alternates or reserves, exactly, by its Markov chain."""

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.calls.chain.size import Kind, count_states
from rarecall.engines.calls.chain.sums import MAX_KINDS, Chain, expected_sums, most_states
from rarecall.engines.levels import Allowance
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.alternates.tally import AlternatesTally

MAX_PATHS = 3000


def chain_sums(
    network: AlternatesNetwork, most_seconds: float, deadline: Deadline | None = None
) -> np.ndarray | None:
    """The mean sums of `AlternatesTally` in one holding time, or None if they are out of reach.

    `most_seconds` is counted in steps of work, and only `deadline` by the clock.
    """
    if len(network.paths.route) > MAX_PATHS:
        return None
    most = network.all_paths.most_calls * network.usable
    kind = _kinds(network, most)
    kinds = kind.max() + 1
    if kinds > MAX_KINDS:
        return None
    enough = most_states(most_seconds, network.routes + kinds)
    states = _states(network, kind, most, enough)
    if states > enough:
        return None
    chain = Chain(network.idle_rate, kind, most, 1, states)
    rows = AlternatesTally(network).shape[0]
    return expected_sums(network.call_process(), chain, rows, Allowance(most_seconds, deadline))


def _kinds(network: AlternatesNetwork, most: np.ndarray) -> np.ndarray:
    """Calls that hold the same channels are alike, unless they keep different sources busy."""
    paths, start = network.paths, network.all_paths.route_start.tolist()
    hops = list(zip(paths.link.tolist(), paths.bandwidth.tolist(), strict=True))
    owner = np.where(network.finite[paths.route], paths.route, -1).tolist()
    number: dict[object, int] = {}
    held = ((owner[p], *sorted(hops[start[p] : start[p + 1]])) for p in range(len(owner)))
    alike = (what if calls else None for what, calls in zip(held, most.tolist(), strict=True))
    return np.array([number.setdefault(what, len(number)) for what in alike])


def _states(network: AlternatesNetwork, kind: np.ndarray, most: np.ndarray, enough: float) -> float:
    """Calls with more reserve come first, as they must to fit. Sources count as one more link."""
    paths, each = network.paths, network.all_paths
    reserve = each.most_on_route(paths.reserve)
    by_reserve = np.argsort(reserve, kind="stable")
    least = by_reserve[np.unique(kind[by_reserve], return_index=True)[1]]
    calls = np.bincount(kind, most).astype(np.int64)

    def kind_of(path: int) -> Kind:
        on = slice(*each.route_start[path : path + 2])
        link = np.append(paths.link[on], network.links + paths.route[path])
        width, kept = np.append(paths.bandwidth[on], 1), np.append(paths.reserve[on], 0)
        return Kind(calls[kind[path]], link, width, kept)

    capacity = np.append(network.capacity, np.minimum(network.sources, 2**40).astype(np.int64))
    return count_states(capacity, map(kind_of, least[np.argsort(-reserve[least])]), enough)
