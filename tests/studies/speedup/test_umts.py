import math

import numpy as np
import pytest
import xarray as xr

from rarecall.engines.chains import stream
from rarecall.engines.windows import Window
from rarecall.models.umts.maps.plain import regular_maps, site_maps
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.settings import Control, Grouping
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import ENDLESS, advance
from rarecall.studies.speedup import UmtsCity, UmtsConvergence, UmtsGrouping, UmtsHandover
from rarecall.studies.speedup.umts.convergence import uplink_system
from rarecall.studies.speedup.umts.convergence_rules import near_known_mean, running_mean
from rarecall.studies.speedup.umts.experiment import dynamic_batches
from rarecall.studies.speedup.umts.published_points import contradicts_rule, published_points
from rarecall.studies.speedup.umts.tables import table6_4_convergence_at_1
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
    found = UmtsConvergence.analyse({"regular": run})
    assert found["point"].sel(within=0.01, initial=100, stay=0.5).values.tolist() == [150, 450]
    table = table6_4_convergence_at_1(found).set_index("window")
    assert table["after 200 s, 50%"].to_dict() == {"1 s": "300", "dynamic": "450"}
    assert table["published 200 s, 100%"].to_dict() == {"1 s": "400", "dynamic": "> 25000"}


def test_points_that_follow_the_rule_never_contradict_it_but_two_published_rows_do():
    published, time = published_points()["published_point"], np.arange(1, 3001)
    row = published.isel(window=0, within=0)
    for cells in running_mean(stream(0).normal(0, 0.15, (40, 3, len(time)))):
        points = [
            [
                [near_known_mean(time, cell, 0.01, i, s) for s in row["stay"].values]
                for cell in cells
            ]
            for i in row["initial"].values
        ]
        for joined in np.array(points)[:, 0], np.max(points, axis=1):
            assert not contradicts_rule(row.copy(data=joined))
    wrong = [
        (window, within)
        for window in published["window"].values
        for within in published["within"].values
        if contradicts_rule(published.sel(window=window, within=within))
    ]
    assert wrong == [(100, 0.05), (1000, 0.05)]


SITES = 1000 * centres(hex_rings(2))


def spots(rng, count):
    """Spread evenly over the hexagons of the sites."""
    found = rng.uniform(-1, 1, (count, 2)) * [500, 1000 / math.sqrt(3)]
    found = found[abs(found) @ [1, math.sqrt(3)] <= 1000]
    return found + rng.choice(SITES, len(found))


def losses(places, turn=0):
    """[sector, site, place], in dB and without the package's maps."""
    east, north = (places[:, None] - SITES).T
    beams = np.reshape([0, 120, 240], (3, 1, 1)) + turn
    angle = (np.degrees(np.arctan2(north, east)) - beams + 180) % 360
    loss = 128.1 + 37.6 * np.log10(np.hypot(east, north).clip(35) / 1000)
    return np.maximum(loss - 15 + np.minimum(12 * ((angle - 180) / 65) ** 2, 20), 70)


@pytest.fixture(scope="module")
def handover():
    small = {"city": {"seed": 0, "pixel": 200}, "ranges": [2, 4], "margins": [0, 1], "time": 40}
    return analysed(UmtsHandover(**DEFAULT["umts_handover"] | small))


def test_handover_shares_are_areas_of_the_plain(handover):
    """Without hysteresis, the active set is all cells within 4 dB of the best."""
    loss = losses(spots(stream(0), 40_000))
    active = loss <= loss.min(axis=(0, 1)) + 4
    areas = np.mean(active.sum(axis=(0, 1)) > 1), np.mean(active.sum(axis=0).max(axis=0) > 1)
    found = handover.sel(statistic=["soft_handover", "softer_handover"])
    width = found["measured_high"] - found["measured_low"]
    assert np.all(abs(found["measured"] - np.c_[list(areas)]) < width) and width.max() < 0.04


def test_cell_changes_are_the_borders_that_straight_paths_cross(handover):
    rng, step = stream(1), 30
    start = spots(rng, 80_000)
    angle = rng.uniform(0, 2 * np.pi, len(start))
    end = start + step * np.c_[np.cos(angle), np.sin(angle)]
    before, after = (losses(places).reshape(57, -1).argmin(axis=0) for places in (start, end))
    crossed = before != after
    expected = np.array([3, 54]) / 3.6 * 120 * crossed.mean() / step
    found = handover.sel(statistic="cell_changes")
    width = (found["measured_high"] - found["measured_low"]).values
    error = np.hypot(width / 4.5, expected / math.sqrt(crossed.sum()))
    assert np.all(abs(found["measured"].values - expected) < 4 * error)
    assert np.all(error < 0.06 * expected)


def test_replacements_need_places_with_four_cells_in_range(handover):
    def fourth_behind_best(turn):
        loss = np.sort(losses(spots(stream(2), 40_000), turn).reshape(57, -1), axis=0)
        return (loss[3] - loss[0]).min()

    assert fourth_behind_best(30) < 1 and fourth_behind_best(0) > 4.5
    never = handover.sel(statistic="branch_replacements")
    assert not never["measured"].any() and (never["measured_high"] > 0).all()
    users, sectors = {"SpeechTelephony": 100}, np.full(19, 3)
    turned = site_maps(SITES, sectors, np.full(19, 60.0), users, pixel=40, mobility="mainroad")
    system = new_system(UmtsNetwork(turned), land_of(turned), ENDLESS)
    assert dynamic_batches(system, stream(3), 50.0, 2).sel(counter="replacements").all()


@pytest.mark.parametrize("margin", [True, False])
def test_grouping_changes_decisions_only_without_a_margin_above_the_admission_limit(margin):
    maps = regular_maps(7, {"SpeechTelephony": 3000}, pixel=40, spacing=400)
    control, land = Control() if margin else Control(congestion=Control().admission), land_of(maps)

    def lost(threshold):
        network = UmtsNetwork(maps, control=control, grouping=Grouping(threshold=threshold))
        sums = dynamic_batches(new_system(network, land, ENDLESS), stream(4), 10.0, 3)
        return sums.sel(counter=["blocked", "dropped"])

    alone = lost(1)
    assert alone.sel(counter="blocked").all()
    assert alone.equals(lost(50 if margin else 2)) == margin


def test_the_spikes_of_the_delays_are_waits_for_an_upgrade():
    found = analysed(UmtsCity(**DEFAULT["umts_city"] | {"pixel": 100, "window": 40}))
    for service, slower in ("WWW", 64), ("FileDownload", 128):
        own = found.sel(service=service)
        assert own["step"] == pytest.approx(1 - slower / 384)
        assert own["sessions"][1:].values.argmax() + 1 == np.searchsorted(own["edge"], own["step"])


def test_the_share_of_heavy_events_follows_from_their_rates():
    small = {"pixel": 40, "fine_pixel": 20, "thresholds": [], "time": 20}
    small |= {"busy_users": {"SpeechTelephony": 10}, "busy_thresholds": []}
    found = analysed(UmtsGrouping(**DEFAULT["umts_grouping"] | small))
    light, heavy = 2 / 3, 3 / 3.6 / found["pixel"].values + 2 / 120  # of one user in a second
    width = (found["heavy_high"] - found["heavy_low"]).values
    assert found["heavy"].values == pytest.approx(heavy / (light + heavy), abs=width.max())
    assert width.max() < 0.01
