import numpy as np
import pytest
from scipy.optimize import fsolve

from rarecall import InputError
from rarecall.files.fields import validate
from rarecall.studies.engset import Agreement, Timing
from rarecall.studies.engset import figures as engset

from support.study_runs import analysed, read

DEFAULT = read("config")


def test_connections_follow_the_balance_of_large_groups():
    found = analysed(Agreement(load=0.1, customers=[1000, 4000], time=20, batches=10, shards=1))

    def balance(idle, size):
        own, other = idle  # shares
        incoming = 3 * 10_000 * other * 0.04 * own
        return [
            own * (1 + 0.04 + 2 * 0.06 * own) + incoming / size - 1,
            other * (1 + 0.04 * own + 2 * 0.06 * other) - 1,
        ]

    truth = [[0.04 * n * fsolve(balance, [0.5, 0.9], (n,))[0]] for n in (1000, 4000)]
    assert (abs(found["mean"] - truth) < found["mean_high"] - found["mean_low"]).all()
    by_frequency = (found["frequency"] * found["connections"]).sum("connections")
    assert np.allclose(by_frequency, found["mean"].sel(customers=1000))
    for plot in (engset.fig2_mean_connections, engset.fig3_ratios, engset.fig4_distribution):
        assert len(plot(found).axes[0].containers) == 2


def test_the_claims_hold_on_a_run_that_can_tell():
    # Over 20,000 holding times, each limit is 6 or more standard errors from agreement.
    found = analysed(Agreement(load=0.01, customers=[1000], time=500, batches=40, shards=1))
    assert found["claim_verdict"].values.tolist() == 3 * ["holds"]


def test_timing_claims_nothing_of_a_size_that_it_did_not_run():
    found = analysed(Timing(load=0.1, customers=[3100, 1000], attempts=2000, batches=2))
    assert found["customers"].values.tolist() == [1000, 3100]
    assert found["claim_statement"].values.tolist() == ["grouped is at least 2 times faster"]
    assert len(engset.fig5_execution_times(found).axes) == 2


def test_figure_4_needs_its_group():
    with pytest.raises(InputError, match="lacks the 1000"):
        validate(Agreement, DEFAULT["engset"]["agreement"] | {"customers": [500]})
