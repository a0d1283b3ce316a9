"""The states from which the chains of a loss network start."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rarecall.engines.calls.process import CallProcess
from rarecall.engines.chains import Rngs
from rarecall.engines.patterns import Usage, unlike_calls
from rarecall.models.loss.network import LossNetwork
from rarecall.models.loss.prices import network_prices


class Starts:
    def __init__(self, network: LossNetwork) -> None:
        self.network, self.shared = network.first_paths, network.product_form
        self.paths = len(network.counts.start) - 1

    @cached_property
    def likely(self) -> np.ndarray:
        """Calls on each route, in a state that fits near the mode of the product form."""
        network = self.network
        calls = network_prices(network).calls
        fitting = np.minimum(network.capacity / np.maximum(network.channels_held(calls), 1), 1)
        return np.floor(calls * network.least_on_route(fitting[network.link])).astype(np.int32)

    def unlike(self, rngs: Rngs) -> Iterator[np.ndarray]:
        """Calls on each route for each chain, in all the lasting patterns that can be found."""
        network = self.network
        usage = Usage(network.capacity, network.route_start, network.link, network.bandwidth)
        return unlike_calls(usage, self.likely, network.attempt_rate(), network.most_calls, rngs)

    def free(self, calls: np.ndarray) -> np.ndarray:
        return (self.network.capacity - self.network.channels_held(calls)).astype(np.int32)

    def holding(self, process: CallProcess, calls: np.ndarray) -> np.ndarray:
        return process.holding(calls, self.free(calls))

    def states(self, process: CallProcess, rngs: Rngs) -> Iterator[np.ndarray]:
        """The `unlike` calls as states of the process, as far as its policy admits them.

        Calls on alternates take more links and push others onto theirs, which may go on for long
        after an overload. So where there are alternates, every second chain has been through one.
        """
        for chain, (calls, rng) in enumerate(zip(self.unlike(rngs), rngs, strict=True)):
            state = self.holding(process, calls) if self.shared else process.start(calls, rng)
            if chain % 2 and self.paths > self.network.routes:
                process.congest(state, rng, np.zeros((3, self.paths)))
            yield state
