"""The sums of cells with handover: those of new calls, and of the moves into each cell."""

import numpy as np

from rarecall.engines.calls.process import FAILED, LOST, MOVES, SEEN
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.loss.tally import Parts, Tally, put_certain
from rarecall.stats.batch_means import ratio


class HandoverTally(Tally):
    network: HandoverNetwork

    def __init__(self, network: HandoverNetwork) -> None:
        super().__init__(network)
        self.shape = 5, network.routes  # the last row is that of BLOCKED, which no result needs

    def parts(self, sums: np.ndarray, hit_weight: np.ndarray) -> Parts:
        network, moves, failed = self.network, sums[:, :, MOVES], sums[:, :, FAILED]
        failure, never = ratio(failed, moves), network.never_fails
        # Calls are dropped in bursts, as they are blocked.
        burst = (network.dwell + np.sqrt(network.offered_calls @ network.move_rates)) * ~never
        of_cell = np.minimum(burst / np.maximum(moves.sum(axis=(0, 1)), 1), 1)
        parts = super().parts(sums, hit_weight)
        admitted = (sums[:, :, SEEN] - sums[:, :, LOST])[..., network.load > 0]

        def of_all(calls: np.ndarray) -> Parts:
            whole = ratio(failed.sum(axis=2, keepdims=True), calls.sum(axis=2, keepdims=True))
            weight = np.hypot.reduce(burst, keepdims=True) / max(calls.sum(), 1)
            return [(whole, np.minimum(weight, 1))]

        of_cell = put_certain(failure, of_cell, never, np.zeros_like(never))
        return [*parts, *of_all(moves), (failure, of_cell), *of_all(admitted)]


def tally_of(network: CellNetwork) -> Tally:
    return HandoverTally(network) if isinstance(network, HandoverNetwork) else Tally(network)
