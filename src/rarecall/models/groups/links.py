"""The load that the routes carry, which is their mean calls, and the links' share in use."""

import numpy as np

from rarecall.core.measures import CARRIED, MEAN_CALLS, UTILISATION, Label, Rows
from rarecall.models.groups.network import GroupNetwork
from rarecall.models.links import Links
from rarecall.models.loss.links import share_in_use
from rarecall.models.request import Answer

PARTS = None  # services have rows too


def link_rows(network: GroupNetwork, answer: Answer, rel_error: float) -> Rows:
    """A link's interval is the sum of its routes', which holds however they are correlated."""
    own = network.labels()
    rows = [i for i, (measure, _) in enumerate(own) if measure == MEAN_CALLS]
    rows = rows[:1] + rows[len(rows) - network.routes :]  # without the services' sums

    def shares(calls: np.ndarray) -> np.ndarray:
        held = (network.bandwidth * calls[rows[1:]])[network.route]
        return share_in_use(
            np.bincount(network.link, held, len(network.capacity)), network.capacity
        )

    columns = answer.value, answer.low, answer.high
    value, low, high = map(shares, columns)
    # An unresolved route may be anywhere up to its bound.
    doubt = shares(np.where(answer.resolved, 0, answer.high))
    spread = shares(np.where(answer.resolved, answer.high - answer.low, 0) / 2)
    labels: list[Label] = [(CARRIED, own[i][1]) for i in rows]
    labels += [(UTILISATION, name) for name in network.link_names]
    of_links = value, low, high, spread + doubt <= rel_error * value
    pairs = zip((*columns, answer.resolved), of_links, strict=True)
    return Rows(labels, *(np.append(column[rows], more) for column, more in pairs))


LINKS = Links(link_rows)
