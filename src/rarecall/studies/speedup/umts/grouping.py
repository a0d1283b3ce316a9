"""Figure 6.16 and table 6.5 (section 6.6): recalculations saved by grouping light events."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.results import described
from rarecall.files.fields import PositiveCount, Several
from rarecall.models.umts.maps.dataset import maps_from_dataset
from rarecall.models.umts.maps.traffic import mean_users
from rarecall.models.umts.measures import STATISTICS
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.settings import Control, Grouping
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import ENDLESS
from rarecall.stats.jackknife import Interval, jackknife, stack
from rarecall.studies.claims import (
    Claim,
    as_variables,
    factor_off,
    in_all,
    interval_of,
    judge,
    largest,
)
from rarecall.studies.experiment import Case, by_batch, with_interval
from rarecall.studies.speedup.umts.experiment import (
    Pixel,
    Regular,
    Seconds,
    Users,
    dynamic_batches,
    system_name,
)

_KINDS = {
    "activity changes": ["uplink_activity_events", "downlink_activity_events"],
    "movements": ["move_events"],
    "arrivals": ["arrival_events"],
    "terminations": ["end_events"],
}
_PUBLISHED = np.array([[4235, 87, 29, 31], [4683, 352, 25, 33]])  # for 20 m and 5 m
_SAFE = 10  # the threshold up to which the results are said to hold
_RESULTS = {"uplink_load": 0.02, "dropping": 0.1, "blocking": 0.25}  # and how far each may move
# Grouping delays congestion control. That has nothing to do if admission leaves it a margin.
_ONE_LIMIT = Control(congestion=Control().admission)
_BUSY_BATCH = 3  # in units of `time`


def gain(heavy_share: Any, threshold: Any) -> Any:
    """Eq. 6.10, with the sum of eq. 6.9 taken."""
    return (1 - (1 - heavy_share) ** threshold) / heavy_share


class UmtsGrouping(Regular):
    figures = ("fig6-16_event_grouping",)
    tables = ("table6-5_event_counts",)

    fine_pixel: Pixel
    busy_users: Users
    thresholds: list[PositiveCount]
    busy_thresholds: list[PositiveCount] = Field([1, 2, 3, 5, 10, 20, 50])
    time: Seconds
    batches: Several
    shards: PositiveCount

    def cases(self) -> dict[str, Case]:
        def case(thresholds: list[int], busy: bool = False, **keys: Any) -> Case:
            time, thresholds = (
                self.time * (_BUSY_BATCH if busy else 1),
                sorted({1, _SAFE, *thresholds}),
            )
            settings = {
                "time": time,
                "batches": self.batches,
                "thresholds": thresholds,
                "busy": busy,
            }
            seconds = time * self.batches * len(thresholds) / (500 if busy else 2500)
            return Case(self.scenario(**keys), settings, self.shards, seconds)

        return {
            "coarse": case(self.thresholds),
            "fine": case(self.thresholds, pixel=self.fine_pixel),
            "busy": case(self.busy_thresholds, busy=True, users=self.busy_users),
        }

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        control, thresholds = _ONE_LIMIT if settings["busy"] else Control(), settings["thresholds"]
        network = UmtsNetwork(maps_from_dataset(scenario), control=control)
        land, size = land_of(network.maps), (settings["time"], settings["batches"])
        networks = [replace(network, grouping=Grouping(threshold=each)) for each in thresholds]
        systems = (new_system(each, land, ENDLESS) for each in networks)
        sums = xr.concat([dynamic_batches(s, deepcopy(rng), *size) for s in systems], "threshold")
        shard = xr.Dataset({"sums": sums.expand_dims("chain")}, {"threshold": thresholds})
        maps = network.maps
        users = round(mean_users(maps).sum())
        return shard.assign_attrs(pixel=maps.pixel, system=system_name(maps), users=users)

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
        off = largest(factor_off(fit.at((..., thresholds <= _SAFE))))
        shares = map(_heavy_share, map(share.at, range(2)), _PUBLISHED)
        busy = _busy_results(cases["busy"]["sums"])
        claims = [
            judge(
                "6-16",
                f"counted recalculations agree with eq. 6.9 up to T = {_SAFE}",
                "within 0.3%",
                "largest deviation, in %",
                Interval(*(100 * (end - 1) for end in off)),
                most=0.3,
            ),
            _results_hold(busy),
            in_all(
                "share of heavy events",
                {f"pixels of {pixel:g} m": one for pixel, one in zip(pixels, shares, strict=True)},
            ),
        ]
        by_kind = "pixel", "kind"
        found = xr.Dataset(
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
            {"system": cases["coarse"].system, "busy_users": cases["busy"].users},
        )
        return found.merge(busy)


def _by_kind(sums: xr.DataArray) -> np.ndarray:
    kinds = [by_batch(sums.sel(counter=names).sum("counter")) for names in _KINDS.values()]
    return np.stack(kinds, axis=-1)


def _busy_results(sums: xr.DataArray) -> xr.Dataset:
    """Each result over its value without grouping, and whether any decision has changed."""
    parts = [[by_batch(sums.sel(counter=c)) for c in STATISTICS[name][:2]] for name in _RESULTS]
    change = stack([jackknife(lambda t, b: t / b / (t / b)[..., :1], *part) for part in parts])
    # The runs share their random numbers, so they lose the same calls until a decision differs.
    lost = by_batch(sums.sel(counter=["blocked", "dropped"]).transpose(..., "threshold"))
    changed = (lost != lost[..., :1]).any(axis=(0, 1))
    dims = "result", "busy_threshold"
    return xr.Dataset(
        with_interval("change", dims, change, "over the value without grouping")
        | {"changed": (dims[1], 1 * changed, described("whether other calls were lost"))},
        {"result": list(_RESULTS), "busy_threshold": sums["threshold"].values},
    )


def _results_hold(busy: xr.Dataset) -> Claim:
    """It rests on our limits: the thesis states none, and makes an exception of very high loads."""

    def variant(name: str, within: float) -> Claim:
        found = interval_of(busy.sel(result=name, busy_threshold=_SAFE), "change")
        measure, ends = f"T = {_SAFE} over T = 1", (1 - within, 1 + within)
        published = "no loss, except perhaps at very high load"
        return judge("6-16", "", published, measure, found, *ends, kind="assumed")

    statement = f"the results hold up to T = {_SAFE}, even where congestion control drops calls"
    return in_all(statement, {n.replace("_", " "): variant(n, w) for n, w in _RESULTS.items()})


def _heavy_share(found: Interval, published: np.ndarray) -> Claim:
    """Against the 95% range of the published share, which comes from a short run."""
    share = 1 - published[0] / published.sum()
    half = 1.96 * np.sqrt(share * (1 - share) / published.sum())
    least, most = np.round([share - half, share + half], 4)
    return judge("6-5", "", f"{share:.2%}", "share", found, least, most, "assumed")
