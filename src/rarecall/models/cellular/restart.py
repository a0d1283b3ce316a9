"""RESTART for cells without product form. A cell's importance is the channels it may not use.

Each cell is a target, and one stands for all its images under the layout's symmetries.
"""

from functools import partial

import numpy as np
from scipy.special import pdtrc

from rarecall.core.deadline import Deadline
from rarecall.core.supervisor import checkpoint
from rarecall.engines.calls.splitting import BlockedGroup, CallSplitting
from rarecall.engines.restart.targets import Target
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.symmetry import first_alike
from rarecall.models.loss.starts import Starts
from rarecall.stats.batch_means import SMALLEST, Estimates


class CellTargets:
    """For all cells and the network, or `only` for the cells that it marks."""

    def __init__(
        self, network: CellNetwork, deadline: Deadline, only: np.ndarray | None = None
    ) -> None:
        self.network, self.deadline, self.rows = network, deadline, 1 + network.routes
        self.calls, self.first_alike = network.call_process(), first_alike(network)
        self.starts = Starts(network)
        # Blocking takes that many calls in the cluster, which holds no more than were offered.
        bound = np.where(network.too_wide, 1, pdtrc(network.channels - 1, network.cluster_load))
        share = network.attempt_share(np.zeros(network.routes)) * (only is None)
        order = np.argsort(self.first_alike, kind="stable")
        self.targets = []
        for cells in np.split(order, np.flatnonzero(np.diff(self.first_alike[order])) + 1):
            checkpoint()
            if bound[cells[0]] > SMALLEST and (only is None or only[cells].any()):
                scale = np.append(share[cells].sum(), np.ones(len(cells)))
                entry, rows = np.zeros(len(scale), int), np.append(0, 1 + cells)
                sampler = partial(self._sampler, int(cells[0]))
                self.targets.append(Target(sampler, entry, scale, rows, scale * bound[cells[0]]))
        self.state_bytes = 8.0 * min(self.calls.first_call + network.load.sum(), self.calls.size)

    def _sampler(self, cell: int, rng: np.random.Generator) -> CallSplitting:
        top = int(self.network.channels[cell])
        process = BlockedGroup(self.calls, self.network.offered_calls, np.uint64(cell), top)
        states, spell = partial(self.starts.states, self.calls), self.network.spell[cell]
        return CallSplitting(process, rng, self.deadline, self.calls.chunk, states, spell)

    def finish(self, sums: Estimates) -> Estimates:
        return sums.bounded_by(np.ones(self.rows))
