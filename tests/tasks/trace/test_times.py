"""With --time, each value counts for the time until the next."""

import datetime
import json

import numpy as np
import pytest
import xarray as xr
from scipy.stats import binom

from rarecall import InputError
from rarecall.stats import lre, time_tally
from rarecall.stats import tally as tallies
from rarecall.tasks.trace import source
from rarecall.tasks.trace.analyse import analyse
from rarecall.tasks.trace.findings import find
from rarecall.tasks.trace.source import read_trace

from support.oversized import workbook
from support.traces import changes, on_and_off

LENGTHS, TIMES = changes(np.random.default_rng(0), 3000, load=0.3)
TIMES = np.round(TIMES, 3)
STAYS = np.diff(TIMES)
MEAN = np.average(LENGTHS[:-1], weights=STAYS)


def log(header, line, time=str):
    rows = zip(map(time, TIMES.tolist()), LENGTHS, strict=True)
    return header + "".join(line.format(*row) for row in rows)


def date(seconds):
    return datetime.datetime(2024, 5, 31, 23, 50) + datetime.timedelta(seconds=seconds)


def findings(series, threshold):
    counted = time_tally.time_tally([series], np.array([threshold]))
    return find(counted), np.searchsorted(counted.edges, threshold)


@pytest.mark.parametrize("gaps", ["exponential", "vast", "whole"])
def test_every_batch_is_counted_exactly(monkeypatch, gaps):
    monkeypatch.setattr(tallies, "BLOCK", 256)
    monkeypatch.setattr(time_tally, "MOST_BATCHES", 32)
    rng, n = np.random.default_rng(0), 3001
    steps = {
        "exponential": rng.exponential(size=n),
        "vast": rng.pareto(0.4, n),
        "whole": rng.integers(0, 3, n),
    }
    values, times = rng.normal(size=n) * np.arange(n), 7.0 + np.cumsum(steps[gaps])
    pieces = zip(np.array_split(values, 13), np.array_split(times, 13), strict=True)
    found = time_tally.time_tally(pieces, np.array([0.1]))

    ends = times[0] + np.cumsum(found.weights())
    assert len(ends) <= 32 and ends[-1] == pytest.approx(times[-1])
    assert found.weights()[:-1] == pytest.approx(found.weights()[0])
    for i, (start, end) in enumerate(zip([times[0], *ends], ends, strict=False)):
        stays = np.diff(times.clip(start, end))
        shares = stays @ (values[:-1, None] > found.edges) / stays.sum()
        assert found.shares_above()[i] == pytest.approx(shares, abs=1e-9)
        assert found.means[i] + found.origin == pytest.approx(np.average(values[:-1], None, stays))
    bins = lre.binned(values[:-1][np.diff(times) > 0], found.edges)
    assert (found.counts.sum(axis=0) == lre.count(bins, len(found.edges) + 1)).all()


def test_intervals_hold_the_mean_and_tail_of_a_queue_and_have_the_true_width():
    load, seeds, held, errors = 0.3, 120, [], []
    for seed in range(seeds):
        lengths, times = changes(np.random.default_rng(seed), 30_000, load)
        found, at = findings((lengths, times), 2)
        mean, ccdf = found.mean, found.ccdf
        held.append([mean.low[0] < 3 / 7 < mean.high[0], ccdf.low[at] < load**3 < ccdf.high[at]])
        errors.append((mean.high[0] - mean.low[0]) / 3.92 * np.sqrt(times[-1]))
    assert np.all(np.sum(held, axis=0) >= binom.ppf(0.001, seeds, 0.95))
    # The asymptotic variance of the time average of an M/M/1 queue's length.
    variance = 2 * load * (1 + load) / (1 - load) ** 4
    assert np.median(errors) == pytest.approx(np.sqrt(variance), rel=0.12)


@pytest.mark.parametrize("on", [1e-6, 0.5])
def test_lre_is_exact_for_two_states_and_brief_hits_resolve(on):
    found, at = findings(on_and_off(np.random.default_rng(0), 40_000, on), 0)
    share, ccdf = on / (1 + on), found.ccdf
    error = (1 - share) * np.sqrt(2 / 20_000)
    assert found.lre.error[at] == pytest.approx(error, rel=0.02)
    assert (ccdf.high[at] - ccdf.low[at]) / 3.92 == pytest.approx(error * share, rel=0.2)
    assert ccdf.resolved(0.05)[at] and ccdf.value[at] == pytest.approx(share, rel=4 * error)


def test_one_long_stay_resolves_nothing():
    times = TIMES + 5000 * (np.arange(len(TIMES)) > 700)
    found, _ = findings((LENGTHS + 5 * (np.arange(len(TIMES)) == 700), times), 0)
    assert found.drifts or not found.mean.resolved(0.5)[0]


LOGS = {
    "csv": (log("time,length\n", "{},{}\n"), None, "time"),
    "decimal commas": (log("Zeit [s];n\n", "{};{}\n").replace(".", ","), "n", "Zeit [s]"),
    "ns-3": (log("", "{}\t9\t{}\n"), "3", "1"),
    "ns-3 units": (log("", "+{}ns {}\n", lambda t: f"{t * 1e9:.7e}"), "2", "1"),
    "dates": (log("when,n\n", "{},{}\n", date), None, "when"),
    "zones": (log("when,n\n", "{}+02:00,{}\n", lambda t: date(t).isoformat()), None, "when"),
    "clock": (log("t,n\n", "{},{}\n", lambda t: datetime.timedelta(seconds=t)), None, "t"),
    "days": (log("t,n\n", "3 days {},{}\n", lambda t: datetime.timedelta(seconds=t)), None, "t"),
    "slashes": (log("t,n\n", "{:%Y/%m/%d %T.%f},{}\n", date), None, "t"),
    "day first": (log("t;n\n", "{:%d.%m.%Y %T.%f};{}\n", date), None, "t"),
    "whole ms": (log("ms,n\n", "{},{}\n", lambda t: round(t * 1000)), None, "ms"),
    "total": (log("time,length\n", "{},{}\n") + "Total,5\n", None, "time"),
    "xlsx": (workbook(a=[["t", "n"], *zip(TIMES, LENGTHS, strict=True)]), None, "t"),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", LOGS)
def test_logs(monkeypatch, write, form):
    monkeypatch.setattr(source, "PIECE_BYTES", 5000)
    content, column, time = LOGS[form]
    result = analyse(write("t", content), column, ["1"], time=time)
    tail = np.average(LENGTHS[:-1] > 1, weights=STAYS)
    assert result["value"].values == pytest.approx([MEAN, tail], rel=1e-6)
    with pytest.warns(UserWarning, match="uneven steps") as caught:
        list(read_trace(write("t", content), column or "2"))
    assert str(caught[-1].message).replace("'", "").endswith(f"--time {time}")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("time", np.round(np.arange(99) / 3, 3)),
        ("time", np.arange(99) % 50),
        ("packet", np.arange(99) ** 2),
        ("time", STAYS),
    ],
    ids=["even", "two even runs", "numbers of packets", "durations"],
)
def test_other_columns_do_not_point_to_time(write, heading, cells):
    list(read_trace(write("t", f"{heading},x\n" + "".join(f"{c},1\n" for c in cells)), "x"))


@pytest.mark.parametrize(
    "cells",
    [TIMES[::-1], [*TIMES[:99], *TIMES[:99]], [f"{date(t):%m/%d/%Y %I:%M:%S %p}" for t in TIMES]],
    ids=["newest first", "two runs", "month first"],
)
def test_times_that_need_mending_point_to_time(write, cells):
    with pytest.warns(UserWarning, match="--time time"):
        list(read_trace(write("t", "time,x\n" + "".join(f"{c},1\n" for c in cells)), "x"))


def test_netcdf(cli, tmp_path):
    data = xr.Dataset({"n": ("time", LENGTHS), "other": ("m", [1, 2])}, {"time": TIMES})
    data.to_netcdf(path := tmp_path / "t.nc")
    assert "--time time" in cli("trace", path, "--column", "n").stderr
    answer = json.loads(cli("trace", path, "--column", "n", "--time", "time", "--json").stdout)
    assert answer["results"][0]["value"] == pytest.approx(MEAN)
    assert "the same dimension" in cli("trace", path, "--column", "n", "--time", "other").stderr
    assert (
        "index 3: the time goes back"
        in cli("trace", path, "--column", "time", "--time", "n").stderr
    )


def test_the_stored_result_and_its_plot(cli, tmp_path, write):
    lengths, times = changes(np.random.default_rng(0), 100_000, load=0.5, start=2000)
    times += 1000
    path = write(
        "t.csv", "t,n\n" + "".join(f"{t},{n}\n" for t, n in zip(times, lengths, strict=True))
    )
    outcome = cli(
        "trace", path, "--time", "t", "--out", tmp_path / "r.nc", "--plot", tmp_path / "p.svg"
    )
    stored = xr.load_dataset(tmp_path / "r.nc")
    assert outcome.exit_code == 0 and json.loads(stored.scenario)["time"] == "t"
    assert stored.warm_up_time > 3500 and stored.start_time == times[0]
    assert stored["position"][-1] == pytest.approx(times[-1])
    stays = np.diff(times.clip(times[0] + stored.warm_up_time))
    assert stored.duration == pytest.approx(stays.sum())
    ccdf = [np.average(lengths[:-1] > x, weights=stays) for x in stored["x"].values]
    assert stored["ccdf"].values == pytest.approx(ccdf)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("rows", "mean"), [("0,3\n2,99", 3), ("0,1\n1,50\n1,4\n3,9", 3), ("0,0\n1,0\n5,7", 0)]
)
def test_the_last_value_only_ends_the_series(write, rows, mean):
    assert analyse(write("t.csv", f"t,x\n{rows}"), time="t")["value"][0] == pytest.approx(mean)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (
            LOGS["csv"][0].replace("time", "t") + "0,1\n" * 99,
            None,
            rf"line {len(TIMES) + 2}: .*back",
        ),
        ("t,x\n1,5\n1,6\n", None, "no time passes"),
        ("t,x\n1,5\n,6\n3,1\n", None, "line 3: '' is not a time"),
        ("t,x\n01/05/2024,5\n02/05/2024,6\n", None, "line 2: '01/05/2024' is not a time"),
        ("t,x\n1,5\n2,6\n", "t", "--time names the column of values"),
    ],
    ids=lambda given: str(given)[-20:],
)
def test_bad_times(write, text, column, message):
    with pytest.raises(InputError, match=message):
        analyse(write("t.csv", text), column, time="t")
