"""Maps through NetCDF, and the refusal of inconsistent ones."""

import numpy as np
import pytest
import xarray as xr

from rarecall.core.errors import InputError
from rarecall.models.umts.maps.check import check_maps
from rarecall.models.umts.maps.dataset import maps_from_dataset, maps_to_dataset
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES
from rarecall.models.umts.maps.plain import regular_maps

WATER, HIGHWAY = ENVIRONMENT_NAMES.index("water"), ENVIRONMENT_NAMES.index("highway")


@pytest.fixture
def maps():
    return regular_maps(7, {"SpeechTelephony": 50, "VideoTelephony": 5}, pixel=200)


def test_maps_survive_a_file_with_its_axes_in_another_order(maps, tmp_path):
    dataset = maps_to_dataset(maps).transpose().sortby("mobility")
    dataset.to_netcdf(tmp_path / "maps.nc")
    stored = xr.load_dataset(tmp_path / "maps.nc")
    assert all("units" in v.attrs for v in stored.variables.values() if v.dtype.kind in "fi")
    assert stored["average_load"].sum() == pytest.approx(55, rel=1e-5)
    read = maps_from_dataset(stored)
    assert (read.pixel, *read[8:]) == (maps.pixel, *maps[8:])
    for found, wanted in zip((*read.cells, *read[2:8]), (*maps.cells, *maps[2:8]), strict=True):
        np.testing.assert_array_equal(found, wanted, strict=True)
        assert found.flags.c_contiguous


@pytest.mark.parametrize(
    ("array", "index", "value", "words"),
    [
        ("turning", (1, 6, 7, 2, 0), 0.9, "7, row 6.*from the south do not add up"),
        ("turning", (1, 6, 7, 4), 0, "7, row 6.*new pedestrian users do not add up"),
        ("turning", (1, 6, 7, 1), 0, "7, row 6.*from the east do not add up"),
        ("turning", (1, 6, 7, 2, 0), np.nan, "7, row 6.*NaN"),
        ("turning", (1, 6, 7, 2), [1.5, -0.5, 0, 0], "7, row 6.*outside 0 to 1"),
        ("turning", (1, 7, 0, 4), [0, 0, 0, 1], "0, row 7.*west, out of the map"),
        ("dwell", (1, 6, 7), 0, "7, row 5.*north, where they may not be"),
        ("dwell", (1, 6, 7), -1, "7, row 6.*negative"),
        ("dwell", (1, 6, 7), np.nan, "7, row 6.*NaN"),
        ("environment", (6, 7), WATER, "7, row 6.*bars pedestrian"),
        ("environment", (6, 7), HIGHWAY, "7, row 6.*highway users of SpeechTelephony start"),
        ("environment", (6, 7), 10, "7, row 6.*unknown"),
        ("attempts", (0, 6, 7), -1, "7, row 6.*negative"),
        ("attempts", (0, slice(6, 9), 7), np.inf, r"7, row 6\) and 2 more.*infinite"),
        ("attempts", (0, 0, 0), 1, "0, row 0.*no dwell time"),
        ("gain", (6, 7, 3), np.nan, "7, row 6.*NaN"),
        ("gain", (6, 7, 3), 120, "7, row 6.*not dB"),
        ("gain", (6, 7), 0, "7, row 6.*no cell"),
    ],
)
def test_a_fault_is_refused_with_its_pixel(maps, array, index, value, words):
    getattr(maps, array)[index] = value
    with pytest.raises(InputError, match=rf"pixel \(column {words}"):
        check_maps(maps)


def test_video_cannot_start_on_a_highway(maps):
    maps.environment[6, 7], maps.attempts[0] = HIGHWAY, 0
    with pytest.raises(InputError, match=r"column 7, row 6.*VideoTelephony.*no mobility type"):
        check_maps(maps)


def test_an_entry_that_nobody_takes_may_be_empty(maps):
    maps.turning[1, 7, 0, 3] = 0
    assert not maps_from_dataset(maps_to_dataset(maps)).turning[1, 7, 0, 3].any()


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda d: d.drop_vars("dwell"), "needs a variable 'dwell'"),
        (lambda d: d.isel(service=[0, 0]), "coordinate 'service'"),
        (lambda d: d.isel(cell=[]), "one or more cells"),
        (lambda d: d.assign(dwell=d["dwell"].assign_attrs(units="min")), "units 's'"),
        (lambda d: d.assign(shares=d["shares"] / 2), "SpeechTelephony in water"),
        (lambda d: d.assign(environment=d["environment"] + 0.5), "environment is unknown"),
        (lambda d: d.assign(cell_x=d["cell_x"] * np.nan), "cell 0"),
        (lambda d: d.assign(pixel=-d["pixel"]), "positive length"),
        (lambda d: d.assign_coords(y=d["y"].values[::-1]), "'y' must hold"),
    ],
)
def test_a_faulty_dataset_is_refused(maps, edit, words):
    with pytest.raises(InputError, match=words):
        maps_from_dataset(edit(maps_to_dataset(maps)))
