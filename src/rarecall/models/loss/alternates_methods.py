"""The methods for loss networks with alternates or reserves, which have no product form."""

from rarecall.models.loss.alternates import AlternatesNetwork
from rarecall.models.loss.alternates_restart import AlternatesSplitting
from rarecall.models.loss.alternates_tally import AlternatesTally
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.stages import in_stages
from rarecall.models.request import Answer, Method, Request


def naive(network: AlternatesNetwork, request: Request) -> Answer:
    return request.simulate("naive", NaiveSampler(network, AlternatesTally(network)))


def restart(network: AlternatesNetwork, request: Request) -> Answer:
    request.begin("restart")
    return in_stages(AlternatesSplitting(network), request, count_first=False)


def auto(network: AlternatesNetwork, request: Request) -> Answer:
    request.begin("naive")
    return in_stages(AlternatesSplitting(network), request, count_first=True)


METHODS: dict[str, Method] = {"auto": auto, "naive": naive, "restart": restart}
