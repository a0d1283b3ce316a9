"""Figure 6.16 and table 6.5 (section 6.6): recalculations saved by grouping light events."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.files.fields import PositiveCount, Several
from rarecall.models.umts.maps.dataset import maps_from_dataset
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.settings import Grouping
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import ENDLESS
from rarecall.stats.jackknife import Interval, jackknife
from rarecall.studies.claims import Claim, as_variables, factor_off, judge, largest
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.umts.experiment import Pixel, Regular, Seconds, Users, dynamic_batches

_KINDS = {
    "activity changes": ["uplink_activity_events", "downlink_activity_events"],
    "movements": ["move_events"],
    "arrivals": ["arrival_events"],
    "terminations": ["end_events"],
}
_PUBLISHED = np.array([[4235, 87, 29, 31], [4683, 352, 25, 33]])  # for 20 m and 5 m
_SAFE = 10  # the threshold up to which the results are said to hold


def gain(heavy_share: Any, threshold: Any) -> Any:
    """Eq. 6.10, with the sum of eq. 6.9 taken."""
    return (1 - (1 - heavy_share) ** threshold) / heavy_share


class UmtsGrouping(Regular):
    figures = ("fig6-16_event_grouping",)
    tables = ("table6-5_event_counts",)

    fine_pixel: Pixel
    busy_users: Users
    thresholds: list[PositiveCount]
    time: Seconds
    batches: Several
    shards: PositiveCount

    def cases(self) -> dict[str, Case]:
        def case(thresholds: list[int], **keys: Any) -> Case:
            settings = self.model_dump(include={"time", "batches"})
            settings["thresholds"] = sorted({1, _SAFE, *thresholds})
            return Case(
                self.scenario(**keys), settings, self.shards, self.time * self.batches / 250
            )

        return {
            "coarse": case(self.thresholds),
            "fine": case(self.thresholds, pixel=self.fine_pixel),
            "busy": case([], users=self.busy_users),
        }

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        network, thresholds = UmtsNetwork(maps_from_dataset(scenario)), settings["thresholds"]
        land, size = land_of(network.maps), (settings["time"], settings["batches"])
        networks = [replace(network, grouping=Grouping(threshold=each)) for each in thresholds]
        systems = (new_system(each, land, ENDLESS) for each in networks)
        sums = xr.concat([dynamic_batches(s, deepcopy(rng), *size) for s in systems], "threshold")
        shard = xr.Dataset({"sums": sums.expand_dims("chain")}, {"threshold": thresholds})
        return shard.assign_attrs(pixel=network.maps.pixel)

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        quiet = [cases[name]["sums"] for name in ("coarse", "fine")]
        thresholds = quiet[0]["threshold"].values
        # [batch, pixel, threshold], and the same with the kind of event.
        solved = np.stack([by_batch(s.sel(counter="recalculations")) for s in quiet], axis=1)
        events = np.stack([_by_kind(s) for s in quiet], axis=1)

        def heavy(counts: np.ndarray) -> np.ndarray:
            return 1 - counts[..., 0] / counts.sum(axis=-1)

        share = jackknife(heavy, events[:, :, 0])
        counted = jackknife(lambda e, s: e.sum(axis=-1) / s, events, solved)
        fit = jackknife(
            lambda e, s: e.sum(axis=-1) / s / gain(heavy(e), thresholds), events, solved
        )
        pixels, dims = [cases[name].pixel for name in ("coarse", "fine")], ("pixel", "threshold")
        claims = [
            judge(
                "6-16",
                f"counted recalculations agree with eq. 6.9 up to T = {_SAFE}",
                "within 0.3%",
                "largest factor between them",
                largest(factor_off(fit.at((..., thresholds <= _SAFE)))),
                most=1.003,
            ),
            *_results_hold(cases["busy"]["sums"]),
            *map(_heavy_share, pixels, map(share.at, range(2)), _PUBLISHED),
        ]
        by_kind = "pixel", "kind"
        return xr.Dataset(
            with_interval("gain", dims, counted, "events for each recalculation")
            | with_interval("heavy", "pixel", share, "share of heavy events")
            | {
                "formula": (dims, gain(share.value[:, None], thresholds), described("eq. 6.9")),
                "published_gain": (
                    dims,
                    gain(heavy(_PUBLISHED)[:, None], thresholds),
                    described("eq. 6.9 for the published counts"),
                ),
                "events": (by_kind, events[:, :, 0].sum(axis=0), described("events")),
                "published": (by_kind, _PUBLISHED, described("events, as published")),
            }
            | as_variables(*claims),
            {"pixel": pixels, "threshold": thresholds, "kind": list(_KINDS)},
        )


def _by_kind(sums: xr.DataArray) -> np.ndarray:
    kinds = [by_batch(sums.sel(counter=names).sum("counter")) for names in _KINDS.values()]
    return np.stack(kinds, axis=-1)


def _results_hold(sums: xr.DataArray) -> list[Claim]:
    def claim(name: str, top: str, bottom: str, within: float) -> Claim:
        parts = (by_batch(sums.sel(counter=counter)) for counter in (top, bottom))
        change = jackknife(lambda t, b: (t / b)[..., 1] / (t / b)[..., 0], *parts)
        statement = f"in a network that blocks calls, the {name} holds up to T = {_SAFE}"
        measure = f"its value at T = {_SAFE} over that at T = 1"
        return judge("6-16", statement, "no loss", measure, change, 1 - within, 1 + within)

    return [
        claim("uplink load", "uplink_load", "time", 0.02),
        claim("blocking", "blocked", "attempts", 0.25),
    ]


def _heavy_share(pixel: float, found: Interval, published: np.ndarray) -> Claim:
    """Against the 95% range of the published share, which comes from a short run."""
    share = 1 - published[0] / published.sum()
    half = 1.96 * np.sqrt(share * (1 - share) / published.sum())
    statement = f"share of heavy events with pixels of {pixel:g} m"
    ends = (share - half, share + half)
    return judge("6-5", statement, f"{share:.2%}", "that share", found, *np.round(ends, 4))
