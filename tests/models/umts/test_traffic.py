"""Average loads against users who move one by one, and packet sessions against their formula."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from rarecall.models.umts.maps.check import check_maps
from rarecall.models.umts.maps.city import city_maps
from rarecall.models.umts.maps.mobility import MOBILITY_TYPES, mobility_map
from rarecall.models.umts.maps.plain import regular_maps
from rarecall.models.umts.maps.traffic import average_load
from rarecall.models.umts.services import SERVICE_NAMES, SERVICES, PacketSource
from rarecall.studies.speedup.umts.packet_sessions import duration_claims, durations

WALKING = 1
# By exit: the step in row and column, and the side by which the next pixel is entered.
MOVES = [(1, 0, 2), (0, 1, 3), (-1, 0, 0), (0, -1, 1)]


def uneven_maps(rng, quickest):
    """A yard with a wall in it, where dwell times, turns and attempts differ at every pixel."""
    maps = regular_maps(7, {}, pixel=700)
    area = np.zeros(maps.environment.shape, bool)
    area[:3, :4] = True
    area[1, 1:3] = False
    turning = mobility_map(MOBILITY_TYPES[WALKING], area, 1)[1][area]
    turning *= rng.uniform(0.2, 1, turning.shape)
    maps.dwell[:], maps.turning[:] = 0, 0
    maps.turning[WALKING, area] = turning / turning.sum(axis=-1, keepdims=True)
    maps.dwell[WALKING, area] = rng.uniform(10, 60, area.sum())
    maps.dwell[WALKING, 0, 0] = quickest
    maps.attempts[0, area] = 100 * rng.exponential(size=area.sum()) ** 2
    check_maps(maps)
    return maps


def time_in_each_state(maps, start, session, draw):
    spent = np.zeros((*maps.environment.shape, 5))
    (row, column), entry = start, 4
    while (stay := draw.expovariate(1 / maps.dwell[WALKING, row, column])) < session:
        spent[row, column, entry] += stay
        session -= stay
        ((north, east, entry),) = draw.choices(MOVES, maps.turning[WALKING, row, column, entry])
        row, column = row + north, column + east
    spent[row, column, entry] += session
    return spent


@pytest.mark.parametrize("quickest", [20, 2], ids=["by series", "by factorising"])
def test_loads_are_those_of_moving_users(quickest):
    rng, draw, count = np.random.default_rng(1), random.Random(1), 20_000
    maps = uneven_maps(rng, quickest)
    attempts = maps.attempts[0]
    starts = draw.choices(list(np.ndindex(attempts.shape)), attempts.ravel(), k=count)
    sessions = rng.exponential(SERVICES[0].mean_duration, count)
    users = zip(starts, sessions, strict=True)
    spent = np.array([time_in_each_state(maps, *user, draw) for user in users])
    found = attempts.sum() / 3600 * spent

    load = average_load(maps, 0)[WALKING]
    assert not found[:, load == 0].any()
    seen = np.count_nonzero(found, axis=0) >= 100
    assert load[seen].sum() > 0.99 * load.sum()
    error = found.std(axis=0) / np.sqrt(count)
    assert (abs(found.mean(axis=0) - load) < 4 * error)[seen].all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.01, 100), st.floats(0.1, 1e4))
def test_littles_law_holds_for_any_walk(seed, quickest, duration):
    maps = uneven_maps(np.random.default_rng(seed), quickest)
    load = average_load(maps, 0, duration)
    assert load.min() >= 0
    assert load.sum() == pytest.approx(maps.attempts.sum() / 3600 * duration, rel=1e-8)


def test_littles_law_holds_in_the_city_for_each_type_and_each_static_pixel():
    users = {name: 10 + index for index, name in enumerate(SERVICE_NAMES)}
    maps = city_maps(0, users, pixel=100)
    for index, service in enumerate(SERVICES):
        load = average_load(maps, index)
        offered = maps.attempts[index] / 3600 * service.mean_duration
        offered = offered[..., None] * maps.shares[maps.environment, index]
        assert load.sum() == pytest.approx(users[service.name])
        assert load.sum(axis=(1, 2, 3)) == pytest.approx(offered.sum(axis=(0, 1)))
        assert np.allclose(load[0].sum(axis=-1), offered[..., 0], atol=0)


def test_the_formula_gives_the_mean_of_drawn_sessions():
    source = PacketSource(calls=5, packets=26, reading=4)
    rng, rate, times = np.random.default_rng(2), 32_000, []
    least = source.least_packet_bytes
    for calls in rng.geometric(1 / source.calls, 20_000):
        packets = rng.geometric(1 / source.packets, calls).sum()
        lengths = least * (1 + rng.pareto(source.shape, packets))
        volume = lengths.clip(max=source.most_packet_bytes).sum()
        times.append(8 * volume / rate + rng.exponential(source.reading, calls - 1).sum())
    error = np.std(times) / np.sqrt(len(times))
    assert abs(np.mean(times) - source.mean_duration(rate)) < norm.isf(1e-4) * error


def test_table_6_1_holds_and_would_notice_a_last_reading_time():
    table = durations()
    assert {claim.verdict for claim in duration_claims(table)} == {"holds"}
    longer = table.assign({name: table[name] + 4 for name in ("duration", "rounded_duration")})
    assert {claim.verdict for claim in duration_claims(longer)} == {"differs"}
