"""Figure 8, which is ours: every method on seven cells, as a falling load makes blocking rare.

The methods run as they do for a user: pilots choose subsampling and thresholds, and count as time.
"""

import xarray as xr

from rarecall.files.fields import PositiveCount, PositiveLoad, TwoOrMore
from rarecall.models.cellular.methods import MEASURES
from rarecall.studies.claims import as_variables
from rarecall.studies.dca.comparison import Comparison, Grid, efficiencies
from rarecall.studies.dca.networks import cellular
from rarecall.studies.dca.runs import Budget
from rarecall.studies.dca.trends import agrees_with_exact


class AllMethods(Comparison):
    figures = ("fig8_ours_all_methods",)

    channels: PositiveCount
    loads: TwoOrMore[PositiveLoad]
    # In a batch:
    events: PositiveCount
    sweeps: PositiveCount  # of the Gibbs samplers
    steps: PositiveCount  # of `conditional`, each with many draws of the strata

    def grids(self) -> dict[str, Grid]:
        by_events = dict.fromkeys(["naive", *MEASURES, "restart"], Budget(self.events))
        by_sweeps = dict.fromkeys(["gibbs", "filtered-gibbs"], Budget(self.sweeps))
        loads = sorted(set(self.loads))
        return {
            "8a": Grid(
                [cellular(7, self.channels, load) for load in loads],
                by_events | by_sweeps | {"conditional": Budget(self.steps)},
            ),
            "8b": Grid(
                [cellular(7, self.channels, load, "first-fit") for load in loads], by_events
            ),
        }

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        table = efficiencies(cases, count_setup=True)
        return table.assign(as_variables(agrees_with_exact("8", table)))
