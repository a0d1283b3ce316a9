"""Cases whose answers come from high-precision sums made elsewhere."""

import pandas as pd
import pytest

import rarecall

from support.oracles import assert_agrees
from support.paths import ROOT

CASES = ROOT / "tests/cases"
EXPECTED = pd.read_csv(CASES / "expected.csv", dtype={"of": str}, keep_default_na=False)
COMMON = ["two-links", "finite-sources", "cells7-busy", "link-large"]
KEPT_CHANNELS = ["first-fit-4", "first-fit-light", "random-4"]
QUEUES = sorted(set(EXPECTED.query("measure == 'tail'")["case"]))


def run_case(case, method):
    expected = EXPECTED[EXPECTED["case"] == case]
    result = rarecall.run(CASES / f"{case}.yaml", method, seed=1)
    labels = list(zip(result["measure"].values, result["of"].values, strict=True))
    rows = [labels.index(label) for label in zip(expected["measure"], expected["of"], strict=True)]
    return result.isel(row=rows), expected["value"].to_numpy()


@pytest.mark.parametrize("case", sorted(set(EXPECTED["case"]) - {"star-light", *KEPT_CHANNELS}))
def test_exact(case):
    result, truth = run_case(case, "exact")
    assert result["value"].values == pytest.approx(truth, rel=1e-9, abs=0)
    assert (result.low == result.value).all() and (result.high == result.value).all()


@pytest.mark.parametrize(
    ("case", "method"),
    [(case, "conditional") for case in sorted(set(EXPECTED["case"]) - {*QUEUES, *KEPT_CHANNELS})]
    + [(case, "restart") for case in [*QUEUES, "cell1", "cells7-rare", "first-fit-4", "random-4"]]
    + [(case, "static-issc") for case in [*KEPT_CHANNELS, "cells37-light"]]
    + [(case, "dynamic-issc") for case in ("cell1", "cells7-moderate", "first-fit-4")]
    + [("mm1-busy", "naive"), ("mm1-busy", "short-term"), ("cells7-busy", "a-cycles")]
    + [(case, method) for case in COMMON for method in ("naive", "gibbs", "filtered-gibbs")],
)
def test_simulation(case, method):
    result, truth = run_case(case, method)
    assert result.method == method
    assert result.resolved.all()
    assert (result.high - result.low <= 2 * 0.05 * result.value * (1 + 1e-12)).all()
    assert_agrees(result, truth)
