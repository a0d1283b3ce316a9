"""Variable elimination: the product form summed one route at a time, in logarithms.

A forward and a backward pass over the trellis give the weight of all ways into and out of each
state. A route's blocking is the weight of the ways on which one of its links closes too full.
That is a sum of positive terms, so it keeps its relative accuracy however small it is.
"""

import numpy as np

from rarecall.core.jit import kernel
from rarecall.core.supervisor import checkpoint
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.ordering import Path
from rarecall.models.loss.single_link import log_weights
from rarecall.models.loss.trellis import Step, build_trellis

_NEGLIGIBLE = -50.0  # a term this far below the largest does not change a float


def eliminate(network: LossNetwork, paths: dict[int, Path]) -> dict[int, tuple[float, float]]:
    """Blocking and time congestion of each route of `paths`."""
    steps = build_trellis(network, paths)

    def weights(route: int, fewer: int = 0) -> np.ndarray:
        sources = network.sources[route] - fewer
        return log_weights(network.load[route], sources, network.most_calls[route])

    into = [np.zeros(1)]
    for step in steps[:-1]:
        checkpoint()
        layer = _forward(into[-1], step.place, step.reach, step.merge, weights(step.route))
        into.append(layer - layer.max())

    found = {}
    out = np.zeros(1)
    out_blocked: dict[int, np.ndarray] = {}  # of the routes with a link that closes later
    for step in reversed(steps):
        grown = out[step.merge]
        own = weights(step.route)
        out = _backward(grown, step.place, step.reach, own)
        scale = out.max()
        ways_in = into.pop()
        users = {int(r) for link in step.free for r in network.route[network.hops_of(link)]}
        for route in users | out_blocked.keys():
            checkpoint()
            blocked = _blocked(step, paths[route], grown, out_blocked.pop(route, None))
            if route != step.route:
                out_blocked[route] = _backward(blocked, step.place, step.reach, own) - scale
                continue
            time = _share(step, ways_in, blocked, grown, own)
            # An attempt sees its own route as it would be with one source fewer.
            seen = weights(route, fewer=1) if network.finite[route] else None
            blocking = time if seen is None else _share(step, ways_in, blocked, grown, seen)
            found[route] = blocking, time
        out -= scale
    return found


def _blocked(step: Step, path: Path, out: np.ndarray, later: np.ndarray | None) -> np.ndarray:
    """Ways out of each grown state that block `path`: all if it is blocked here, else `later`."""
    blocked = np.full(len(out), -np.inf) if later is None else later[step.merge]
    for link in step.free.keys() & path.keys():
        np.copyto(blocked, out, where=step.free[link] < path[link])
    return blocked


def _share(
    step: Step, ways_in: np.ndarray, part: np.ndarray, whole: np.ndarray, weights: np.ndarray
) -> float:
    top, bottom = (
        _log_dot(ways_in, _backward(out, step.place, step.reach, weights)) for out in (part, whole)
    )
    return float(np.exp(top - bottom))


@kernel
def _log_dot(first: np.ndarray, second: np.ndarray) -> float:
    """log of the sum of exp(first + second), over the length of `first`."""
    largest = -np.inf
    for i in range(len(first)):
        largest = max(largest, first[i] + second[i])
    if largest == -np.inf:
        return largest
    total = 0.0
    for i in range(len(first)):
        term = first[i] + second[i] - largest
        if term > _NEGLIGIBLE:
            total += np.exp(term)
    return largest + np.log(total)


@kernel
def _backward(
    grown: np.ndarray, place: np.ndarray, reach: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    out = np.empty(len(place))
    for s in range(len(place)):
        out[s] = _log_dot(grown[place[s] : place[s] + reach[s] + 1], weights)
    return out


@kernel
def _forward(
    into: np.ndarray, place: np.ndarray, reach: np.ndarray, merge: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    largest = np.full(merge.max() + 1, -np.inf)
    for s in range(len(place)):
        for n in range(reach[s] + 1):
            target = merge[place[s] + n]
            largest[target] = max(largest[target], into[s] + weights[n])
    total = np.zeros(len(largest))
    for s in range(len(place)):
        for n in range(reach[s] + 1):
            target = merge[place[s] + n]
            term = into[s] + weights[n] - largest[target]
            if term > _NEGLIGIBLE:
                total[target] += np.exp(term)
    return largest + np.log(total)
