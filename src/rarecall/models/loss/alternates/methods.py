"""The methods for loss networks with alternates or reserves, which have no product form."""

import warnings

from rarecall.core.deadline import Deadline
from rarecall.core.supervisor import summing_up
from rarecall.models.loss.alternates.chain import chain_sums
from rarecall.models.loss.alternates.fixed_point import fixed_points, unsupported
from rarecall.models.loss.alternates.looking import LookingSampler
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.alternates.restart import AlternatesSplitting
from rarecall.models.loss.alternates.tally import AlternatesTally
from rarecall.models.loss.any_policy import AnyPolicy, lacking_product_form
from rarecall.models.request import Answer, Method, Request

_BISTABLE = (
    "is bistable at this load: once congested it stays so for long, since calls on alternates take"
    " more links and push others onto theirs"
)
_CURE = "give it a larger 'reservation'"
_EXPLAINING_SECONDS = 0.2


def answer(name: str, network: AlternatesNetwork, request: Request) -> Answer:
    if name not in _METHODS:
        raise lacking_product_form(name, f"the key '{network.breaking_key}'", _METHODS)
    found = _METHODS[name](network, request)
    if found.resolved[0] or name == "fixed-point" or not network.may_overflow.any():
        return found
    if not found.shortfall and not (request.deadline.expired and _has_two_states(network)):
        return found
    return found._replace(
        shortfall=f"the blocking is unresolved, since the network {_BISTABLE}. The intervals span"
        f" the states that were found; {_CURE}, or allow more seconds"
    )


def _has_two_states(network: AlternatesNetwork) -> bool:
    with summing_up():
        deadline = Deadline(_EXPLAINING_SECONDS)
        return not unsupported(network) and len(fixed_points(network, deadline)) > 1


def _fixed_point(network: AlternatesNetwork, request: Request) -> Answer:
    points = fixed_points(network, request.deadline)
    value, *others = (AlternatesTally(network).values(point.sums[None, None]) for point in points)
    if others:
        warnings.warn(
            f"the network {_BISTABLE}. The rows are of the fixed point that an empty network leads"
            f" to, and the other loses {others[0][0]:.3g} of the calls; {_CURE}",
            stacklevel=1,
        )
    return Answer.approximate(value, points[0].converged)


def exact_or_looking(network: AlternatesNetwork, request: Request) -> Answer:
    """For a plan, which ends the simulation itself."""
    if found := _ANY_POLICY.quickly(network, request):
        return found
    return request._replace(rel_error=0.0).simulate("naive", LookingSampler(network))


_ANY_POLICY = AnyPolicy(AlternatesTally, AlternatesSplitting, chain_sums)
_METHODS: dict[str, Method] = {**_ANY_POLICY.methods(), "fixed-point": _fixed_point}
