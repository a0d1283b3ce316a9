"""The methods for a sectored cell."""

import math
from importlib import import_module

from rarecall.core.errors import InputError
from rarecall.core.stopwatch import paused
from rarecall.engines.chains import stream
from rarecall.models.request import Answer, Method, Request
from rarecall.models.sectors.convolution import convolution_seconds, solve_sectors
from rarecall.models.sectors.network import SectorNetwork
from rarecall.models.sectors.points import Points
from rarecall.models.sectors.sampler import SectorSampler

_FEWEST_POINTS, _MOST_POINTS = 512, 65536  # in a replication
_MOST_COORDINATES = 2**19


def exact(network: SectorNetwork, request: Request) -> Answer:
    request.begin("exact")
    if convolution_seconds(network) > request.exact_seconds:
        raise InputError(
            f"exact has too many carriers to convolve in {request.deadline.seconds:g} s;"
            " use the method rqmc, or auto"
        )
    return Answer.exact(network.rows(*solve_sectors(network)))


def monte_carlo(network: SectorNetwork, request: Request) -> Answer:
    return _sample("monte-carlo", network, Points.independent(_FEWEST_POINTS), request)


def rqmc(network: SectorNetwork, request: Request) -> Answer:
    with paused():  # an import is start-up, which does not count
        import_module("scipy.stats")
    # Larger sets gain more, but a run takes at least 32 of them after its pilot.
    wanted = min(4 / request.rel_error, _MOST_POINTS, _MOST_COORDINATES / network.sectors)
    number = max(2 ** int(math.log2(wanted)), _FEWEST_POINTS)
    points = Points.halton(number, network.sectors, stream(request.seed, "points"))
    return _sample("rqmc", network, points, request)


def _sample(method: str, network: SectorNetwork, points: Points, request: Request) -> Answer:
    request.begin(method)
    pilot = stream(request.seed, "pilot")
    sampler = SectorSampler(network, points, request.rel_error, pilot, request.deadline)
    return request.simulate(method, sampler)


def auto(network: SectorNetwork, request: Request) -> Answer:
    is_quick = convolution_seconds(network) <= request.quick_seconds
    answer = request.try_exact(lambda: exact(network, request)) if is_quick else None
    return answer or rqmc(network, request)


METHODS: dict[str, Method] = {
    "auto": auto,
    "exact": exact,
    "monte-carlo": monte_carlo,
    "rqmc": rqmc,
}
