"""A plan for cells sizes the channels."""

import numpy as np

from rarecall.models.sizing import NumberSizing


class ChannelSizing(NumberSizing):
    key = "channels"

    def like_one_link(self, target: np.ndarray) -> tuple[float, float]:
        """The busiest clique."""
        worst = np.argmax(self.network.clique_load - np.log(target))
        return float(self.network.clique_load[worst]), target[worst]

    def places(self) -> dict[str, np.ndarray]:
        return self.network.places()


SIZING = ChannelSizing
