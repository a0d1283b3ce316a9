import math

import numpy as np
import pytest
import xarray as xr

from rarecall.engines.chains import stream
from rarecall.engines.windows import Window
from rarecall.models.umts.maps.plain import regular_maps
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import advance
from rarecall.studies.speedup import UmtsConvergence, UmtsGrouping, UmtsHandover
from rarecall.studies.speedup.umts.convergence import uplink_system
from rarecall.topologies.hexgrid import centres, hex_rings

from support.study_runs import analysed, read

DEFAULT = read("config")["speedup"]


def test_the_uplinks_load_does_not_need_the_downlink():
    network = UmtsNetwork(regular_maps(7, {"SpeechTelephony": 500}, pixel=100))
    land, windows = land_of(network.maps), 500
    systems = [build(network, land, 1) for build in (new_system, uplink_system)]
    both, alone = (advance(s, Window(time=1.0), windows, stream(0))[0].mean(1) for s in systems)
    assert abs(both.mean() - alone.mean()) < 4 * math.sqrt((both.var() + alone.var()) / windows)
    assert systems[1].status.events.sum() < 0.6 * systems[0].status.events.sum()


def test_each_cell_converges_on_its_own():
    load = np.ones((2, 2, 3, 1000))
    load[:, 1, :, 0] += [1.5, 2.995, 50]  # the running means are within 1% from 150, 300 and 5000 s
    run = xr.Dataset(
        {
            "static": (("chain", "cell"), np.ones((2, 3))),
            "load": (("chain", "window", "cell", "second"), load),
            "lre_stop": (("chain", "window", "error"), np.full((2, 2, 1), 20.0)),
        },
        {"window": [1, math.inf], "error": [0.1]},
    )
    points = UmtsConvergence.analyse({"regular": run})["point"]
    assert points.sel(within=0.01, initial=100, stay=0.5).values.tolist() == [150, 450]


def test_handover_shares_are_areas_of_the_plain():
    """Without hysteresis, the active set is all cells within 4 dB of the best."""
    rng, sites = stream(0), 1000 * centres(hex_rings(2))
    spots = rng.uniform(-1, 1, (40_000, 2)) * [500, 1000 / math.sqrt(3)]
    spots = spots[abs(spots) @ [1, math.sqrt(3)] <= 1000]
    east, north = ((spots + rng.choice(sites, len(spots)))[:, None] - sites).T
    angle = (np.degrees(np.arctan2(north, east)) - np.reshape([0, 120, 240], (3, 1, 1)) + 180) % 360
    loss = 128.1 + 37.6 * np.log10(np.hypot(east, north).clip(35) / 1000)
    loss = np.maximum(loss - 15 + np.minimum(12 * ((angle - 180) / 65) ** 2, 20), 70)
    active = loss <= loss.min(axis=(0, 1)) + 4
    areas = np.mean(active.sum(axis=(0, 1)) > 1), np.mean(active.sum(axis=0).max(axis=0) > 1)

    small = {"city": {"seed": 0, "pixel": 200}, "ranges": [2, 4], "margins": [0, 1], "time": 15}
    found = analysed(UmtsHandover(**DEFAULT["umts_handover"] | small))
    found = found.sel(statistic=["soft_handover", "softer_handover"])
    width = found["measured_high"] - found["measured_low"]
    assert np.all(abs(found["measured"] - np.c_[list(areas)]) < width) and width.max() < 0.04


def test_the_share_of_heavy_events_follows_from_their_rates():
    small = {"pixel": 40, "fine_pixel": 20, "thresholds": [], "time": 20}
    found = analysed(UmtsGrouping(**DEFAULT["umts_grouping"] | small))
    light, heavy = 2 / 3, 3 / 3.6 / found["pixel"].values + 2 / 120  # of one user in a second
    width = (found["heavy_high"] - found["heavy_low"]).values
    assert found["heavy"].values == pytest.approx(heavy / (light + heavy), abs=width.max())
    assert width.max() < 0.01
