"""The UMTS simulator against theory."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2, norm

from rarecall.engines.chains import run_chain, stream
from rarecall.engines.windows import STATIC, Window
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.umts.maps.traffic import average_load
from rarecall.models.umts.measures import STATISTICS
from rarecall.models.umts.sampler import UmtsSampler
from rarecall.models.umts.services import SERVICE_NAMES, SERVICES
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.evaluation import COUNTER, EDGES, HISTOGRAMS, TICKS
from rarecall.models.umts.system.process import advance

from support.umts_oracles import Links, connected, iterate, watts
from support.umts_runs import ONE_CELL, REGULAR, assert_near, estimate, network, states

MIXED = dict(zip(SERVICE_NAMES, [500, 20, 20, 5, 5, 5, 5, 80], strict=True))


def test_one_cells_load_is_the_sum_of_its_links_shares():
    net = network(**ONE_CELL, users={"SpeechTelephony": 30, "VideoTelephony": 3})
    for system in states(net, 10, 7.0):
        target = Links(system, net).target[0]
        load = 1 - watts(net.radio.uplink_noise) / system.air.total[0, 0]
        assert load == pytest.approx(np.sum(1 / (1 + 1 / target)), abs=1e-5)


@pytest.mark.parametrize("load", ["measured", "estimated", "adaptive"])
def test_powers_are_those_of_a_plain_iteration_and_keep_every_limit(load):
    users = {name: 2 * mean for name, mean in MIXED.items()}
    radio = {"mobile_power": -12, "link_power": 35}
    net = network(**REGULAR, users=users, mobility="street", radio=radio, control={"load": load})
    for system in states(net, 12, 5.0):
        links, (received, sent) = Links(system, net), system.air.total
        mobile, uplink = iterate(links.uplink, np.full(21, 1e-20), 1e-12)
        branch, downlink = iterate(links.downlink, np.full(21, 1e-20), 1e-12)
        np.testing.assert_allclose([received, sent], [uplink, downlink], rtol=1e-4)
        assert mobile.max() <= watts(-12) * 1.0001
        assert branch.max() <= watts(35) * 1.0001
        assert sent.max() <= watts(43) * (0.95 if load == "measured" else 1)
        if load == "measured":
            assert 1 - watts(-103) / received.max() <= 0.85
    total = system.tally.sums[:, :21].sum(axis=1)
    for counter in "blocked", "dropped", "outages", "downgrades", "upgrades", "slow_starts":
        assert total[getattr(COUNTER, counter)] > 0, counter
    expected = 12 * 5.0 * net.maps.attempts.sum() / 3600
    for offered in total[COUNTER.attempts], total[COUNTER.admitted] + total[COUNTER.blocked]:
        assert abs(offered - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize(("window", "time"), [(0, 1500), (20, 6000), (np.inf, 20_000)])
@pytest.mark.parametrize("load", ["measured", "estimated"])
def test_with_a_hard_limit_blocking_is_erlangs(load, window, time):
    """Video calls never pause, and in a lone cell each takes the same share of the uplink."""
    share, channels = 1 / (1 + 3840 / (64 * 10**0.2)), 10
    limit = {"uplink": (channels + 0.5) * share, "downlink": 0.95}
    control = {"load": load, "other_cells": 0, "admission": limit}
    evaluate = {"statistics": ["blocking", "users"]}
    net = network(**ONE_CELL, users={"VideoTelephony": 9}, control=control, evaluate=evaluate)
    found, blocking = estimate(net, window, time), erlang_b(9, channels)
    assert_near(found["blocking", None], blocking, 0.15)
    assert_near(found["users", None], 9 * (1 - blocking), 0.03)


@pytest.mark.parametrize("time", [1e-3, 1000])
def test_users_stand_as_the_average_load_grid_says(time):
    """All start in one corner, so the grid is far from that of the attempts."""
    net = network(**ONE_CELL | {"spacing": 400, "pixel": 50}, users={"SpeechTelephony": 20})
    attempts = net.maps.attempts.copy()
    attempts[:, 4:] = attempts[:, :, 4:] = 0
    attempts *= net.maps.attempts.sum() / attempts.sum()
    net = replace(net, maps=net.maps._replace(attempts=attempts))
    system, rng, windows = new_system(net, land_of(net.maps), 1), stream(2), 250
    seen = np.zeros(net.maps.grid.shape)
    for _ in range(windows):
        advance(system, Window(time=time), 1, rng)
        users, _ = connected(system)
        np.add.at(seen, (users["row"], users["column"]), 1)
    expected = windows * average_load(net.maps, 0).sum(axis=(0, 3))
    assert seen[attempts[0] == 0].sum() > 0.2 * seen.sum()
    common = expected > 5
    seen, expected = (np.append(n[common], n[~common].sum()) for n in (seen, expected))
    assert np.sum((seen - expected) ** 2 / expected) < chi2.isf(1e-4, len(seen))


@pytest.mark.parametrize(
    ("service", "link_power", "bearer"),
    [("WWW", 38, "first"), ("FileDownload", 38, "first"), ("WWW", 17, "second")],
)
def test_packet_sessions_last_as_in_table_6_1(service, link_power, bearer):
    statistics = ["session_duration", "session_delay", f"{bearer}_bearer", "users"]
    keys = {"users": {service: 0.3 if service == "FileDownload" else 1}, "mobility": "static"}
    # 17 dBm is enough for 64 kbit/s, and too little for 384.
    radio = {"link_power": link_power, "pilot_power": 30, "cell_power": 60}
    net = network(**ONE_CELL, **keys, radio=radio, evaluate={"statistics": statistics})
    found = estimate(net, np.inf, 400 if service == "FileDownload" else 6000)
    own = SERVICES[SERVICE_NAMES.index(service)]
    duration = own.source.mean_duration(own.bearers[bearer == "second"].rate)
    assert found[f"{bearer}_bearer", None][0] > 0.97
    assert_near(found["session_duration", None], duration, 0.12)
    if bearer == "second":
        assert_near(found["session_delay", None], duration - own.mean_duration, 0.12)


def test_snapshots_windows_and_a_dynamic_run_agree():
    """So snapshots have the elapsed state right, also that of packet calls and of moving users."""
    users = {"SpeechTelephony": 60, "WWW": 15, "FileDownload": 1, "EMail": 2}
    statistics = ["uplink_load", "downlink_load", "users", "soft_handover"]
    net = network(**REGULAR, users=users, mobility="street", evaluate={"statistics": statistics})
    static = estimate(net, 0, 300)
    for window, time in (0.5, 100), (np.inf, 1000):
        moving = estimate(net, window, time, seed=1)
        for row in [(name, None) for name in statistics] + [("users", name) for name in users]:
            (one, first), (other, second) = static[row], moving[row]
            assert_near((other, np.hypot(first, second)), one, 0.15 if row[1] else 0.08)


def test_the_rest_of_a_packet_call_is_that_of_a_random_instant():
    """Then calls end at a steady rate from the very start of a window."""
    net = network(**REGULAR, users={"FileDownload": 3})
    system, rng = new_system(net, land_of(net.maps), 1), stream(3)
    for time in 0.02, 0.3, 3:
        before, windows = system.tally.sums[COUNTER.ended, :21].sum(), round(1500 / time)
        advance(system, Window(time=time), windows, rng)
        expected = windows * time * 3 / SERVICES[SERVICE_NAMES.index("FileDownload")].mean_duration
        ended = system.tally.sums[COUNTER.ended, :21].sum() - before
        assert abs(ended - expected) < norm.isf(1e-4) * np.sqrt(expected)


@pytest.mark.parametrize(
    ("initial", "unfinished", "sessions"),
    [
        ("skip", "skip", np.exp(-1)),
        ("keep", "skip", 1),
        ("skip", "keep", 1),
        ("keep", "keep", 2),
    ],
)
def test_cut_sessions_are_handled_as_chosen(initial, unfinished, sessions):
    """In a window of one mean session, by the mean number of users."""
    evaluate = {"initial_sessions": initial, "unfinished_sessions": unfinished}
    sampler = UmtsSampler(
        network(**ONE_CELL, users={"SpeechTelephony": 20}, evaluate=evaluate), 120
    )
    sums, counts = run_chain(sampler, stream(4), 1, 200 * sampler.pieces, 0)
    counted, expected = sums[0, COUNTER.sessions, 0], 200 * 20 * sessions
    assert abs(counted - expected) < norm.isf(1e-4) * np.sqrt(expected)
    histogram = sampler.pooled(counts)[1][HISTOGRAMS.index("session_duration"), 0]
    assert histogram.sum() == counted
    assert not histogram[1:][EDGES[0] > 120].any()


def test_every_statistic_has_a_value_in_a_busy_network():
    users = {name: 2 * mean for name, mean in MIXED.items()}
    keys = {"radio": {"mobile_power": -7}, "handover": {"active_set": 2}, "mobility": "street"}
    net = network(**REGULAR, **keys, users=users, evaluate={"statistics": list(STATISTICS)})
    found = {name: value for (name, of), (value, _) in estimate(net, 5, 5).items() if of is None}
    assert [name for name in STATISTICS if not found[name] > 0] == []
    assert sum(found[f"{k}_bearer"] for k in ("first", "second", "third")) == pytest.approx(1)
    assert found["softer_handover"] < found["soft_handover"]
    assert found["active_set_size"] == pytest.approx(1 + found["soft_handover"])


def test_a_restriction_counts_its_own_part_of_the_same_run():
    def run(**evaluate):
        sampler = UmtsSampler(network(**REGULAR, users=MIXED, evaluate=evaluate), np.inf)
        sums, counts = run_chain(sampler, stream(5), 1, 2, 0)
        return sums[0, : COUNTER.time], sampler.pooled(counts)[0]

    whole, pixels = run()
    np.testing.assert_allclose(whole[:, :21].sum(1), whole[:, 21:].sum(1))
    np.testing.assert_allclose(
        pixels.sum(axis=(0, 1)) / TICKS, whole[: pixels.shape[2], :21].sum(1), rtol=1e-5
    )
    cells, _ = run(cells=[3, 4])
    np.testing.assert_array_equal(cells[:, :21], whole[:, :21] * np.isin(range(21), [3, 4]))
    services, _ = run(services=["interactive", "MMS"])
    chosen = np.isin(SERVICE_NAMES, ["LBS", "WWW", "MMS"])
    np.testing.assert_array_equal(services[:, 21:], whole[:, 21:] * chosen)


@pytest.mark.parametrize("threshold", [1, 4, 20])
def test_grouping_recalculates_as_eq_6_9_says(threshold):
    net = network(**REGULAR, users={"SpeechTelephony": 300}, grouping={"threshold": threshold})
    (system,) = states(net, 1, 300.0)
    events = system.status.events.sum()
    light = system.status.events[:2].sum() / events
    expected = events * (1 - light) / (1 - light**threshold)
    assert abs(system.status.recalculations - expected) < norm.isf(1e-4) * np.sqrt(expected)


def test_a_snapshot_has_the_active_sets_of_the_static_rule():
    net = network(**REGULAR, users=MIXED, handover={"reporting_range": 9})
    system = new_system(net, land_of(net.maps), 1)
    advance(system, STATIC, 1, stream(6))
    links = Links(system, net)
    near = links.gain >= links.gain.max(axis=1, keepdims=True) * 10**-0.9
    np.testing.assert_array_equal(links.active.sum(axis=1), np.minimum(near.sum(axis=1), 3))
    weakest = np.where(links.active, links.gain, 1).min(axis=1)
    assert (weakest >= (links.gain * ~links.active).max(axis=1)).all()
