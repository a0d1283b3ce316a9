"""The methods for queues. Beside the tail, each gives the CCDF of all shorter lengths."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.chains import stream
from rarecall.engines.restart.pilot import STEP_CHANCE
from rarecall.engines.windows import Window
from rarecall.models.queues.finite_chain import band_seconds, chain_ccdf, chain_seconds
from rarecall.models.queues.formulas import jackson_ccdf, md1_ccdf, mdc_ccdf, mdc_size
from rarecall.models.queues.jackson import AboveThreshold, Jackson, ShortTermSampler, inflow
from rarecall.models.queues.network import QueueNetwork
from rarecall.models.queues.samplers import NaiveSampler, RestartSampler
from rarecall.models.queues.stability import check_growth
from rarecall.models.request import Answer, Method, Request
from rarecall.stats import lre
from rarecall.stats.poisson import out_of_reach

_RARE = 1e-3
_SAMPLES_PER_STATION = 10  # in a window, so that it costs more than its snapshot
_LONGEST_WINDOW = 100_000  # mean samples
_MD1_LOAD, _MD1_CAPACITY = 500, 200_000  # at most


def exact_ccdf(network: QueueNetwork, most_seconds: float) -> np.ndarray | None:
    """None where there is no formula, and the chain is too large."""
    load, servers, capacity = network.load, network.servers, network.capacity
    if network.is_jackson:
        return _jackson_ccdf(network)
    if network.is_md1:
        small = np.isinf(capacity[0]) or (capacity[0] <= _MD1_CAPACITY and load[0] <= _MD1_LOAD)
        return md1_ccdf(load[0], network.above, capacity[0]) if small else None
    if network.is_mdc and np.isinf(capacity[0]):
        queue = load[0], servers[0], network.above
        seconds = band_seconds(*mdc_size(*queue))
        return mdc_ccdf(*queue) if np.isfinite(seconds) and seconds <= most_seconds else None
    if network.is_mdc and capacity[0] == servers[0]:  # where none waits, only the mean matters
        network = replace(network, deterministic=np.zeros(1, bool))
    if chain_seconds(network) <= most_seconds:
        ccdf = chain_ccdf(network)
        return ccdf if np.isfinite(ccdf).all() else None
    return None


def _jackson_ccdf(network: QueueNetwork) -> np.ndarray:
    watched = network.watched
    return jackson_ccdf(network.load[watched], network.above, network.servers[watched])


def exact(network: QueueNetwork, request: Request) -> Answer:
    if (ccdf := exact_ccdf(network, request.exact_seconds)) is None:
        raise InputError(
            "exact needs exponential stations without capacities, a few small ones that all have a"
            " capacity, or one deterministic station without feedback: with one server, of a load"
            f" up to {_MD1_LOAD} and a capacity up to {_MD1_CAPACITY:,} if any; with several, not"
            " too near saturation, and with unlimited room to wait or none; use the method"
            " restart, or auto"
        )
    return _exactly(ccdf)


def _exactly(ccdf: np.ndarray) -> Answer:
    ccdf = ccdf.clip(0, 1)
    return Answer.exact(ccdf[-1:])._replace(more=_curve(ccdf, ccdf, ccdf))


def naive(network: QueueNetwork, request: Request) -> Answer:
    answer, sums = _simulate("naive", NaiveSampler(network), request)
    found = lre.evaluate(sums.sum(axis=(0, 1)))
    more = dict(answer.more)
    for name, column, meaning in [
        ("lre_error", found.error, "LRE's standard deviation over the value"),
        ("local_correlation", found.local_correlation, "correlation of neighbouring samples"),
    ]:
        more[name] = ("row", column[-1:], described(meaning))
        more[f"ccdf_{name}"] = ("x", column[1:], described(meaning))
    more["large_sample"] = ("row", found.large_sample[-1:], described("whether LRE applies"))
    return answer._replace(more=more)


def restart(network: QueueNetwork, request: Request) -> Answer:
    request.begin("restart")
    sampler = RestartSampler(network, stream(request.seed, "pilot"), request.deadline)
    return _simulate("restart", sampler, request)[0]


def short_term(network: QueueNetwork, request: Request) -> Answer:
    if not network.is_jackson:
        raise InputError(
            "short-term draws its snapshots from the stationary distribution, which is known only"
            " for exponential stations without capacities; use the method restart, or auto"
        )
    # Servers that never work would only add steps in which nothing happens.
    needed = out_of_reach(network.load * network.servers).astype(np.int64)
    sampler = _windows(replace(network, servers=np.minimum(network.servers, needed)))
    tail, sums, _ = request.run(sampler)
    first = max(sampler.threshold - 1, 0)
    curve = sampler.ccdf(sums).at(slice(first, None))
    more = _curve(curve.value, curve.low, curve.high, first)
    return request.answer("short-term", tail)._replace(more=more)


def _windows(network: QueueNetwork) -> ShortTermSampler:
    """For a rare tail, windows from a threshold that is one step of RESTART below it."""
    reach = np.append(1, _jackson_ccdf(network))
    model, tail = Jackson.of(network), reach[-1]
    if 0 < tail < _RARE:
        threshold = int(np.argmax(reach * STEP_CHANCE <= tail))
        if threshold > network.above and reach[-2] * _RARE <= tail:
            threshold -= 1
        rises = inflow(network).sum() * (reach[threshold - 1] / reach[threshold] - 1)
        if model.moves.rate < _LONGEST_WINDOW * rises:
            snapshot = network.stations + threshold * (network.watched.sum() > 1)
            above, length = AboveThreshold.of(network, threshold), model.moves.rate / rises
            longest = model.moves.rate * network.memory
            return ShortTermSampler(
                above, Window(), length + snapshot, threshold, reach[threshold], longest
            )
    samples = _SAMPLES_PER_STATION * network.stations
    return ShortTermSampler(model, Window(samples=samples), samples)


def auto(network: QueueNetwork, request: Request) -> Answer:
    ccdf = request.try_exact(lambda: exact_ccdf(network, request.quick_seconds))
    return restart(network, request) if ccdf is None else _exactly(ccdf)


def _simulate(
    method: str, sampler: NaiveSampler | RestartSampler, request: Request
) -> tuple[Answer, np.ndarray]:
    tail, sums, _ = request.run(sampler)
    curve = sampler.ccdf(sums).at(slice(None, None, sampler.process.pieces))
    more = _curve(curve.value, curve.low, curve.high)
    return request.answer(method, tail)._replace(more=more), sums


def _curve(value: np.ndarray, low: np.ndarray, high: np.ndarray, first: int = 0) -> dict[str, Any]:
    return {
        "x": ("x", first + np.arange(len(value)), described("total length of the queues", "jobs")),
        "ccdf": ("x", value, described("chance of more than x jobs")),
        "ccdf_low": ("x", low.copy(), described("lower end of the 95% interval")),
        "ccdf_high": ("x", high.copy(), described("upper end of the 95% interval")),
    }


def _upstream(name: str, method: Callable[[QueueNetwork, Request], Answer]) -> Method:
    def on_what_matters(network: QueueNetwork, request: Request) -> Answer:
        check_growth(network)
        network = network.upstream()
        if network.capacity[network.watched].sum() <= network.above:  # no room for the tail
            return Answer.exact(np.zeros(1))._replace(method="exact" if name == "auto" else name)
        return method(network, request)

    return on_what_matters


_METHODS = {
    "auto": auto,
    "exact": exact,
    "naive": naive,
    "short-term": short_term,
    "restart": restart,
}
METHODS = {name: _upstream(name, method) for name, method in _METHODS.items()}
