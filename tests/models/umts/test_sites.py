"""A planner's own sites: in metres, in degrees, and from an OpenCelliD export."""

import gzip
import json

import numpy as np
import pytest
import xarray as xr

import rarecall
from rarecall.models.reader import read_scenario
from rarecall.models.umts.maps.dataset import maps_from_dataset, maps_to_dataset, overview
from rarecall.tasks.plot import plot_result

from support.oversized import workbook
from support.paths import EXAMPLES

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BASE = {"model": "umts", "pixel": 100, "users": {"SpeechTelephony": 20}}
LOADS = {"evaluate": {"statistics": "uplink_load"}}
EXPORT = (EXAMPLES / "opencellid.csv").read_text()
HEADER, *ROWS = EXPORT.splitlines()
SELECT = {"radio": "UMTS", "net": 1}


def scenario(sites, **keys):
    return read_scenario(BASE | {"sites": sites} | keys)


def two(*places, keys=("lat", "lon")):
    return [
        {"name": name, "sectors": "omni", **dict(zip(keys, place, strict=True))}
        for name, place in zip("ab", places, strict=True)
    ]


def in_space(lat, lon):
    """On the WGS 84 ellipsoid. Over a few km, a chord is as long as its arc."""
    lat, lon, major, minor = np.radians(lat), np.radians(lon), 6_378_137, 6_356_752.3142
    reduced = np.arctan(minor / major * np.tan(lat))
    parts = major * np.cos(reduced) * np.cos(lon), major * np.cos(reduced) * np.sin(lon)
    return np.stack(np.broadcast_arrays(*parts, minor * np.sin(reduced)), axis=-1)


def great_circle(lat, lon, other_lat, other_lon):
    a, b, turn = np.radians(lat), np.radians(other_lat), np.radians(lon - other_lon)
    half = np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(turn / 2) ** 2
    return 2 * 6_371_009 * np.arcsin(np.sqrt(half))


@pytest.mark.parametrize(
    "places",
    [
        [(52.52, 13.40), (52.53, 13.43)],
        [(-33.45, -70.66), (-33.43, -70.65)],
        [(0.005, -0.005), (-0.005, 0.005)],
        [(69.65, 18.95), (69.66, 18.90)],
        [(-16.80, -179.99), (-16.81, 179.99)],
    ],
)
def test_the_path_loss_at_a_pixels_degrees_is_that_of_its_distance_on_the_earth(places):
    maps = scenario(two(*places)).network.maps
    data = xr.Dataset(overview(maps))
    lat, lon = data["y"].values[:, None], data["x"].values
    assert list(zip(data["cell_y"].values, data["cell_x"].values, strict=True)) == places
    for cell, place in enumerate(places):
        loss = 11 - 10 * np.log10(maps.gain[..., cell].astype(float))
        distance = 1000 * 10 ** ((loss - 128.1) / 37.6)
        far = distance > 100
        chord = np.linalg.norm(in_space(lat, lon) - in_space(*place), axis=-1)
        np.testing.assert_allclose(distance[far], chord[far], rtol=1e-3)
        np.testing.assert_allclose(distance[far], great_circle(lat, lon, *place)[far], rtol=6e-3)


@pytest.mark.parametrize(
    ("sites", "units"),
    [
        (two((465_000.3, 5_247_000), (465_900, 5_247_400.7), keys="xy"), "m"),
        (two((52.52, 13.4), (52.525, 13.41)), "degrees_east"),
    ],
)
def test_results_plots_and_files_of_maps_keep_the_coordinates(sites, units):
    given = [(site.get("x") or site["lon"], site.get("y") or site["lat"]) for site in sites]
    result = rarecall.run(BASE | LOADS | {"sites": sites}, "static", rel_error=0.3)
    assert list(zip(result["cell_x"].values, result["cell_y"].values, strict=True)) == given
    assert result["x"].units == result["cell_x"].units == units
    panel = plot_result(result).axes[0]
    np.testing.assert_allclose(panel.lines[0].get_xydata(), given)
    for cell, (x, y) in enumerate(given):
        assert result["best_server"].sel(x=x, y=y, method="nearest") == cell
        assert panel.get_xlim()[0] < x < panel.get_xlim()[1]
        assert panel.get_ylim()[0] < y < panel.get_ylim()[1]
    stored = maps_to_dataset(scenario(sites).network.maps)
    again = xr.Dataset(overview(maps_from_dataset(stored)))
    for name in "x", "y", "cell_x", "cell_y":
        np.testing.assert_allclose(again[name], result[name], rtol=1e-12)


def test_an_export_gives_a_site_for_each_place_and_a_result_that_runs_without_it(cli, tmp_path):
    files = "--out", tmp_path / "r.nc", "--plot", tmp_path / "r.png"
    done = cli("run", EXAMPLES / "umts-opencellid.yaml", "--rel-error", 0.5, *files)
    assert (done.exit_code, done.stderr) == (0, "")
    result = xr.load_dataset(tmp_path / "r.nc")
    own = [row.split(",") for row in ROWS if row.startswith("UMTS,262,1,")]
    assert result["cell"].values.tolist() == [row[4] for row in own]
    assert result["cell_x"].values.tolist() == [float(row[6]) for row in own]
    assert np.bincount(result["cell_site"]).tolist() == [3, 3, 2, 3, 1]
    np.testing.assert_array_equal(result["cell_azimuth"][5:], [240, 0, 180, 0, 120, 240, np.nan])
    again = rarecall.run(json.loads(result.scenario), rel_error=0.5)
    np.testing.assert_array_equal(again["value"], result["value"])


def with_commas(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "no header": "\n".join(ROWS),
    "no header, nine columns": "\n".join(",".join(row.split(",")[:9]) for row in ROWS),
    "decimal commas": with_commas(EXPORT),
    "no header, decimal commas": with_commas("\n".join(ROWS)),
    "no header, from pandas": "\n".join(ROWS).replace(",262,", ",262.0,"),
    "backwards": "\n".join([HEADER, *ROWS[::-1]]),
    "units": "\n".join([HEADER, ",,,,,,deg,deg,m", *ROWS]),
    "twice": EXPORT + EXPORT,
    "other headings": "Berlin\n"
    + EXPORT.replace("net,area,cell,unit,lon,lat", "MNC,LAC,CellID,unit,Longitude,Latitude (°)"),
    "gzip": gzip.compress(EXPORT.encode()),
    "workbook": workbook(cells=[row.split(",") for row in [HEADER, *ROWS]]),
}


@pytest.mark.parametrize("form", [*SAVED, "inline"])
def test_an_export_as_people_save_it(write, form):
    inline = [dict(zip(HEADER.split(","), row.split(","), strict=True)) for row in ROWS]
    sites = inline if form == "inline" else write("cells.csv", SAVED[form])
    clean = scenario(EXAMPLES / "opencellid.csv", select=SELECT)
    assert scenario(sites, select=SELECT).describe() == clean.describe()


@pytest.mark.parametrize(
    "table",
    [
        "name,lat,lon\n007,52.5,-13.405\nb,52.51,-13.4",
        "Longitude [deg];Latitude [deg];Name\n-13,405;52,500;007\n-13,400;52,510;b",
        "name\tlat\tlng\n007\t52°30'N\t13° 24' 18\" W\nb\t52.51°\tW 13.4",
    ],
)
def test_a_table_of_sites_in_degrees(write, table):
    found = [(s.name, s.lat, s.lon) for s in scenario(write("sites.csv", table)).sites]
    assert found == [("007", 52.5, pytest.approx(-13.405)), ("b", 52.51, -13.4)]


def test_what_is_left_out_of_an_export_is_told(write):
    with pytest.warns(UserWarning, match="left out: 1 of GSM, 1 of LTE"):
        scenario(EXAMPLES / "opencellid.csv", select={"net": 1})
    rows = [f"UMTS,262,1,{1 + n % 2},{n // 2},0,13.4,52.5" for n in range(8)]
    with pytest.warns(UserWarning, match="at most 6 sectors.*2-2, 2-3;"):
        assert len(scenario(write("cells.csv", "\n".join(rows))).network.cells) == 6
    sheet = [row.split(",") for row in ROWS]
    with pytest.warns(UserWarning, match="the sheet 'new' was read, and not 'old'"):
        scenario(write("cells.xlsx", workbook(new=sheet, old=sheet)), select=SELECT)
    box = SELECT | {"lat": [52.53, 52.519], "lon": [13.4, 13.5]}
    assert len(scenario(EXAMPLES / "opencellid.csv", select=box).sites) == 2


MANY = "\n".join(f"UMTS,262,1,1,{n},0,13.{n:04},52.5" for n in range(1001))


@pytest.mark.parametrize(
    ("table", "select", "message"),
    [
        (EXPORT, {"radio": "UMTS"}, r"several networks.*net 2 \(2 cells\).*mcc: 262, net: 1"),
        (EXPORT, {"radio": "NR"}, "has no NR cells, but 14 of UMTS"),
        (EXPORT, SELECT | {"net": 7}, "select: leaves no cell; there are mcc 262 net 1"),
        (EXPORT, {"lat": [52]}, "select.lat: needs 2"),
        (EXPORT.replace("lon,lat", "lat,lon"), SELECT, "line 2.*Europe.*seem swapped"),
        (EXPORT.replace(".", ","), SELECT, "line 2: has 16 cells for 14 columns; write degrees"),
        ("UMTS,262,1,1,1,0,13,404954,52,520008", None, "line 1.*decimal mark lost or taken"),
        (EXPORT.replace("52.522314", "52.522.314"), SELECT, "line 6.*decimal mark lost"),
        (EXPORT.replace("4021", "4.02E+03"), SELECT, "line 6.*cell: .*all its digits"),
        (EXPORT.replace("4021", "4011"), SELECT, "line 6.*'4011' is repeated at another place"),
        (EXPORT.replace("13.418713", ""), SELECT, "line 6: lon: is empty"),
        (EXPORT.replace("range", "azimuth"), SELECT, "'azimuth' belongs to a table of sites"),
        ("\n".join(ROWS).replace("UMTS", "UMTS.", 1), SELECT, "line 1.*did you mean 'UMTS'"),
        (HEADER, None, "has no rows"),
        (gzip.compress(EXPORT.encode())[:99], None, "not a whole gzip file"),
        (MANY, None, "1,001 cells, and the limit is 1,000.*select: {lat"),
        ("UMTS,1,1,1,1,1,1,1\n" * 250_002, None, "more rows than the limit of 250,000"),
        ("name,lat,lon\na,139.7,35.7", None, "line 2.*lat: .*are lat and lon swapped"),
        ("name,lat,lon\na,13.4 E,52.5 N", None, "no latitude; are lat and lon swapped"),
        ("name,lat,height\na,1,2", None, "has no column 'lon'"),
        ("name,lat,lon\na,52,13", SELECT, "select: goes only with the cells of"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_bad_tables(write, table, select, message):
    with pytest.raises(rarecall.InputError, match=message):
        scenario(write("cells.csv", table), select=select)


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ([{"name": "a", "lat": 1}], "lon: is missing"),
        ([{"name": "a"}], "needs 'x' or 'lat'"),
        ([{"name": "a", "lat": 1, "lon": 1}, {"name": "b", "x": 1, "y": 1}], "the first site has"),
        ([{"name": "a", "x": 1, "y": 1, "cells": ["p"]}], "has 1 names, and the site has 3"),
        ([{"name": "a", "x": 1, "y": 1, "cells": [*"ppq"]}], "the cell 'p' is repeated"),
        (two((52, 13), (53, 13)), "off, and the limit is 1%"),
        (two((90, 0), (89.99, 0)), "off, and the limit is 1%"),
        (two((52, 13), (52.0001, 13)), "less than 4 pixels; set a larger spacing"),
    ],
)
def test_bad_sites(sites, message):
    with pytest.raises(rarecall.InputError, match=message):
        scenario(sites, pixel=200)
