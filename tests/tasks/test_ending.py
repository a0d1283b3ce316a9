"""The table that a planner reads."""

import numpy as np
import pytest
import xarray as xr

import rarecall
from rarecall.core import results
from rarecall.core.measures import BLOCKING, Rows
from rarecall.models.loss.bottlenecks import lost_share
from rarecall.models.reader import read_scenario
from rarecall.tasks import advice, report
from rarecall.tasks.solve import Outcome

from support.oracles import network, values

# The large link is the busiest, and the small one loses the calls.
LINE = network({"large": 260, "small": 4}, (["large"], 200), (["large", "small"], 2))


def test_it_names_the_worst_route_and_the_link_that_loses_the_calls(cli, write, tmp_path):
    result = rarecall.run(LINE)
    routes, links = report.ending(result)
    assert routes.startswith("Worst routes: r1 9.52e-02, r0 ")
    assert links.split(": ")[1].startswith("small (") and "45%)" in links
    result.to_netcdf(tmp_path / "r.nc")
    assert report.as_text(xr.load_dataset(tmp_path / "r.nc")) == report.as_text(result)


def test_separate_links_get_the_calls_that_they_lose():
    scenario = network({"a": 3, "b": 5, "none": 0, "idle": 1}, ("a", 2), ("b", 4), (["none"], 0.1))
    blocking = values(scenario)[1:]
    lost = np.append(blocking * [2, 4, 0.1], 0)
    assert lost_share(read_scenario(scenario).network, blocking) == pytest.approx(lost / lost.sum())


def test_one_route_has_no_ending():
    assert report.ending(rarecall.run(network({"a": 3}, ("a", 1)))) == []


def test_names_stay_text():
    scenario = network({"a\x1b": 2, "b": 3}, (["a\x1b"], 1), ("b", 1))
    assert "\x1b" not in report.as_text(rarecall.run(scenario))


def test_it_says_what_to_change():
    labels = [(BLOCKING, of) for of in (None, "near", "unseen", "wild")]
    value, low = np.array([0.01, 0.02, 0, 1e-12]), np.array([0.0099, 0.016, 0, 9e-13])
    rows = Rows(labels, value, low, np.array([0.0101, 0.024, 3e-7, 2e-7]), value == 0.01)
    result = results.from_rows(*rows).assign_attrs(method="naive", rel_error=0.05)
    outcome = Outcome("naive", rows, {}, "", expired=True, cut_off=False, interrupted=False)
    seconds, floor, resolve, method = advice.cures(result, outcome, "naive", 10)
    assert seconds == "--seconds 300 should resolve 1 of them"  # 16 times as long, and a margin
    assert floor == "--floor 1e-06 takes the bound for 2 of them"
    assert resolve.startswith("--resolve network") and method.startswith("--method auto")
    assert "±" not in report.table_lines(result)[-1]


def test_an_abridged_table_keeps_some_rows_of_each_measure():
    lines = report.table_lines(rarecall.run(LINE, links=True), 5)
    assert [line.split()[:2] for line in lines[3:6]] == [
        ["blocking", "r1"],
        ["carried", "r0"],
        ["utilisation", "large"],
    ]
