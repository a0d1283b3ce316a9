"""The models, by the `model` of a scenario. A new one is an entry here.

Their parts are named and not imported, so that a run loads only those of its own model.
"""

from typing import NamedTuple


class Model(NamedTuple):
    """Each part is "module:name"."""

    scenario: str  # the `Scenario` that checks its keys
    network: str  # the class of what that builds, which no other model builds
    methods: str  # a dict of `Method`s by name, with `auto` first
    plot: str = "rarecall.figures.rows:plot_rows"  # from a result to a Figure


MODELS = {
    "loss-network": Model(
        "rarecall.models.loss.scenario:LossNetworkScenario",
        "rarecall.models.loss.network:LossNetwork",
        "rarecall.models.loss.methods:METHODS",
        "rarecall.models.loss.plot:plot_blocking",
    ),
    "cellular": Model(
        "rarecall.models.cellular.scenario:CellularScenario",
        "rarecall.models.cellular.network:CellNetwork",
        "rarecall.models.cellular.methods:METHODS",
        "rarecall.models.cellular.plot:plot_cells",
    ),
    "closed-network": Model(
        "rarecall.scenarios.closed:ClosedNetworkScenario",
        "rarecall.scenarios.closed_network:ClosedNetwork",
        "rarecall.methods.closed:METHODS",
        "rarecall.figures.closed:plot_closed",
    ),
    "queues": Model(
        "rarecall.scenarios.queues:QueuesScenario",
        "rarecall.scenarios.queue_network:QueueNetwork",
        "rarecall.methods.queues:METHODS",
        "rarecall.figures.tail:plot_tail",
    ),
    "umts": Model(
        "rarecall.scenarios.umts.scenario:UmtsScenario",
        "rarecall.scenarios.umts.network:UmtsNetwork",
        "rarecall.methods.umts:METHODS",
        "rarecall.figures.umts:plot_umts",
    ),
    "sectored-cell": Model(
        "rarecall.scenarios.sectored_cell:SectoredCellScenario",
        "rarecall.scenarios.sector_network:SectorNetwork",
        "rarecall.methods.sectors:METHODS",
        "rarecall.figures.measures:plot_measures",
    ),
    "customer-groups": Model(
        "rarecall.scenarios.customer_groups:CustomerGroupsScenario",
        "rarecall.scenarios.group_network:GroupNetwork",
        "rarecall.methods.groups:METHODS",
        "rarecall.figures.measures:plot_measures",
    ),
}
