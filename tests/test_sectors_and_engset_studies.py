import numpy as np
import pytest
from scipy.optimize import fsolve
from study_runs import analysed, read, verdicts

from rarecall import InputError
from rarecall.files.fields import validate
from rarecall.studies.engset import Agreement, Timing
from rarecall.studies.engset import figures as engset
from rarecall.studies.sectors import Convergence, Efficiency, tables
from rarecall.studies.sectors import figures as convergence

DEFAULT = read("config")


def test_the_published_means_fit_only_the_looser_limit():
    found = analysed(Efficiency(**DEFAULT["sectors"]["efficiency"] | {"runs": 4, "points": 3000}))
    assert (abs(found["value"] - found["exact"]) < found["width"]).all()
    assert verdicts(found)["E(N) is 68.689 (d = 2, as stated)"] == "differs"
    assert verdicts(found)["E(N) is 68.689 (d = 5, not the stated limit)"] == "holds"
    assert tables.table1_importance_sampling(found)["exact"][0] == "68.43235"
    assert tables.table2_low_discrepancy(found)["published"][0] == "68.68352"
    gains = tables.table3_efficiency(found)["published efficiency gain"]
    assert gains[:2].tolist() == pytest.approx([1, 11.6], abs=0.05)


def test_errors_fall_with_the_samples_and_with_each_device():
    found = analysed(Convergence(drawn_load=20, samples=[1000, 16000], runs=60))
    assert (found["error"].diff("samples") < 0).all() and (
        found["error"][1].diff("sampling") < 0
    ).all()
    low, high = (found[end].sel(sampling="variance-reduced") for end in ("error_low", "error_high"))
    assert low[0] / high[1] < 4 < high[0] / low[1]
    assert len(convergence.fig1_error_against_samples(found).axes[0].containers) == 3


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
    assert "differs" not in found["claim_verdict"]
    for plot in (engset.fig2_mean_connections, engset.fig3_ratios, engset.fig4_distribution):
        assert len(plot(found).axes[0].containers) == 2


def test_timing_claims_nothing_of_a_size_that_it_did_not_run():
    found = analysed(Timing(load=0.1, customers=[3100, 1000], attempts=2000, batches=2))
    assert found["customers"].values.tolist() == [1000, 3100]
    assert found["claim_statement"].values.tolist() == ["grouped is at least 2 times faster"]
    assert len(engset.fig5_execution_times(found).axes) == 2


def test_figure_4_needs_its_group():
    with pytest.raises(InputError, match="lacks the 1000"):
        validate(Agreement, DEFAULT["engset"]["agreement"] | {"customers": [500]})
