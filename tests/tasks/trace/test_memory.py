"""`rarecall.trace` of a series in memory."""

import numpy as np
import pandas as pd
import pytest

import rarecall

RNG = np.random.default_rng(0)
VALUES, TIMES = RNG.geometric(0.2, 20_000), RNG.integers(1, 9, 20_000).cumsum()
FRAME = pd.DataFrame({"time": TIMES, "length": VALUES})
DATES = pd.to_datetime(TIMES, unit="s", utc=True)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    FRAME.to_csv(path := tmp_path_factory.mktemp("trace") / "t.csv", index=False)
    return path


@pytest.mark.parametrize(
    ("series", "options"),
    [
        (VALUES, {}),
        (VALUES.tolist(), {}),
        (VALUES[:, None], {}),
        (pd.Series(VALUES, dtype="Int64"), {}),
        (FRAME[["length"]], {}),
        (VALUES, {"time": TIMES}),
        (FRAME, {"time": "time"}),
        (FRAME, {"time": FRAME["time"], "column": "Length"}),
        (pd.Series(VALUES, DATES), {"time": "index"}),
        (pd.Series(VALUES, DATES), {"time": DATES}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*uneven steps")
def test_it_has_the_rows_of_its_file(file, series, options):
    time = "time" if "time" in options else None
    expected = rarecall.table(rarecall.trace(file, "length", time, above=["3", "7.5"]))
    found = rarecall.table(rarecall.trace(series, above=[3, 7.5], **options))
    pd.testing.assert_frame_equal(found, expected)
    weights = np.append(np.diff(TIMES), 0) if time else None
    assert found["value"][1] == pytest.approx(np.average(VALUES > 3, weights=weights))


@pytest.mark.parametrize(
    ("series", "column", "time"),
    [(FRAME, "length", "time"), (pd.Series(VALUES, DATES), None, "index")],
)
def test_uneven_times_that_go_unused_are_pointed_out(series, column, time):
    with pytest.warns(UserWarning, match=f"give time='{time}'"):
        rarecall.trace(series, column)


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        ([], {}, "has no values"),
        (3, {}, "needs one dimension"),
        (np.ones((3, 2)), {}, r"shape \(3, 2\)"),
        (["a", "b"], {}, "real numbers"),
        ([1, 2j], {}, "real numbers"),
        ([1, None, 2], {}, "position 1: nan"),
        (np.ma.array([1, 2, 3], mask=[0, 0, 1]), {}, "position 2: nan"),
        (FRAME, {}, "pick one with column="),
        (VALUES, {"column": "a"}, "goes only with"),
        (VALUES, {"time": "t"}, "give the times themselves"),
        (VALUES, {"time": [1, 2]}, "2 times for 20,000 values"),
        ([1, 2, 3], {"time": [1, 3, 2]}, "position 2: the time goes back"),
        (VALUES, {"above": "high"}, "^above high: must be one number"),
        (VALUES, {"rel_error": 2}, "^rel_error: must be"),
    ],
)
def test_bad_series(series, options, message):
    with pytest.raises(rarecall.InputError, match=message):
        rarecall.trace(series, **options)
