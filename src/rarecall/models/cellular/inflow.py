"""What the calls around a cell add to its prospect of a loss, since they may move in.

Without that, a trial that happens to have busy neighbours is split no more than any other, and a
few such trials hold most of the probability.

Let a clique with the mean a be full after the time s. On the likeliest way there, a call that has
the chance p of being in the clique by then counts 1 + (channels / a - 1) p times. For the clique's
own calls that tells how full it is now, and so the room tells s.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array

from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.network import CellNetwork

_TIMES = np.append(np.geomspace(30, 1e-4, 200), 0)  # in mean holding times
_LEAVING = 0.6  # share of a clique's moves that lead out of it


class Inflow(NamedTuple):
    start: np.ndarray  # the cells within two moves of each are region[start[i]:start[i + 1]]
    region: np.ndarray
    tilt: np.ndarray  # by cell and room, for `Handover.inflow`


def inflow_of(network: CellNetwork, cells: np.ndarray, load: np.ndarray, rooms: int) -> Inflow:
    """For some cells, whose busiest cliques have that `load`, and the rooms from 0."""
    tilt = np.zeros((len(cells), rooms, 2))
    if not isinstance(network, HandoverNetwork) or not network.rate:
        return Inflow(np.zeros(len(cells) + 1, np.uint32), np.zeros(0, np.uint32), tilt)
    near = (network.move_rates + eye_array(network.routes)).tocsr().sign()
    region = (near[cells] if network.assignment == "fixed" else near[cells] @ near).sign()
    around = region @ network.offered_calls - load
    for i in np.flatnonzero((load > 0) & (around > 0.01 * load)).tolist():
        full, inside = network.channels[cells[i]], load[i] / (load[i] + around[i])
        alive = np.exp(-_TIMES)
        back = inside + (1 - inside) * np.exp(-_LEAVING * network.rate * _TIMES / (1 - inside))
        busy, rise = full - np.arange(rooms), full - load[i]
        outside = np.interp((busy - load[i]) / rise, alive * back, alive * (1 - back), left=0)
        factor = np.log1p(rise * outside / around[i])
        usual = np.divide(rise * outside, factor, out=np.zeros(rooms), where=factor > 0)
        tilt[i] = np.column_stack([factor, busy + usual])
    return Inflow(region.indptr.astype(np.uint32), region.indices.astype(np.uint32), tilt)
