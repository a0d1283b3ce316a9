"""The methods for loss networks with alternates or reserves, which have no product form."""

from rarecall.models.loss.alternates import AlternatesNetwork
from rarecall.models.loss.alternates_tally import AlternatesTally
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.request import Answer, Method, Request


def naive(network: AlternatesNetwork, request: Request) -> Answer:
    return request.simulate("naive", NaiveSampler(network, AlternatesTally(network)))


METHODS: dict[str, Method] = {"auto": naive, "naive": naive}
