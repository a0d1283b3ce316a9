"""The `umts` model as a user meets it."""

import json

import numpy as np
import pytest
import xarray as xr

import rarecall
from rarecall.models.reader import read_scenario
from rarecall.models.umts.maps.dataset import maps_to_dataset
from rarecall.models.umts.measures import STATISTICS
from rarecall.models.umts.services import SERVICE_NAMES

from support.paths import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::rarecall.UnresolvedWarning")

SMALL = {
    "model": "umts",
    "sites": 7,
    "pixel": 100,
    "users": {"SpeechTelephony": 100},
    "evaluate": {"negligible": 0.1},
}
QUICK = {"rel_error": 0.5}


def rows(scenario, **options):
    return rarecall.table(rarecall.run(scenario, **QUICK | options)).set_index(["measure", "of"])


@pytest.mark.parametrize("method", ["static", "short-term", "dynamic"])
def test_the_example_with_each_method(cli, tmp_path, method):
    files = ["--out", tmp_path / "r.nc", *["--plot", tmp_path / "r.png"] * (method == "static")]
    arguments = [EXAMPLES / "umts-regular.yaml", "--method", method, "--rel-error", 0.5, "--json"]
    done = cli("run", *arguments, *files)
    found = {(r["measure"], r["of"]): r for r in json.loads(done.stdout)["results"]}
    measures = list(STATISTICS)[: 5 if method == "static" else 6]
    assert list(found) == [(m, of) for m in measures for of in [None, *map(str, range(21))]]
    for (measure, _), row in found.items():
        if measure in ("blocking", "dropping"):
            assert (row["value"], row["resolved"]) == (0, False)
            assert 0 < row["high"] < 0.1
        else:
            assert 0 < row["low"] < row["value"] < row["high"] < 1
    assert xr.load_dataset(tmp_path / "r.nc")["pixel_users"].sum() == pytest.approx(500, rel=0.03)


def test_the_city_has_rows_for_its_services_and_cells(cli, tmp_path):
    options = "--method", "static", "--seconds", 2, "--json", "--plot", tmp_path / "city.png"
    done = cli("run", EXAMPLES / "umts-city.yaml", *options)
    blocking = [r["of"] for r in json.loads(done.stdout)["results"] if r["measure"] == "blocking"]
    assert blocking == [None, *SERVICE_NAMES, *map(str, range(143))]
    assert (tmp_path / "city.png").read_bytes().startswith(b"\x89PNG")


def test_statistics_of_sessions_come_from_a_dynamic_run_with_histograms():
    evaluate = {"statistics": ["session_duration"], "cells": [0, 1]}
    result = rarecall.run(SMALL | {"evaluate": evaluate}, **QUICK)
    assert result.method == "dynamic"
    assert list(result["of"].values) == ["", "0", "1"]
    assert list(result["row_units"].values) == ["s"] * 3
    assert result["value"][0] == pytest.approx(120, rel=0.1)
    assert result["histogram"].sel(quantity="session_duration").sum() > 100


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"handover": {"deletion": 6}}, "hysteresis"),
        ({"handover": {"time_to_trigger": 5}}, "time to trigger"),
        ({"users": {"WWW": 20}, "radio": {"link_power": 27}}, "congestion control"),
        ({"users": {"SpeechTelephony": 3000}}, "congestion control"),
    ],
)
def test_where_snapshots_are_approximate_they_warn_and_auto_avoids_them(change, cause):
    scenario = SMALL | change | {"evaluate": {"statistics": "downlink_load"}}
    with pytest.warns(UserWarning, match=cause):
        rarecall.run(scenario, "static", seconds=0.3)
    assert rarecall.run(scenario, seconds=0.3).method == "dynamic"


def test_the_warning_says_why_a_run_did_not_wait_for_some_rows():
    with pytest.warns(rarecall.UnresolvedWarning, match="44 of 132 rows .* evaluate.negligible"):
        rarecall.run(SMALL, **QUICK)


def test_workers_do_not_change_the_numbers():
    one, two = (rarecall.run(SMALL, workers=workers, **QUICK) for workers in (1, 2))
    assert one.method == "short-term"
    xr.testing.assert_equal(one, two)


def test_a_planners_sites_may_be_anywhere_on_the_earth(write):
    def loads(east):
        table = f"Name;X;Y;Sectors\nZürich;{east},5;5247000;3\n007;{east + 800},5;5247000;2\n"
        return rows(SMALL | {"sites": write("sites.csv", table)}, method="static")["value"]

    far, near = loads(465_000), loads(0)
    assert list(far["uplink_load"].index[1:]) == [*(f"Zürich/{k}" for k in "123"), "007/1", "007/2"]
    np.testing.assert_allclose(far, near, rtol=1e-4)


def test_a_planners_maps_give_what_their_source_does(tmp_path):
    dataset = maps_to_dataset(read_scenario(SMALL).network.maps)
    dataset.to_netcdf(tmp_path / "maps.nc")
    own = {"model": "umts", "maps": tmp_path / "maps.nc", "evaluate": SMALL["evaluate"]}
    assert rows(own, method="static").equals(rows(SMALL, method="static"))
    doubled = read_scenario(own | {"users": {"SpeechTelephony": 200}}).network.maps
    np.testing.assert_allclose(doubled.attempts, 2 * dataset["attempts"])

    dataset["gain"][3, 5] = -80
    dataset.to_netcdf(tmp_path / "maps.nc")
    with pytest.raises(rarecall.InputError, match=r"maps.nc: pixel \(column 5, row 3\): a gain"):
        rarecall.run(own)
    (tmp_path / "maps.nc").write_bytes((tmp_path / "maps.nc").read_bytes()[:5000])
    with pytest.raises(rarecall.InputError, match="is not whole NetCDF"):
        rarecall.run(own)


def test_without_users_only_the_pilot_loads_a_cell():
    found = rows(SMALL | {"users": {"WWW": 0}})
    assert found["resolved"].all()
    np.testing.assert_allclose(found["value"]["downlink_load"], 0.1)
    assert not found["value"].drop("downlink_load", level=0).any()


def test_without_coverage_every_call_is_blocked():
    found = rows(SMALL | {"radio": {"least_pilot": 0}})
    assert (found["value"]["blocking"] == 1).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sites": 8}, "sites: a regular layout has 7 or 19"),
        ({"sites": None}, "needs 'sites' or 'city' or 'maps'"),
        ({"city": 0}, "city: cannot stand beside 'sites'"),
        ({"sites": None, "city": 0, "mobility": "static"}, "mobility: these maps bring their own"),
        ({"users": None}, "users: is missing"),
        ({"users": {"Speech": 1}}, "users.Speech: unknown service"),
        ({"users": {"WWW": 1e6}}, "users: makes 1,000,000 users"),
        ({"mobility": "pedestrain"}, "did you mean 'pedestrian'"),
        ({"pixel": 0.1}, "the limit is 1,500,000"),
        ({"radio": {"downlink_noise": 100}}, "radio.downlink_noise: must be at most -60"),
        ({"radio": {"pilot_power": 43}}, "radio.pilot_power: the pilot alone"),
        (
            {"control": {"admission": {"uplink": 0.9, "downlink": 0.5}}},
            "admission.uplink: is above",
        ),
        ({"evaluate": {"cells": [21]}}, "unknown cell '21'"),
        ({"evaluate": {"services": "WWW"}}, "none of these has users"),
        ({"evaluate": {"statistics": "droping"}}, "did you mean 'dropping'"),
        ({"evaluate": {"statistics": "dropping"}}, "no time passes in a static run"),
        ({"sites": [{"name": "a", "x": 0, "y": 0}] * 2}, r"sites\[1\]: the site 'a' is repeated"),
        ({"sites": [{"name": x, "x": 8.5, "y": x} for x in (47.1, 47.2)]}, "in metres"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(rarecall.InputError, match=message):
        rarecall.run(SMALL | change, method="static")
