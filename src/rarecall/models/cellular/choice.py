"""What `auto` picks where calls keep their channels.

Costs are events for each unit of 1 / relative variance, fitted to runs on 7 and 37 cells. They are
right to a factor of a few, and the methods differ by orders of magnitude away from where they meet.
"""

import numpy as np
from scipy.special import gammaln

from rarecall.engines.calls.process import LOST
from rarecall.engines.chains import new_counts, run_batch, stream
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.request import Request

_LONGEST_PILOT = 30_000_000  # events
_SPLITTING_COST = 100  # of a target, over the total load, at the blocking where naive catches up


def splitting_events(network: CellNetwork, targets: int, rel_error: float) -> float:
    """What `naive` could make in the time that `restart` needs, if blocking is not very rare."""
    return _SPLITTING_COST * targets * network.load.sum() * (1.96 / rel_error) ** 2


def counting_pays(network: CellNetwork, targets: int, request: Request) -> bool:
    """Whether a pilot finds blocking so common that `naive` resolves a good part of the rows."""
    sampler = NaiveSampler(network)
    # Ten bursts of losses in a cell for which counting costs as much as splitting all.
    wanted = 10 * _SPLITTING_COST * targets * network.load.sum()
    events = int(min(wanted, _LONGEST_PILOT))
    state, sums = sampler.start(stream(request.seed, "choice")), np.zeros((2, *sampler.shape))
    for steps, part in zip((sampler.first_batch, events), sums, strict=True):
        run_batch(sampler, state, steps, part, new_counts(sampler), request.deadline)
    bursts = np.sum(sums[1, LOST] / network.burst)
    return bool(bursts * wanted > 10 * np.sqrt(network.routes) * events)


def issc_beats_splitting(network: CellNetwork, targets: int) -> bool:
    """It does at light load with few channels. Its cost grows geometrically with the channels,
    and that of splitting only with their square, but without end as the load falls.
    """
    can_block = network.cluster_load > 0
    if not can_block.any():
        return False
    cluster, clique = network.cluster_load[can_block], network.clique_load[can_block]
    channels, total = network.channels[can_block], network.load.sum()
    # The logarithm of the ribs for each one that fills a clique and little else.
    ribs = (channels - 1) * np.log(cluster / clique) + cluster - clique
    rib_events = 2 * channels * (1 + total - cluster) + network.routes / 10
    issc = np.sum(np.exp(np.minimum(ribs, 200)) * rib_events)
    rarity = gammaln(channels + 1) + clique - channels * np.log(clique)
    splitting = targets * np.mean(rarity**2 * total + channels**2 / clique.clip(1e-100))
    return bool(issc < splitting)
