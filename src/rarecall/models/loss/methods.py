"""The methods for loss networks, and the choice that `auto` makes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.supervisor import attempt
from rarecall.engines.chains import Sampler, stream
from rarecall.models.loss.bottlenecks import rough_blocking
from rarecall.models.loss.conditional import ConditionalSampler, TablesTooLarge
from rarecall.models.loss.exact import Plan, plan_exact, solve_exact
from rarecall.models.loss.fixed_point import reduced_load
from rarecall.models.loss.gibbs import FilteredGibbsSampler, GibbsSampler
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.restart import LinkTargets
from rarecall.models.request import Answer, Method, Request

_SECONDS_PER_ROUTE_DRAWN = 2.5e-8
_FEW_LINKS = 3  # that conditional can bear to have overloaded
# Squared precision over blocking, up to which Gibbs is done before conditional has its tables.
_FEW_SWEEPS = 3e5


def exact(network: LossNetwork, request: Request) -> Answer:
    plan = plan_exact(network, most_seconds=request.exact_seconds)
    if plan is None:
        raise InputError(
            f"exact has too many states to sum in {request.deadline.seconds:g} s;"
            f" use the method {_likely_simulation(network)}, or auto"
        )
    return _solve(network, plan)


def _likely_simulation(network: LossNetwork) -> str:
    """Without a pilot, since a refusal has to be quick."""
    offered = network.channels_held(network.attempt_rate())
    overloaded = np.count_nonzero(offered > network.capacity)
    return "filtered-gibbs" if overloaded > _FEW_LINKS else "conditional"


def _solve(network: LossNetwork, plan: Plan) -> Answer:
    return Answer.exact(network.rows(*solve_exact(network, plan)))


def fixed_point(network: LossNetwork, request: Request) -> Answer:
    congestion, converged = reduced_load(network, request.deadline)
    return Answer.approximate(network.rows(*congestion), converged)


def _conditional(network: LossNetwork, request: Request) -> ConditionalSampler:
    return ConditionalSampler(network, stream(request.seed, "pilot"), _floors(network, request))


def _floors(network: LossNetwork, request: Request) -> np.ndarray:
    """The blocking below which each route needs no precision; infinite if it needs none at all."""
    rows = 1 + network.routes + int(network.finite.sum())
    of_row = np.broadcast_to(np.where(request.needed(), request.floor, np.inf), rows)
    floors, of_time = of_row[1 : 1 + network.routes].copy(), of_row[1 + network.routes :]
    floors[network.finite] = np.minimum(floors[network.finite], of_time)
    return floors


def _simulation(name: str, make: Callable[[LossNetwork, Request], Sampler]) -> dict[str, Method]:
    return {name: lambda network, request: request.simulate(name, make(network, request))}


def _only_common_rows(network: LossNetwork, request: Request) -> bool:
    """Whether that is plain without a pilot. Of a single route, only its floor can tell."""
    rarest = (2 / request.rel_error) ** 2 / _FEW_SWEEPS
    return _floors(network, request).min() >= rarest and rough_blocking(network) >= rarest


def _best_simulation(network: LossNetwork, request: Request) -> tuple[str, Sampler]:
    """Conditional, unless its pilot shows that too few draws fit or that Gibbs is cheaper."""
    # Its tables and pilot must leave Gibbs some time, unless blocking is too rare for that.
    offered, widest = (
        network.channels_held(network.offered_calls),
        network.most_on_link(network.bandwidth),
    )
    is_busy = np.any(offered + 3 * np.sqrt(offered * widest) > network.capacity)
    if is_busy and _only_common_rows(network, request):
        return "filtered-gibbs", FilteredGibbsSampler(network)
    sampler = attempt(
        lambda: _conditional(network, request), request.deadline.share(1 / 2 if is_busy else 1)
    )
    if sampler is None:
        return "filtered-gibbs", FilteredGibbsSampler(network)
    rough = sampler.rough_blocking
    aims = np.append(
        np.maximum(rough, sampler.floor), network.attempt_share(rough.clip(0, 1)) @ rough
    )
    rarest = aims.min(where=aims > 0, initial=1)
    # A hit takes 1 / blocking sweeps; what filtering gains, correlation may take back.
    gibbs_is_cheaper = network.routes < rarest * sampler.work_for_unit_error
    rounds = (2 / request.rel_error) ** 2 / sampler.fit[0]
    too_slow = rounds * sampler.round_cost * _SECONDS_PER_ROUTE_DRAWN > request.seconds
    if gibbs_is_cheaper or (too_slow and sampler.fit[0] < 0.1):
        return "filtered-gibbs", FilteredGibbsSampler(network)
    return "conditional", sampler


def auto(network: LossNetwork, request: Request) -> Answer:
    def quickly() -> Answer | None:
        plan = plan_exact(network, most_seconds=request.quick_seconds)
        return plan and _solve(network, plan)

    if answer := request.try_exact(quickly):
        return answer
    request.begin("conditional")
    try:
        chosen = _best_simulation(network, request)
    except TablesTooLarge as refusal:
        return _without_tables(network, request, refusal)
    except InputError:
        chosen = "filtered-gibbs", FilteredGibbsSampler(network)
    return request.simulate(*chosen)


def _without_tables(network: LossNetwork, request: Request, refusal: TablesTooLarge) -> Answer:
    """Gibbs sees no rare blocking however long it runs, so more seconds are not the cure."""
    answer = request.simulate("filtered-gibbs", FilteredGibbsSampler(network))
    unseen = (answer.low == 0) & (answer.high > request.floor) & request.needed()
    if answer.shortfall or not unseen.any():
        return answer
    return answer._replace(
        shortfall=f"{np.count_nonzero(unseen)} of {len(unseen)} rows are too rare for"
        f" filtered-gibbs in this time, and {refusal.cause}; set a floor, or {refusal.cure}"
    )


def restart(network: LossNetwork, request: Request) -> Answer:
    """One run serves the whole network. Its routes gain more from a run for each link."""
    request.begin("restart")
    by_link = LinkTargets(network, request.deadline)
    routes_needed = np.broadcast_to(request.needed(), by_link.rows)[1:].any()
    if routes_needed or len(by_link.targets) <= _FEW_LINKS:
        return request.split(by_link)
    from rarecall.models.loss.alternates.methods import answer
    from rarecall.models.loss.alternates.network import AlternatesNetwork

    return answer("restart", AlternatesNetwork.without_choice(network), request)


def _by_policy(name: str) -> Method:
    def method(network: Any, request: Request) -> Answer:
        if network.product_form:
            return _METHODS[name](network.in_lowest_terms(), request)
        from rarecall.models.loss.alternates.methods import answer

        return answer(name, network, request)

    return method


_METHODS: dict[str, Method] = {
    "auto": auto,
    "exact": exact,
    "fixed-point": fixed_point,
    **_simulation("naive", lambda network, _: NaiveSampler(network)),
    **_simulation("gibbs", lambda network, _: GibbsSampler(network)),
    **_simulation("filtered-gibbs", lambda network, _: FilteredGibbsSampler(network)),
    **_simulation("conditional", _conditional),
    "restart": restart,
}
METHODS = {name: _by_policy(name) for name in _METHODS}
