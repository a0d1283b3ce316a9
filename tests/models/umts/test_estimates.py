"""The adaptive load estimate, against the moments of a Poisson number of calls."""

import numpy as np
import pytest
from scipy.stats import poisson, skellam

import rarecall
from rarecall.models.loss.single_link import erlang_b

from support.umts_runs import ONE_CELL, REGULAR, assert_near, estimate, network, states

SHARE = 1 / (1 + 3840 / (64 * 10**0.2))  # of a video call in the uplink
ERRORS = ["uplink_estimate_error", "uplink_adaptive_error", "uplink_adaptive_estimate"]


def test_the_errors_in_a_lone_cell_are_those_of_an_infinite_server_queue():
    """The static estimate is 65% too high for each call. After a report with the weight 1, the
    adaptive one is so only for the change in their number: arrivals less ends, both Poisson.
    """
    control = {"report_interval": 60, "report_weight": 1}
    net = network(
        **ONE_CELL, users={"VideoTelephony": 4}, control=control, evaluate={"statistics": ERRORS}
    )
    found, changes = estimate(net, np.inf, 60_000), np.arange(-30, 31)[:, None]
    turnover = 4 * (1 - np.exp(-(np.arange(600) + 0.5) / 10 / 120))
    change = (abs(changes) * skellam.pmf(changes, turnover, turnover)).sum(axis=0).mean()
    assert poisson.sf(0.7 / SHARE, 4) < 1e-9  # nobody is blocked
    assert_near(found[ERRORS[0], None], 0.65 * SHARE * 4, 0.05)
    assert_near(found[ERRORS[1], None], 0.65 * SHARE * change, 0.05)
    assert_near(found[ERRORS[2], None], SHARE * 4, 0.05)


def test_a_report_moves_the_correction_by_its_weight_in_both_directions():
    control = {"report_interval": 1, "report_weight": 0.25}
    net = network(
        **ONE_CELL, users={"VideoTelephony": 6}, control=control, evaluate={"statistics": ERRORS}
    )
    before = None
    for system in states(net, 40, 1 + 1e-7):  # each just after a report
        total, nominal = system.air.total[:, 0], system.air.nominal[:, 0]
        # Eq. 6.2, and the part of the downlink's power that is not the pilot's 33 dBm.
        factors = 1 - np.array([10**-13.3, 10**0.3]) / total
        lacking = factors / [1.65, 0.65 + 0.4] - nominal
        if before is not None:
            wanted = 0.75 * before + 0.25 * lacking
            np.testing.assert_allclose(system.air.correction[:, 0], wanted, atol=1e-9)
        before = system.air.correction[:, 0].copy()


@pytest.mark.parametrize(("load", "channels"), [("estimated", 6), ("adaptive", 10)])
def test_control_by_it_finds_the_capacity_that_a_wrong_factor_hides(load, channels):
    """It knows the calls in progress, and overrates only the new one, by 65%."""
    limit = {"uplink": 10.9 * SHARE, "downlink": 0.95}
    control = {"load": load, "admission": limit, "report_interval": 0.05, "report_weight": 1}
    net = network(
        **ONE_CELL,
        users={"VideoTelephony": 9},
        control=control,
        evaluate={"statistics": "blocking"},
    )
    assert_near(estimate(net, np.inf, 10_000)["blocking", None], erlang_b(9, channels), 0.2)


def test_watching_it_changes_no_decision():
    def last_state(statistics):
        users, grouping = {"SpeechTelephony": 2500}, {"threshold": 5}
        net = network(
            **REGULAR, users=users, grouping=grouping, evaluate={"statistics": statistics}
        )
        return list(states(net, 2, 3.3))[-1]

    watched, plain = last_state(ERRORS), last_state("blocking")
    assert watched.air.correction.all() and not plain.air.correction.any()
    np.testing.assert_array_equal(watched.air.total, plain.air.total)


@pytest.mark.filterwarnings("ignore::rarecall.UnresolvedWarning")
def test_it_needs_a_history():
    scenario = {"model": "umts", **ONE_CELL, "users": {"WWW": 1}, "control": {"load": "adaptive"}}
    with pytest.warns(UserWarning, match="no earlier reports"):
        rarecall.run(scenario, "static", seconds=0.2)
    assert rarecall.run(scenario, seconds=0.2).method == "dynamic"
