import pytest

from rarecall.studies.sectors import Convergence, Efficiency, tables
from rarecall.studies.sectors import figures as convergence

from support.study_runs import analysed, read, verdicts

DEFAULT = read("config")


def test_the_published_means_fit_only_the_looser_limit():
    found = analysed(Efficiency(**DEFAULT["sectors"]["efficiency"] | {"runs": 4, "points": 3000}))
    assert (abs(found["value"] - found["exact"]) < found["width"]).all()
    assert found.sizes["claim"] == 6 and verdicts(found)["E(N) is 68.689"] == "differs"
    assert "With d = 5 (holds)" in found["claim_measured"].values[0]
    assert tables.table1_importance_sampling(found)["exact"][0] == "68.43235"
    assert tables.table2_low_discrepancy(found)["published"][0] == "68.68352"
    gains = tables.table3_efficiency(found)["published efficiency gain"]
    assert gains[:2].tolist() == pytest.approx([1, 11.6], abs=0.05)


def test_without_the_stated_limit_no_claim_is_a_result():
    sizes = {"may_borrow": [5], "runs": 2, "points": 500, "replications": 10}
    found = analysed(Efficiency(**DEFAULT["sectors"]["efficiency"] | sizes))
    assert set(found["claim_kind"].values) == {"assumed"}
    assert verdicts(found)["E(N) is 68.689"] == "holds"


def test_errors_fall_with_the_samples_and_with_each_device():
    found = analysed(Convergence(drawn_load=20, samples=[1000, 16000], runs=60))
    assert (found["error"].diff("samples") < 0).all() and (
        found["error"][1].diff("sampling") < 0
    ).all()
    low, high = (found[end].sel(sampling="variance-reduced") for end in ("error_low", "error_high"))
    assert low[0] / high[1] < 4 < high[0] / low[1]
    assert len(convergence.fig1_error_against_samples(found).axes[0].containers) == 3
