"""Figures 6.5 and 6.7: sessions and handover events of single users, watched in a real run."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.windows import Window
from rarecall.models.umts.maps.dataset import maps_from_dataset
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.services import SERVICE_NAMES
from rarecall.models.umts.settings import Handover
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import ENDLESS, advance
from rarecall.models.umts.system.state import members
from rarecall.studies.experiment import Case
from rarecall.studies.speedup.umts.experiment import Regular, Seconds

_SHOWN = 40.0  # seconds, which a session in figure 6.5 should be near


class _Seen(NamedTuple):
    """Each array has the axes [instant, slot] first, or [instant] for one session."""

    service: np.ndarray  # -1 where a slot is free
    initial: np.ndarray
    duration: np.ndarray
    on: np.ndarray  # by direction
    active: np.ndarray  # by cell
    gain: np.ndarray  # by cell


class UmtsTraces(Regular):
    figures = ("fig6-5_sessions", "fig6-7_handover_events")

    time: Seconds
    step: Seconds

    def cases(self) -> dict[str, Case]:
        settings = {"time": self.time, "step": self.step}
        return {"mainroad": Case(self.scenario(mobility="mainroad"), settings, 1, seconds=5)}

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        # Two branches at most, as in the publication's sketch, so that replacements are common.
        network = UmtsNetwork(maps_from_dataset(scenario), handover=Handover(active_set=2))
        step = settings["step"]
        sessions = list(_sessions(_watch(network, rng, step, round(settings["time"] / step))))

        def typical(service: str) -> np.ndarray:
            own = [(s, whole) for s, whole in sessions if SERVICE_NAMES[s.service[0]] == service]
            if not own:
                raise InputError(f"no session of {service} was seen; give it more users or time")
            return min(own, key=lambda s: (not s[1], abs(len(s[0].on) * step - _SHOWN)))[0].on

        driver = max((s for s, _ in sessions), key=_eventfulness)
        cells = np.flatnonzero(driver.active.any(axis=0))
        pilot = network.radio.pilot_power + 10 * np.log10(driver.gain[:, cells])
        sending, by_cell = described("whether the link is on"), ("chain", "instant", "cell")
        return xr.Dataset(
            {
                "circuit": (("circuit_instant", "link"), 1 * typical("SpeechTelephony"), sending),
                "packet": (("packet_instant", "link"), 1 * typical("WWW"), sending),
                "pilot": (by_cell, [pilot], described("received pilot", "dBm")),
                "active": (by_cell, [1 * driver.active[:, cells]], described("in the active set")),
            },
            {"cell": cells, "link": ["uplink", "downlink"]},
            {"step": step} | network.handover.model_dump(),
        )

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        return cases["mainroad"].isel(chain=0)


def _watch(network: UmtsNetwork, rng: np.random.Generator, step: float, steps: int) -> _Seen:
    system, seen = new_system(network, land_of(network.maps), ENDLESS), []
    users, cells = system.users.view(np.recarray), np.arange(len(network.cells))
    for _ in range(steps):
        advance(system, Window(time=step), 1, rng)
        present = system.present[1, :-1] < members(system.present)
        held = np.arange(users.active.shape[1]) < users.branches[:, None]
        on = (users.on & users.uses).astype(bool) & held[:, :1]
        active = (np.where(held, users.active, -1)[..., None] == cells).any(axis=1)
        service, gain = np.where(present, users.service, -1), system.gain.astype(np.float32)
        seen.append((service, users.initial.copy(), users.duration.copy(), on, active, gain))
    return _Seen(*map(np.array, zip(*seen, strict=True)))


def _sessions(seen: _Seen) -> Iterator[tuple[_Seen, bool]]:
    """Each with whether both its start and its end were seen."""
    for slot in range(seen.service.shape[1]):
        changed = (np.diff(seen.duration[:, slot]) <= 0) | (np.diff(seen.service[:, slot]) != 0)
        for start, end in pairwise([0, *(np.flatnonzero(changed) + 1), len(seen.service)]):
            if seen.service[start, slot] >= 0:
                session = _Seen(*(part[start:end, slot] for part in seen))
                yield session, not session.initial[0] and end < len(seen.service)


def _eventfulness(session: _Seen) -> tuple[bool, int, int]:
    """Best is an unbroken connection with all three kinds of branch event, and few of them."""
    changes = np.diff(session.active.astype(int), axis=0)
    kinds = (changes > 0).any(axis=1) + 2 * (changes < 0).any(axis=1)
    unbroken = bool(session.active.any(axis=1).all())
    return unbroken, int(np.isin([1, 2, 3], kinds).sum()), -int(np.count_nonzero(kinds))
