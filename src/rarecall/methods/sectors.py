"""The methods for a sectored cell."""

from rarecall.exact.sectors import convolution_seconds, solve_sectors
from rarecall.methods.request import Answer, Method, Request
from rarecall.scenarios.errors import InputError
from rarecall.scenarios.sector_network import SectorNetwork


def exact(network: SectorNetwork, request: Request) -> Answer:
    if convolution_seconds(network) > request.exact_seconds:
        raise InputError(
            f"exact has too many carriers to convolve in {request.clock.seconds:g} s;"
            " use the method rqmc, or auto"
        )
    return Answer.exact(network.rows(*solve_sectors(network)))


METHODS: dict[str, Method] = {"auto": exact, "exact": exact}
