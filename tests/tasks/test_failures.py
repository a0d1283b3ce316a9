"""`--failures`."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rarecall
from rarecall.tasks import failures, report

from support.oracles import assert_agrees, network
from support.paths import EXAMPLES

# A triangle with a spur, whose failure cuts D off.
LINKS = ["A--B", "A--C", "B--C", "C--D"]
TOWNS = {
    "model": "loss-network",
    "topology": [dict(zip(("source", "target"), link.split("--"), strict=True)) for link in LINKS],
    "capacity": dict(zip(LINKS, [3, 5, 4, 6], strict=True)),
    "load": 0.5,
}


def run(method="exact", **options):
    return rarecall.run(TOWNS, method, failures=True, **{"seconds": 600} | options)


@pytest.mark.parametrize("method", ["exact", "fixed-point"])
def test_it_agrees_with_a_run_for_each_link(method):
    each = [rarecall.run(TOWNS | {"down": [link]}, method, links=True) for link in LINKS]
    value = np.array([result.value for result in each])
    least = each[0]["measure"].values == "carried"
    worst = np.where(least, value.min(axis=0), value.max(axis=0))
    intact = rarecall.run(TOWNS, method).value[0].item()
    rows = rarecall.table(run(method, links=True))
    assert rows["value"].tolist() == pytest.approx([*worst, intact, *value[:, 0]])
    assert rows["resolved"].all() and rows["of"][-4:].tolist() == LINKS
    for row, link in enumerate(rows["failed_link"][: len(worst)]):
        assert value[LINKS.index(link), row] == pytest.approx(worst[row])
    assert set(rows.query("disconnected")["of"]) == {"A--D", "B--D", "C--D"}


@pytest.mark.parametrize("method", ["conditional", "filtered-gibbs", "naive", "restart"])
def test_simulations_agree_with_exact(method):
    result, exact = run(method, rel_error=0.1, links=True), run(links=True)
    assert_agrees(result, exact.value.values)
    assert (result.disconnected == exact.disconnected).all()


def test_a_seed_fixes_the_numbers():
    runs = [{"seed": 1}, {"seed": 1, "workers": 2, "seconds": 900}, {"seed": 2}]
    first, again, other = (run("gibbs", rel_error=0.1, **own).value.values for own in runs)
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_only_failures_that_may_be_the_worst_are_run_again(monkeypatch):
    solve, asked = failures.solve, []

    def spy(network, question, deadline):
        asked.append((network.down, [of for _, of in question.floors]))
        return solve(network, question, deadline)

    monkeypatch.setattr(failures, "solve", spy)
    run("gibbs", rel_error=0.02)
    later = asked[1 + len(LINKS) :]
    assert later and all(down and "C--D" not in down and "A--D" not in of for down, of in later)


def test_ctrl_c_gives_what_there_is(monkeypatch):
    solve = failures.solve

    def stop_at_the_third(network, *arguments):
        if "B--C" in network.down:
            raise KeyboardInterrupt
        return solve(network, *arguments)

    truth = run().value
    monkeypatch.setattr(failures, "solve", stop_at_the_third)
    with pytest.warns(rarecall.UnresolvedWarning, match="before Ctrl-C"):
        result = run()
    assert result.interrupted and result.resolved[-5:].values.tolist() == [1, 1, 1, 0, 0]
    assert not result.resolved[:7].any()
    assert "Nothing is known yet of 2 of the 4 failures" in report.ending(result)
    assert np.all((result.low <= truth + 1e-12) & (truth <= result.high))


def test_without_time_nothing_is_resolved():
    with pytest.warns(rarecall.UnresolvedWarning, match="more seconds"):
        result = run("auto", seconds=1e-9, links=True)
    assert not result.resolved.any() and not any(result.failed_link.values[: -len(LINKS)])
    assert "Worst" not in report.as_text(result) and json.loads(report.as_json(result))


def test_every_format_names_the_link(cli, write, tmp_path):
    path = write("s.yaml", json.dumps(TOWNS))
    text = cli("run", path, "--failures", "--out", tmp_path / "r.nc").stdout
    rows = json.loads(cli("run", path, "--failures", "--json", "--out", tmp_path / "r.csv").stdout)
    stored = rarecall.table(xr.load_dataset(tmp_path / "r.nc"))
    for table in stored, pd.DataFrame(rows["results"]), pd.read_csv(tmp_path / "r.csv"):
        row = table.query("measure == 'blocking' and of == 'A--D'").iloc[0]
        assert (row["value"], row["failed_link"], row["disconnected"]) == (1, "C--D", True)
    assert "C--D: cut off" in text and "Worst failures: C--D" in text


def test_listed_routes_have_no_other_path():
    rows = rarecall.table(rarecall.run(network({"a": 3, "b": 3}, ("ab", 1)), failures=True))
    assert rows.loc[1, ["value", "failed_link", "rivals"]].tolist() == [1, "a", 1]


def test_refusals(monkeypatch):
    with pytest.raises(rarecall.InputError, match="no links that can fail"):
        rarecall.run(EXAMPLES / "cells.yaml", failures=True)
    with pytest.raises(rarecall.InputError, match="no link that is up"):
        rarecall.run(TOWNS | {"down": LINKS}, failures=True)
    monkeypatch.setattr(failures, "MAX_ROWS", 20)
    with pytest.raises(rarecall.InputError, match="4 failures have 28 rows"):
        run()
