"""The comparison of the two load estimates."""

import numpy as np

from rarecall.studies.speedup import UmtsEstimates

from support.study_runs import analysed, read


def test_the_counted_errors_are_those_of_the_trace():
    small = {"pixel": 150, "intervals": [1], "time": 150, "batches": 4}
    found = analysed(UmtsEstimates(**read("config")["speedup"]["umts_estimates"] | small))
    load, error = found["load"], found["error"].sel(interval=1)
    for name in "static", "adaptive":
        seen = abs(load.sel(curve=name) - load.sel(curve="true")).mean(["time", "cell"])
        np.testing.assert_allclose(seen, error.sel(estimate=name), rtol=0.15)
        assert name == "adaptive" or (found["best_error"] <= seen + 1e-9).all()
