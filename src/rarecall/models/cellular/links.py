"""The load that the cells carry, and the share of each clique's channels that it fills."""

from functools import partial

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve

from rarecall.core.measures import Rows
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.links import Links
from rarecall.models.loss import links as loss
from rarecall.models.request import Answer

PARTS = "cells"


def link_rows(network: CellNetwork, answer: Answer, rel_error: float) -> Rows:
    if isinstance(network, HandoverNetwork):
        return loss.rows_of(network, partial(_loads, network), answer, rel_error)
    return loss.link_rows(network, answer, rel_error)


def _loads(network: HandoverNetwork, rows: np.ndarray, _: np.ndarray) -> np.ndarray:
    """Calls leave a cell as often as they enter it. All loads fall as any row rises."""
    cells, moves = network.routes, network.move_rates
    blocking, failure, dropping = rows[1 : 1 + cells], rows[2 + cells : -1], rows[-1]
    admitted = network.load * (1 - blocking) * ~network.too_wide
    entering = diags_array((1 - failure) * (network.channels > 0)) @ moves.T
    balance = diags_array(1 + moves.sum(axis=1)) - entering
    calls = np.atleast_1d(spsolve(balance.tocsc(), admitted))
    calls = calls.clip(0, network.most_calls)
    # The calls in progress end at the rate 1, and those that do were admitted and not dropped.
    total = min(network.load.sum() * (1 - rows[0]) * (1 - dropping), network.most_calls.sum())
    used = loss.share_in_use(network.channels_held(calls), network.capacity)
    return np.concatenate([[total], calls, used])


LINKS = Links(link_rows)
