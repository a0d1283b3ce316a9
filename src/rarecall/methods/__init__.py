"""The methods by name, with a module for each kind of network. A new one is an entry in METHODS."""

from rarecall.methods import cells, closed, groups, loss, queues, sectors, umts
from rarecall.methods.request import Method
from rarecall.scenarios.cell_network import CellNetwork
from rarecall.scenarios.closed_network import ClosedNetwork
from rarecall.scenarios.group_network import GroupNetwork
from rarecall.scenarios.network import LossNetwork
from rarecall.scenarios.queue_network import QueueNetwork
from rarecall.scenarios.sector_network import SectorNetwork
from rarecall.scenarios.umts.network import UmtsNetwork

METHODS: dict[type, dict[str, Method]] = {
    LossNetwork: loss.METHODS,
    CellNetwork: cells.METHODS,
    ClosedNetwork: closed.METHODS,
    QueueNetwork: queues.METHODS,
    UmtsNetwork: umts.METHODS,
    SectorNetwork: sectors.METHODS,
    GroupNetwork: groups.METHODS,
}
