"""Whether `auto` picks importance sampling where calls keep their channels.

Costs are events for each unit of 1 / relative variance, fitted to runs on 7 and 37 cells. They are
right to a factor of a few, and the methods differ by orders of magnitude away from where they meet.
"""

import numpy as np
from scipy.special import gammaln, pdtrc

from rarecall.models.cellular.network import CellNetwork

_COUNTED = 1e-4  # blocking of the worst cell, above which counting comes first


def issc_beats_splitting(network: CellNetwork, targets: int) -> bool:
    """It does at light load with few channels. Its cost grows geometrically with the channels,
    and that of splitting only with their square, but without end as the load falls.
    """
    can_block = network.cluster_load > 0
    if not can_block.any() or pdtrc(network.channels - 1, network.clique_load).max() > _COUNTED:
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
