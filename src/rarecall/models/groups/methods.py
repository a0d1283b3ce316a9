"""The methods for customer groups."""

from dataclasses import replace

from rarecall.models.groups.direct import DirectSampler
from rarecall.models.groups.grouped import GroupedSampler
from rarecall.models.groups.network import GroupNetwork
from rarecall.models.request import Answer, Method, Request


def direct(network: GroupNetwork, request: Request) -> Answer:
    return request.simulate("direct", DirectSampler(network))


def grouped(network: GroupNetwork, request: Request) -> Answer:
    return request.simulate("grouped", GroupedSampler(network))


def auto(network: GroupNetwork, request: Request) -> Answer:
    return grouped(replace(network, approximate_timer=False), request)


METHODS: dict[str, Method] = {"auto": auto, "direct": direct, "grouped": grouped}
