"""What `run --links` asks of a model: rows that follow from those of its methods."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rarecall.core.measures import CARRIED, Rows

if TYPE_CHECKING:  # so that a plot may import this
    from rarecall.models.request import Answer


def of_vague_loads(network: Any, answer: "Answer", rows: Rows) -> np.ndarray:
    """Sums of carried loads are resolved at the latest when their terms are."""
    open_rows = (rows.labels[i] for i in np.flatnonzero(~rows.resolved).tolist())
    vague = {of for measure, of in open_rows if measure == CARRIED}
    return np.array([of in vague for _, of in network.labels()])


class Links(NamedTuple):
    rows: Callable[[Any, "Answer", float], Rows]  # of a network, for a relative error
    # The rows of the answer that need more samples, if those of the links are to be resolved.
    feeding: Callable[[Any, "Answer", Rows], np.ndarray] = of_vague_loads
    # The network that the method gets. Any further rows of it come last, and are not shown.
    observed: Callable[[Any], Any] = lambda network: network
