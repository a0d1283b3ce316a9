"""Figures 6.1, 6.2 and 6.6: the UMTS maps, and the delays of packet sessions in the city."""

from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.engines.chains import run_chain
from rarecall.files.fields import Seed
from rarecall.models.umts.maps.dataset import maps_from_dataset, overview
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.sampler import UmtsSampler
from rarecall.models.umts.services import SERVICE_NAMES, SERVICES
from rarecall.models.umts.system.evaluation import EDGES, HISTOGRAMS
from rarecall.studies.claims import as_variables
from rarecall.studies.experiment import Case
from rarecall.studies.speedup.umts.experiment import Regular, Seconds, UmtsExperiment
from rarecall.studies.speedup.umts.packet_sessions import duration_claims, durations


class UmtsRegular(Regular):
    """With table 6.1, which needs no scenario of its own."""

    figures = ("fig6-1_regular_scenario",)
    tables = ("table6-1_packet_sessions",)

    def cases(self) -> dict[str, Case]:
        return {"regular": Case(self.scenario(), {}, shards=1, seconds=2)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        """Nothing is random here: the one shard reduces the maps to what the figure shows."""
        shard = xr.Dataset(overview(maps_from_dataset(scenario)))
        return shard.assign(best_server=shard["best_server"].expand_dims("chain"))

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        maps, sessions = cases["regular"].isel(chain=0), durations()
        return maps.merge(sessions).assign(as_variables(*duration_claims(sessions)))


class UmtsCity(UmtsExperiment):
    figures = ("fig6-2_generated_city", "fig6-6_delays")

    seed: Seed
    window: Seconds

    def cases(self) -> dict[str, Case]:
        settings = {"window": self.window}
        return {"city": Case(self.scenario(city=self.seed), settings, 1, self.window / 20)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        maps, delay = maps_from_dataset(scenario), HISTOGRAMS.index("session_delay")
        network = UmtsNetwork(maps)
        sampler = UmtsSampler(network, settings["window"])
        _, counts = run_chain(sampler, rng, 1, sampler.pieces, warm_up=0)
        sessions = sampler.pooled(counts)[1][None, delay]
        retry = network.control.upgrade_interval
        lost = [retry * (1 - s.bearers[:2][-1].rate / s.bearers[0].rate) for s in SERVICES]
        return xr.Dataset(
            overview(maps)
            | {
                "sessions": (("chain", "service", "bin"), sessions, described("whole sessions")),
                "edge": ("edge", EDGES[delay], described("delay at the end of a bin", "s")),
                "step": ("service", lost, described("delay until an upgrade is tried", "s")),
                "service": list(SERVICE_NAMES),
            },
            attrs={"window": settings["window"], "upgrade_interval": retry},
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        return cases["city"].isel(chain=0)
