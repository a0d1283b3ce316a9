"""The methods for closed networks, and the choice that `auto` makes."""

from rarecall.core.errors import InputError
from rarecall.models.closed.convolution import exact_seconds, solve_closed
from rarecall.models.closed.network import ClosedNetwork
from rarecall.models.closed.sampler import SetwiseGibbsSampler
from rarecall.models.request import Answer, Method, Request


def exact(network: ClosedNetwork, request: Request) -> Answer:
    request.begin("exact")
    if exact_seconds(network) > request.exact_seconds:
        raise InputError(
            "exact has too many populations to sum in memory and in"
            f" {request.deadline.seconds:g} s; use the method setwise-gibbs, or auto"
        )
    return Answer.exact(solve_closed(network))


def setwise_gibbs(network: ClosedNetwork, request: Request) -> Answer:
    return request.simulate("setwise-gibbs", SetwiseGibbsSampler(network))


def auto(network: ClosedNetwork, request: Request) -> Answer:
    quick = exact_seconds(network) <= request.quick_seconds
    answer = request.try_exact(lambda: exact(network, request)) if quick else None
    return answer or setwise_gibbs(network, request)


METHODS: dict[str, Method] = {"auto": auto, "exact": exact, "setwise-gibbs": setwise_gibbs}
