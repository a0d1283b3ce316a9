"""The methods by name, and the choice that `auto` makes. A new method is one entry in METHODS."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rarecall.clock import Clock
from rarecall.exact.fixed_point import reduced_load
from rarecall.exact.product_form import Plan, plan_exact, solve_exact
from rarecall.scenarios.errors import InputError
from rarecall.scenarios.network import LossNetwork
from rarecall.simulate.chains import Sampler, stream
from rarecall.simulate.loss.conditional import ConditionalSampler
from rarecall.simulate.loss.gibbs import FilteredGibbsSampler, GibbsSampler
from rarecall.simulate.loss.naive import NaiveSampler
from rarecall.simulate.sequential import Progress, run_to_precision

_QUICK_SECONDS = 2.0  # of estimated time, up to which `auto` is exact
_SECONDS_PER_ROUTE_DRAWN = 2.5e-8


class Request(NamedTuple):
    rel_error: float
    clock: Clock
    seed: int
    workers: int
    progress: Progress


class Answer(NamedTuple):
    method: str
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    resolved: np.ndarray


Method = Callable[[LossNetwork, Request], Answer]


def exact(network: LossNetwork, request: Request) -> Answer:
    # The estimate may be twice too high, so a case is hopeless only at twice the time limit.
    plan = plan_exact(network, most_seconds=max(2 * request.clock.seconds, _QUICK_SECONDS))
    if plan is None:
        raise InputError(
            f"exact has too many states to sum in {request.clock.seconds:g} s;"
            f" use the method {_best_simulation(network, request)[0]}, or auto"
        )
    return _solve(network, plan)


def _solve(network: LossNetwork, plan: Plan) -> Answer:
    value = network.rows(*solve_exact(network, plan))
    return Answer("exact", value, value, value, np.ones(len(value), bool))


def fixed_point(network: LossNetwork, request: Request) -> Answer:
    congestion, converged = reduced_load(network, request.clock)
    value = network.rows(*congestion)
    no_bound = np.full(len(value), np.nan)
    return Answer("fixed-point", value, no_bound, no_bound, np.full(len(value), converged))


def _conditional(network: LossNetwork, request: Request) -> ConditionalSampler:
    return ConditionalSampler(network, stream(request.seed, "pilot"))


def _simulate(name: str, sampler: Sampler, request: Request) -> Answer:
    found = run_to_precision(sampler, **request._asdict())
    return Answer(name, found.value, found.low, found.high, found.resolved(request.rel_error))


def _simulation(name: str, make: Callable[[LossNetwork, Request], Sampler]) -> dict[str, Method]:
    return {name: lambda network, request: _simulate(name, make(network, request), request)}


def _best_simulation(network: LossNetwork, request: Request) -> tuple[str, Sampler]:
    """Conditional, unless its pilot shows that too few draws fit or that Gibbs is cheaper."""
    try:
        sampler = _conditional(network, request)
    except InputError:
        return "filtered-gibbs", FilteredGibbsSampler(network)
    rarest = sampler.rough_blocking.min(where=sampler.rough_blocking > 0, initial=1)
    # A hit takes 1 / blocking sweeps; what filtering gains, correlation may take back.
    gibbs_is_cheaper = network.routes < rarest * sampler.work_for_unit_error
    rounds = (2 / request.rel_error) ** 2 / sampler.fit[0]
    too_slow = rounds * sampler.round_cost * _SECONDS_PER_ROUTE_DRAWN > request.clock.seconds
    if gibbs_is_cheaper or (too_slow and sampler.fit[0] < 0.1):
        return "filtered-gibbs", FilteredGibbsSampler(network)
    return "conditional", sampler


def auto(network: LossNetwork, request: Request) -> Answer:
    if plan := plan_exact(network, most_seconds=min(_QUICK_SECONDS, request.clock.seconds)):
        return _solve(network, plan)
    return _simulate(*_best_simulation(network, request), request)


METHODS: dict[str, Method] = {
    "auto": auto,
    "exact": exact,
    "fixed-point": fixed_point,
    **_simulation("naive", lambda network, _: NaiveSampler(network)),
    **_simulation("gibbs", lambda network, _: GibbsSampler(network)),
    **_simulation("filtered-gibbs", lambda network, _: FilteredGibbsSampler(network)),
    **_simulation("conditional", _conditional),
}
