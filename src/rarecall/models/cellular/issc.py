"""The samplers on backbone and ribs: plain A-cycles, and static and dynamic ISSC.

All cells share the backbone and its batches, so the network's row keeps their covariance.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.jit import kernel
from rarecall.engines.calls.process import LOST, SEEN, run_events
from rarecall.engines.calls.resources import CALLS
from rarecall.engines.chains import Rngs, new_counts, run_batch
from rarecall.models.cellular import ribs
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.loss.tally import LossSampler

_PILOT_BATCHES, _PILOT_EVENTS = 16, 2**14
_LEAST_RIBS = 100
_SUBSAMPLING = 1 / 16, 256  # at least and at most


class CycleSampler(LossSampler):
    """A step is one event, of the backbone or of a rib."""

    network: CellNetwork

    def __init__(self, network: CellNetwork, measure: int, subsampling: float = 1) -> None:
        super().__init__(network)
        self.shape, self.counts_shape = (5, network.routes), (4, network.routes)
        process, (start, members) = network.call_process(), network.clusters
        load, rate = network.cluster_load, process.arrivals.rate
        inside = np.add.reduceat(np.diff(process.arrivals.cdf, prepend=0)[members], start[:-1])

        cells = np.zeros(network.routes, ribs.CELL)
        cells["first"], cells["end"], cells["load"] = start[:-1], start[1:], load
        cells["outside_rate"] = rate * (1 - inside) * (inside < 1 - 1e-12)
        cells["channels"], cells["subsampling"] = network.channels, subsampling
        # Eq. 24, corrected. The margin keeps seven loads of 1/7 from adding up to less than 1.
        cells["threshold"] = np.minimum(network.channels - 1, np.floor(load * (1 + 1e-12)))
        # From 1 Erlang on, swapping the rates would slow a cluster down.
        cells["measure"] = np.where((measure == ribs.STATIC) & (load >= 1), ribs.PLAIN, measure)
        self.cycles = ribs.Cycles(process, network.load, cells, members.astype(np.uint32))
        self.first_batch, self.chunk = 4 * process.memory, process.chunk
        self.largest_ratio = _largest_ratios(cells)

    def start(self, rng: np.random.Generator) -> tuple[ribs.Chain, np.random.Generator]:
        return self._chain(self.cycles.process.start(self.network.offered_calls, rng), rng)

    def starts(self, rngs: Rngs) -> Iterator[tuple[ribs.Chain, np.random.Generator]]:
        return map(self._chain, self.first_calls.states(self.cycles.process, rngs), rngs)

    def _chain(
        self, backbone: np.ndarray, rng: np.random.Generator
    ) -> tuple[ribs.Chain, np.random.Generator]:
        process, cells = self.cycles.process, self.network.routes
        run_events(process, backbone, rng, min(process.memory, self.chunk), np.zeros((2, cells)))
        calls = backbone[process.first_call :][: backbone[CALLS]]
        start, members = self.network.clusters
        in_cell = np.bincount(calls.astype(np.uint32), minlength=cells)
        most_inside = int((np.diff(start) * self.network.capacity.max()).max()) + 2
        chain = ribs.Chain(
            backbone=backbone,
            occupancy=np.add.reduceat(in_cell[members], start[:-1]),
            credit=rng.random(cells),
            rib=backbone.copy(),
            inside=np.zeros(min(most_inside, process.size + ribs.LONGEST_RIB), backbone.dtype),
            is_member=np.zeros(cells, bool),
            slowing=np.zeros(min(most_inside, ribs.LONGEST_RIB + 2)),
        )
        return chain, rng

    def advance(self, state: Any, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        chain, rng = state
        ribs.run_backbone(self.cycles, chain, rng, steps, sums, counts, ribs.NO_RECORD)

    def hit_weight(self, seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """That of a rib with the largest ratio there can be, whether or not one was seen.

        Where the ribs seldom take the ways that matter, their ratios are all far below it. The
        sample then looks precise and is too low, and this is what keeps it unresolved.
        """
        network = self.network
        # A full clique's calls drift down at this rate, or at critical load spread by as much.
        drift = np.maximum(network.channels - network.clique_load, np.sqrt(network.channels))
        blocked_time = np.maximum(
            1, network.clique_load / np.maximum(network.channels, 1)
        ) / np.maximum(drift, 1)
        weight = self.largest_ratio * blocked_time * self.cycles.cells["subsampling"]
        sampled = (counts[ribs.RIBS] >= _LEAST_RIBS) & (counts[ribs.CUT_RIBS] == 0)
        return np.where(sampled, weight / seen, 1)

    def choose_subsampling(self, rng: np.random.Generator, deadline: Deadline) -> None:
        """Eq. 23, from a pilot run. Each cell bears its share of the backbone's cost."""
        state, events = self.start(rng), max(_PILOT_EVENTS, self.first_batch)
        sums = np.zeros((_PILOT_BATCHES, *self.shape))
        counts = np.array([new_counts(self) for _ in sums])
        for batch in zip(sums, counts, strict=True):
            run_batch(self, state, events, *batch, deadline)
        total, count = sums.sum(axis=0), counts.sum(axis=0)
        backbone_events = max(
            _PILOT_BATCHES * events - count[ribs.RIB_EVENTS].sum(), count[ribs.CYCLES].max()
        )
        with np.errstate(all="ignore"):
            # Variances for one cycle, over the squared means. The backbone's is taken from the
            # batches, so that it has the correlation between cycles.
            of_rib = total[ribs.LOST_SQUARED] * count[ribs.RIBS] / total[LOST] ** 2 - 1
            off = counts[:, ribs.CYCLES] - sums[:, SEEN] * count[ribs.CYCLES] / total[SEEN]
            of_backbone = np.sum(off**2, axis=0) / count[ribs.CYCLES]
            cost = count[ribs.RIB_EVENTS] / backbone_events * self.network.routes
            best = np.sqrt(cost * of_backbone / np.maximum(of_rib, 1e-9))
        self.cycles.cells["subsampling"] = np.where(best > 0, best, 1).clip(*_SUBSAMPLING)


@kernel
def _largest_ratios(cells: np.ndarray) -> np.ndarray:
    """Of a rib that is blocked: it goes straight up to as many calls as there are channels."""
    ratios = np.ones(len(cells))
    for i, cell in enumerate(cells):
        load, slowing = cell["load"], 0.0
        for calls in range(cell["threshold"] + 1, cell["channels"]):
            if cell["measure"] == ribs.PLAIN or ratios[i] == 0:
                break
            if cell["measure"] == ribs.STATIC:
                outside = 2 * cell["outside_rate"]  # calls leave there as often as they come
                ratios[i] *= load * (1 + calls * load + outside) / (load + calls + outside)
            else:
                slowing = load / (load + calls * (1 - slowing))
                ratios[i] *= slowing
    return ratios
