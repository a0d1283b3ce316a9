"""The models, by the `model` of a scenario. A new one is an entry here.

Their parts are named and not imported, so that a run loads only those of its own model.
"""

from typing import NamedTuple


class Model(NamedTuple):
    """Each part is "module:name"."""

    scenario: str  # the `Scenario` that checks its keys
    network: str  # the class of what that builds, which no other model builds
    methods: str  # a dict of `Method`s by name, with `auto` first
    plot: str = "rarecall.plots.rows:plot_rows"  # from a result to a Figure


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
        "rarecall.models.closed.scenario:ClosedNetworkScenario",
        "rarecall.models.closed.network:ClosedNetwork",
        "rarecall.models.closed.methods:METHODS",
        "rarecall.models.closed.plot:plot_closed",
    ),
    "queues": Model(
        "rarecall.models.queues.scenario:QueuesScenario",
        "rarecall.models.queues.network:QueueNetwork",
        "rarecall.models.queues.methods:METHODS",
        "rarecall.models.queues.plot:plot_tail",
    ),
    "umts": Model(
        "rarecall.models.umts.scenario:UmtsScenario",
        "rarecall.models.umts.network:UmtsNetwork",
        "rarecall.models.umts.methods:METHODS",
        "rarecall.models.umts.plot:plot_umts",
    ),
    "sectored-cell": Model(
        "rarecall.models.sectors.scenario:SectoredCellScenario",
        "rarecall.models.sectors.network:SectorNetwork",
        "rarecall.models.sectors.methods:METHODS",
        "rarecall.plots.measures:plot_measures",
    ),
    "customer-groups": Model(
        "rarecall.models.groups.scenario:CustomerGroupsScenario",
        "rarecall.models.groups.network:GroupNetwork",
        "rarecall.models.groups.methods:METHODS",
        "rarecall.plots.measures:plot_measures",
    ),
}
