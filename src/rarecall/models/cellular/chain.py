"""A few cells with few channels, exactly, by their Markov chain."""

import math

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.engines.calls.chain.choices import choices_of
from rarecall.engines.calls.chain.size import Kind, count_states
from rarecall.engines.calls.chain.sums import MAX_KINDS, Chain, expected_sums, most_states
from rarecall.engines.calls.resources import ChannelSets
from rarecall.engines.levels import Allowance
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.handover_tally import HandoverTally
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.loss.tally import Tally

_MAX_CHANNELS = 2000  # where they have numbers


def chain_sums(
    network: CellNetwork, most_seconds: float, deadline: Deadline | None = None
) -> np.ndarray | None:
    """The mean sums of the cells' tally in one holding time, or None if they are out of reach.

    `most_seconds` is counted in steps of work, and only `deadline` by the clock.
    """
    numbered = isinstance(network.policy.resources, ChannelSets)
    channels = int(network.capacity[0]) if numbered else 1
    if network.routes > MAX_KINDS or channels > _MAX_CHANNELS:
        return None
    tally, moves = Tally(network), 0.0
    if isinstance(network, HandoverNetwork):
        tally, moves = HandoverTally(network), len(network.moves.neighbours) * (network.rate > 0)
    most, capacity = network.most_calls, network.capacity
    if numbered:
        most, capacity = np.minimum(most, 1), np.ones_like(capacity)
    alike = choices_of(network.policy).channels_alike
    # A cell holds about a third of the channels, and has a third to choose from.
    calls = max(channels / 3, 1)
    choices = calls if alike else 1
    enough = most_states(most_seconds, network.routes * (choices + calls) + moves * calls * choices)

    links = np.split(network.link, network.route_start[1:-1])
    kinds = (Kind(n, on, np.ones_like(on), 0 * on) for n, on in zip(most, links, strict=True))
    of_one = round(count_states(capacity, kinds, enough))
    states = math.comb(of_one + channels - 1, channels) if alike else of_one**channels
    if states > enough:
        return None
    chain = Chain(network.load, np.arange(network.routes), most, channels, states)
    allowance = Allowance(most_seconds, deadline)
    return expected_sums(network.call_process(), chain, tally.shape[0], allowance)
