"""Hong and Rappaport's approximation for handover between cells that have their own channels.

Each cell is a link on its own. The calls that move in are taken as a Poisson stream, at the rate
at which the calls of its neighbours move to it.
"""

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.supervisor import checkpoint
from rarecall.engines.calls.process import BLOCKED, FAILED, LOST, MOVES, SEEN
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.handover_tally import HandoverTally
from rarecall.models.loss.reserved_links import Streams, refusals

_TOLERANCE = 1e-10
_MOST_ROUNDS = 100_000


def handover_fixed_point(network: HandoverNetwork, deadline: Deadline) -> tuple[np.ndarray, bool]:
    """The sums of `HandoverTally` in one holding time, and whether the iteration converged."""
    if network.assignment != "fixed":
        raise InputError(
            "with 'handover' the method fixed-point needs 'assignment: fixed'; use the method auto"
        )
    cells, into = network.routes, network.move_rates.T.tocsr()
    leaving = 1 + network.move_rates.sum(axis=1)
    link, need = np.repeat(np.arange(cells), 2), np.tile([network.guard + 1, 1], cells)
    rate = np.column_stack([network.load, into @ network.present_load])  # new calls, and moves
    load = (rate / leaving[:, None]).ravel()
    streams = Streams.of(network.channels, link, np.ones_like(link), need, load)
    # From the moves of a network that loses no call, the rates only fall.
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        refused, admitted = refusals(streams, (rate / leaving[:, None]).ravel())
        moves = into @ ((rate * admitted.reshape(cells, 2)).sum(axis=1) / leaving)
        converged = np.allclose(moves, rate[:, 1], _TOLERANCE / (1 + network.rate), 1e-290)
        if converged or deadline.expired:
            break
        rate[:, 1] = moves
    sums = np.zeros(HandoverTally(network).shape)
    sums[SEEN], sums[MOVES] = np.where(network.load > 0, network.load, 1), rate[:, 1]
    sums[LOST] = sums[BLOCKED] = sums[SEEN] * refused[::2]
    sums[FAILED] = sums[MOVES] * refused[1::2]
    return sums, converged
