"""The soft-handover algorithm on pilot levels that are given in dB."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rarecall import InputError
from rarecall.models.reader import read_scenario
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.handover import update_set
from rarecall.models.umts.system.records import EVENT
from rarecall.studies.speedup.umts.convergence_rules import by_lre, near_known_mean

from support.umts_runs import assert_near, estimate, network

NETWORK = {"model": "umts", "sites": 7, "pixel": 200, "users": {"SpeechTelephony": 1}}


def follower(**handover):
    net = read_scenario(NETWORK | {"handover": handover}).network
    system = new_system(net, land_of(net.maps), 1)
    user, due = system.users[0], np.full(4, np.inf)

    def follow(levels, now=0.0):
        gain = 10 ** (np.array(levels, float) / 10 - 10)
        events = update_set(system.rules, system.handover, user, gain, due, now)
        return user.active[: user.branches].tolist(), events, user.timer[EVENT.trigger]

    return follow


def test_events_1a_1c_and_1b_with_their_hystereses():
    follow = follower(active_set=2)
    for levels, active, events in [
        ([0, -3.6, -20, -20], [0], (0, 0, 0)),
        ([0, -3.4, -20, -20], [0, 1], (1, 0, 0)),
        ([-2, 0, -1.6, -20], [1, 0], (0, 0, 0)),
        ([-2, 0, -1.4, -20], [1, 2], (0, 0, 1)),
        ([-9, 0, -4.4, -20], [1, 2], (0, 0, 0)),
        ([-9, 0, -4.6, -20], [1], (0, 1, 0)),
        ([-60, -60, -60, -10], [3], (0, 0, 0)),  # a hard handover
        ([-60, -60, -60, -60], [], (0, 0, 0)),  # outage
    ]:
        assert follow(levels)[:2] == (active, events)


def test_a_condition_must_hold_for_the_whole_time_to_trigger():
    follow, near, far = follower(time_to_trigger=2), [0, -1, -20, -20], [0, -6, -20, -20]
    for now, levels, active, timer in [
        (0, near, [0], 2),
        (1, far, [0], np.inf),
        (1.5, near, [0], 3.5),
        (3, near, [0], 3.5),
        (3.5, near, [0, 1], np.inf),
        (4, far, [0, 1], 6),
        (6, far, [0], np.inf),
    ]:
        assert follow(levels, float(now))[::2] == (active, timer)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.lists(st.integers(-12, 0), min_size=4, max_size=4), min_size=1, max_size=8),
    st.integers(1, 3),
    st.sampled_from([0, 1, 3]),
)
def test_afterwards_no_condition_holds(path, size, margin):
    follow = follower(active_set=size, addition=margin, deletion=margin, replacement=margin)
    for levels in path:
        active = follow(levels)[0]
        inside = [levels[cell] for cell in active]
        outside = max(level for cell, level in enumerate(levels) if cell not in active)
        assert inside == sorted(inside, reverse=True)
        assert 1 <= len(set(active)) == len(active) <= size
        assert inside[-1] >= inside[0] - 4 - margin / 2
        assert outside <= (inside[-1] if len(active) == size else inside[0] - 4) + margin / 2


def test_the_settings_are_those_of_the_reference_cell():
    follow = follower(reporting_range={"default": 2, "1": 8}, active_set={"2": 1})
    for levels, active, events in [
        ([0, -5, -6, -20], [0], (0, 0, 0)),
        ([-1, 0, -6, -20], [1, 0, 2], (2, 0, 0)),  # cell 1 takes over, and its range lets 2 in
        ([0, -1, -6, -20], [0, 1], (0, 1, 0)),
        ([-1, -1, 0, -20], [2], (1, 2, 0)),  # cell 2 allows one branch
    ]:
        assert follow(levels)[:2] == (active, events)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.permutations(range(-12, 0)), min_size=1, max_size=8),
    st.lists(st.integers(1, 3), min_size=4, max_size=4),
    st.lists(st.integers(1, 9), min_size=4, max_size=4),
)
def test_without_hysteresis_the_set_follows_from_the_best_cells_settings(path, sizes, ranges):
    ranges = [decibels + 0.5 for decibels in ranges]
    none = dict.fromkeys(["addition", "deletion", "replacement"], 0)
    follow = follower(active_set=sizes * 5 + [1], reporting_range=ranges * 5 + [1], **none)
    for levels in path:
        best, *_ = order = np.argsort(levels[:4])[::-1].tolist()
        near = [cell for cell in order if levels[cell] > levels[best] - ranges[best]]
        assert follow(levels[:4])[0] == near[: sizes[best]]


def test_each_cells_share_in_handover_is_that_of_its_area_within_its_range():
    """Between two omnidirectional antennas the levels differ by 37.6 dB a decade of distance."""
    sites = [
        {"name": name, "x": x, "y": 0, "sectors": "omni"} for name, x in [("a", 0), ("b", 600)]
    ]
    net = network(
        sites=sites,
        pixel=10,
        spacing=900,
        mobility="static",
        users={"SpeechTelephony": 30},
        handover={"reporting_range": {"default": 2, "b": 9}},
        evaluate={"statistics": "soft_handover"},
    )
    x, y = np.meshgrid(np.arange(-600, 300, 2.0) + 1, np.arange(0, 600, 2.0) + 1)
    own, other = np.hypot(x, y), np.hypot(x - 600, y)
    margin = 37.6 * np.log10(other / own)[own <= 900 / np.sqrt(3)]
    found = estimate(net, 0, 1000)
    assert_near(found["soft_handover", "a/1"], np.mean(margin < 2), 0.1)
    assert_near(found["soft_handover", "b/1"], np.mean(margin < 9), 0.05)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"defualt": 1}, "addition.defualt: unknown cell 'defualt'; did you mean 'default'"),
        ({"21": 1}, "unknown cell '21'"),
        ({"3": 41}, "addition.3: must be at most 40"),
        ([1, 2], "has 2 entries for 21 cells"),
    ],
)
def test_bad_settings_by_cell(given, message):
    with pytest.raises(InputError, match=message):
        read_scenario(NETWORK | {"handover": {"addition": given}})


@pytest.mark.parametrize(
    ("outside", "initial", "point"),
    [
        (range(1, 653), 100, 718.3),  # the two examples of section 6.5.3.2
        (range(1, 10), 200, 220),
        ([*range(1, 653), 700], 100, 771.1),
        ([*range(1, 653), 719], 100, 718.3),
        ([], 100, 110),
        (range(1, 950), 100, np.inf),
        (range(1, 1001), 100, np.inf),
    ],
)
def test_convergence_to_a_known_mean(outside, initial, point):
    time = np.arange(1, 1001)
    deviation = np.where(np.isin(time, outside), -0.02, 0.005)
    assert near_known_mean(time, deviation, 0.01, initial, 0.1) == pytest.approx(point)


def test_lre_stops_an_independent_series_at_the_binomial_sample_size():
    pieces = np.random.default_rng(0).random((200, 100))
    # (1 - p) / (p error^2) values at p = 0.2, which is itself estimated to 2%.
    assert by_lre(pieces, np.array([0.5, 0.8]), 0.02) == pytest.approx(100, rel=0.15)
    assert by_lre(pieces, np.array([0.5, 0.8]), 0.01) is None
