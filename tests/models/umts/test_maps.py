"""The layouts, their propagation and their mobility maps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage

from rarecall.core.errors import InputError
from rarecall.models.umts.maps import propagation
from rarecall.models.umts.maps.check import check_maps
from rarecall.models.umts.maps.city import city_maps
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES, mobility_shares
from rarecall.models.umts.maps.grid import Grid
from rarecall.models.umts.maps.mobility import MOBILITY_NAMES, MOBILITY_TYPES, mobility_map
from rarecall.models.umts.maps.noise import gaussian_field
from rarecall.models.umts.maps.plain import regular_maps
from rarecall.models.umts.services import SERVICE_NAMES

USERS = dict.fromkeys(SERVICE_NAMES, 10)


@pytest.fixture(scope="module")
def city():
    return city_maps(1, USERS, pixel=60)


def test_the_antenna_has_half_the_power_at_the_edge_of_its_beam():
    edge = propagation.BEAMWIDTH / 2
    angles = np.array([edge, -edge, 360 + edge, 180])
    drop = propagation.BORESIGHT_GAIN - propagation.antenna_gain(angles)
    assert drop == pytest.approx([3, 3, 3, propagation.FRONT_TO_BACK])


@pytest.mark.parametrize("sites", [7, 19])
def test_regular_cells_serve_where_they_point(sites):
    maps = regular_maps(sites, USERS, pixel=50, spacing=900)
    check_maps(maps)
    cells, bearing = maps.cells, np.radians(maps.cells.azimuth)
    x, y = cells.x + 250 * np.sin(bearing), cells.y + 250 * np.cos(bearing)
    server = propagation.best_server(maps.gain)[(y // 50).astype(int), (x // 50).astype(int)]
    assert server.tolist() == list(range(3 * sites))
    hexagons = sites * np.sqrt(3) / 2 * 900**2
    assert np.count_nonzero(maps.attempts[0]) * 50**2 == pytest.approx(hexagons, rel=0.02)


def test_shadowing_has_its_variance_and_correlation():
    rng, count = np.random.default_rng(0), 3000
    fields = np.array([gaussian_field(Grid(4, 4, 50), 200, 100, rng) for _ in range(count)])
    for row, column in [(0, 0), (0, 1), (2, 0), (2, 2)]:
        products = fields[:, 0, 0] * fields[:, row, column]
        wanted = np.exp(-((50 * np.hypot(row, column) / 100) ** 2))
        assert abs(products.mean() - wanted) < 4 * products.std() / np.sqrt(count)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 2**64), st.floats(80, 400))
def test_any_city_is_consistent(seed, pixel):
    maps = city_maps(seed, USERS, pixel)
    check_maps(maps)
    assert maps.gain.shape[-1] == 143


def test_the_city_has_every_environment_and_no_idle_cell(city):
    assert len(np.unique(city.environment)) == len(ENVIRONMENT_NAMES)
    assert len(np.unique(propagation.best_server(city.gain))) == 143


@pytest.mark.parametrize("name", ["mainroad", "highway", "railway"])
def test_crossings_cut_no_route(city, name):
    assert ndimage.label(city.dwell[MOBILITY_NAMES.index(name)] > 0)[1] == 1


def test_a_seed_gives_one_city_at_any_pixel(city):
    coarse = city_maps(1, USERS, pixel=180)
    assert np.array_equal(coarse.cells, city.cells)
    # Roads are one pixel wide at any size, and bring their own clutter.
    alike = coarse.environment[:33, :33] == city.environment[1::3, 1::3]
    assert alike.any()
    assert np.allclose(coarse.gain[:33, :33][alike], city.gain[1::3, 1::3][alike], 1e-5, 0)
    assert not np.array_equal(city_maps(2, USERS, pixel=180).cells, city.cells)


def test_a_kernel_can_take_the_arrays_as_they_are(city):
    assert all(part.flags.c_contiguous for part in (*city.cells, *city[2:8]))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(arrays(bool, (4, 5)), st.sampled_from(MOBILITY_TYPES[1:]))
def test_users_keep_to_any_area(area, kind):
    dwell, turning = mobility_map(kind, area, 10)
    inside = {(row, column) for row, column in np.argwhere(area)}
    assert np.array_equal(dwell > 0, area)
    for row, column in inside:
        around = [(row + 1, column), (row, column + 1), (row - 1, column), (row, column - 1)]
        exits = np.array([pixel in inside for pixel in around])
        assert not turning[row, column][:, ~exits].any()
        assert turning[row, column].sum(axis=1) == pytest.approx([float(exits.any())] * 5)
        assert 10 / dwell[row, column] == pytest.approx(exits.any() * kind.speed / 3.6)


def test_environments_follow_the_examples_of_the_thesis():
    def mix(environment, service):
        row = mobility_shares()[ENVIRONMENT_NAMES.index(environment), SERVICE_NAMES.index(service)]
        return {name: share for name, share in zip(MOBILITY_NAMES, row, strict=True) if share}

    assert mix("water", "WWW") == {"static": 1}
    assert mix("rural", "MMS") == pytest.approx({"static": 0.1, "pedestrian": 0.9})
    assert mix("urban", "MMS") == pytest.approx({"static": 0.3, "pedestrian": 0.7})
    assert set(mix("street", "StreamingMultimedia")) == {"static", "pedestrian"}
    assert set(mix("street", "WWW")) == {"static", "pedestrian", "street"}
    assert mix("highway", "VideoTelephony") == {}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sites": 8}, "7 or 19"),
        ({"pixel": 0}, "above 0"),
        ({"pixel": 0.5}, "larger ones"),
        ({"spacing": np.nan}, "positive length"),
        ({"mobility": "main-road"}, "did you mean 'mainroad'"),
        ({"users": {"WW": 1}}, "did you mean 'WWW'"),
        ({"users": {"WWW": -1}}, "at least 0"),
    ],
)
def test_bad_layouts_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        regular_maps(**{"sites": 7, "users": USERS, "pixel": 300} | change)
