"""Figures 1 and 2 (sections 2.1 and 3): the seven cells, and a backbone with its ribs.

Both follow the centre, whose cluster is the whole network. The ribs are those of dynamic ISSC.
"""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.engines.calls.process import SEEN
from rarecall.engines.chains import new_counts
from rarecall.files.fields import PositiveCount, PositiveLoad
from rarecall.models.cellular.issc import CycleSampler
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.ribs import CYCLES, DYNAMIC, NO_RECORD, run_backbone, run_rib
from rarecall.studies.dca.networks import cellular, listing, networks_of
from rarecall.studies.experiment import Case, Experiment
from rarecall.topologies.hexgrid import centres

_CENTRE = np.uint32(0)  # as the backbone passes it, so that `run_rib` is compiled once
_LONGEST_RECORD = 2000  # events of a rib
_TIME = "mean holding times"


class Framework(Experiment):
    figures = ("fig1_seven_cells", "fig2_backbone_and_ribs")

    channels: PositiveCount
    load: PositiveLoad
    events: PositiveCount  # of the backbone
    subsampling: PositiveCount

    def cases(self) -> dict[str, Case]:
        scenario = {"scenario": cellular(7, self.channels, self.load)}
        return {"cells-7": Case(scenario, self.model_dump(include={"events", "subsampling"}), 1, 1)}

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return listing([scenario])

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        (network,) = networks_of(scenario)
        return _record(network, rng, **settings).expand_dims("chain").assign_coords(scenario.coords)

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (run,) = cases.values()
        (network,) = networks_of(run)
        assert network.axial is not None
        east, north = centres(np.asarray(network.axial)).T
        member = np.zeros((network.links, network.routes), bool)
        member[network.link, network.route] = True
        return run.isel(chain=0, network=0).assign(
            east=("cell", east, described("place of the cell's centre", "cell widths")),
            north=("cell", north, described("the same", "cell widths")),
            member=(("clique", "cell"), member, described("whether the cell is in the clique")),
        )


def _record(
    network: CellNetwork, rng: np.random.Generator, events: int, subsampling: int
) -> xr.Dataset:
    # The backbone is to start no ribs of its own, since each would overwrite the last one's record.
    sampler = CycleSampler(network, DYNAMIC, subsampling=np.inf)
    chain, _ = sampler.start(rng)
    sums, counts = np.zeros(sampler.shape), new_counts(sampler)
    time, calls, starts, ratios, records = [0.0], [chain.occupancy[_CENTRE]], [], [], []
    for _event in range(events):
        cycles = counts[CYCLES, _CENTRE]
        run_backbone(sampler.cycles, chain, rng, 1, sums, counts, NO_RECORD)
        time.append(sums[SEEN, _CENTRE])
        calls.append(chain.occupancy[_CENTRE])
        if counts[CYCLES, _CENTRE] > cycles and cycles % subsampling == 0:
            records.append(np.full((3, _LONGEST_RECORD), np.nan))
            ratios.append(run_rib(sampler.cycles, chain, _CENTRE, rng, records[-1])[0])
            starts.append(time[-1])

    stay, rib_calls, blocked = np.reshape(records, (-1, 3, _LONGEST_RECORD)).swapaxes(0, 1)
    threshold, dims = sampler.cycles.cells["threshold"][_CENTRE], ("rib", "rib_event")
    return xr.Dataset(
        {
            "time": ("event", time, described("when the backbone enters each state", _TIME)),
            "calls": ("event", calls, described("calls in the cluster", "calls")),
            "start": ("rib", starts, described("when the rib leaves the backbone", _TIME)),
            "ratio": ("rib", ratios, described("its likelihood ratio")),
            "stay": (dims, stay, described("mean stay in each of its states", _TIME)),
            "rib_calls": (dims, rib_calls, described("calls in the cluster", "calls")),
            "blocked": (dims, blocked, described("1 where the centre is blocked")),
        },
        attrs={"threshold": threshold, "subsampling": subsampling},
    )
