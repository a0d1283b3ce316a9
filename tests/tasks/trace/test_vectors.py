"""Each of OMNeT++'s formats gives the vector that is meant, and never a mixture."""

import gzip

import numpy as np
import pytest

from rarecall import InputError
from rarecall.tasks.trace import source, vector_rows, vectors
from rarecall.tasks.trace.source import read_trace

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def samples(seed, n):
    rng = np.random.default_rng(seed)
    return np.cumsum(rng.exponential(size=n)).round(4).tolist(), rng.random(n).round(3).tolist()


VECTORS = {
    ("A-0", "Net.till[0]", "wait:vector"): samples(0, 150),
    ("A-0", "Net.till[1]", "wait:vector"): samples(1, 400),
    ("A-0", "Net.till[1]", "queue length"): samples(2, 90),
    ("A-1", "Net.till[0]", "wait:vector"): samples(3, 120),
}
FIRST, SECOND, LENGTH, OTHER_RUN = VECTORS.values()


def vec(vectors, columns="ETV"):
    """Interleaved, with each vector declared just before its first sample."""
    lines = []
    for run in dict.fromkeys(key[0] for key in vectors):
        lines += ["version 3", f"run {run}", "attr network Net", 'config *.x "1 2"', ""]
        own = [(key, *series) for key, series in vectors.items() if key[0] == run]
        for i in range(1000):
            for n, ((_, module, name), times, values) in enumerate(own):
                if (k := i - 50 * n) == 0:
                    lines += [f'vector {10**n} {module} "{name}" {columns}', "attr unit s"]
                if 0 <= k < len(times):
                    event = f"{i}\t" * ("E" in columns)
                    lines.append(f"{10**n}\t{event}{times[k]}\t{values[k]}")
    return "\n".join(lines) + "\n"


def records(vectors):
    rows = ["run,type,module,name,attrname,attrvalue,vectime,vecvalue"]
    rows += ['A-0,config,,,text,"two\nlines, ""quoted""",,']
    for (run, module, name), series in vectors.items():
        times, values = (" ".join(map(str, numbers)) for numbers in series)
        rows += [f'{run},vector,{module},"{name}",,,"{times}","{values}"']
        rows += [f"{run},attr,{module},{name},unit,s,,"]
    return "\n".join(rows)


def horizontal(vectors):
    rows = ["run,repetition,module,name,rowtype,data..."]
    for (run, module, name), series in vectors.items():
        for kind, numbers in zip(("TIME", "VALUE"), series, strict=True):
            rows.append(",".join([run, "0", module, name, kind, *map(str, numbers)]))
    return "\n".join(rows)


def pairs(vectors):
    rows = [",".join(f'"{name} {module} ($n=1, #0 - {run})",' for run, module, name in vectors)]
    for i in range(max(len(times) for times, _ in vectors.values())):
        rows.append(",".join(f"{t[i]},{v[i]}" if t[i:] else "," for t, v in vectors.values()))
    return "\n".join(rows)


FORMATS = {
    "vec": vec,
    "vec without events": lambda vectors: vec(vectors, "TV"),
    "old vec": lambda vectors: vec(vectors, "1"),
    "gzipped vec": lambda vectors: gzip.compress(vec(vectors).replace("\n", "\r\n").encode()),
    "records": records,
    "horizontal": horizontal,
    "pairs": pairs,
}


@pytest.fixture(params=[1 << 20, 900], ids=["whole", "in pieces"])
def read(request, monkeypatch, write):
    monkeypatch.setattr(source, "PIECE_BYTES", request.param)
    monkeypatch.setattr(vector_rows, "_AT_ONCE", request.param)

    def read(content, column=None, time="time"):
        pieces = list(read_trace(write("t", content), column, time))
        times = [t for piece in pieces for t in piece.times] if time else None
        return times, [value for piece in pieces for value in piece.values]

    return read


@pytest.mark.parametrize("form", FORMATS)
def test_a_vector_is_picked_by_any_name_that_is_its_own(read, form):
    text = FORMATS[form](VECTORS)
    assert read(text, "Queue_Length") == LENGTH
    assert read(text, "Net.till[1].wait:vector") == read(text, "net.till[1] wait") == SECOND
    assert read(text, "A-0/Net.till[0].wait:vector") == FIRST
    assert read(text, "#4") == OTHER_RUN


@pytest.mark.parametrize("form", FORMATS)
def test_the_only_vector_needs_no_name(read, form):
    with pytest.warns(UserWarning, match="uneven steps.*--time time"):
        assert read(FORMATS[form]({("A", "Net", "q"): FIRST}), time=None)[1] == FIRST[1]


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    ("column", "time", "message"),
    [
        (None, None, r"several vectors \(.*Net.till\[1\].wait:vector"),
        ("wait:vector", None, "several vectors"),
        ("Net.till[0].wait:vector", None, r"several vectors \(A-0/Net.*, A-1/Net"),
        ("length", None, "has no vector 'length'; use one of queue length$"),
        ("queue length", "wait", "write --time time"),
    ],
)
def test_vectors_are_never_pooled(read, form, column, time, message):
    with pytest.raises(InputError, match=message):
        read(FORMATS[form](VECTORS), column, time)


def test_columns_by_number(read):
    assert read(pairs(VECTORS), "4", "3") == SECOND
    assert read(vec({("A", "Net", "q"): FIRST}), "4", "3") == FIRST
    with pytest.raises(InputError, match="several vectors"):
        read(vec(VECTORS), "4")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (vec({("A", "Net", "q"): FIRST}) + "1\t999\t7", "line 158: has 3 of 4 cells"),
        (vec({("A", "Net", "q"): ([1, 2], [3, "nan"])}), "line 9: 'nan'"),
        ("version 3\nrun A\nattr a b\nscalar Net x 3\n", "has no vectors"),
        (records({("A", "Net", "q"): ([1, 2, 3], [1, 2])}), "line 4: has 3 times and 2 values"),
        (records({("A", "Net", "q"): ([1, 2], [1, "inf"])}), "line 4: 'inf'"),
        (records({("A", "Net", "q"): ([2, 1], [1, 2])}), "goes back from 2 to 1"),
        (records(VECTORS)[:1000], "line 4: a quote is never closed"),
        (pairs({("A", "Net", "q"): ([1, 2, 3], [1, "", 2])}), "line 3: the value is missing"),
    ],
    ids=lambda given: given[-25:],
)
def test_a_damaged_vector_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(vectors, "MAX_VECTORS", 4)
    assert read(vec(VECTORS), "#4") == OTHER_RUN
    with pytest.raises(InputError, match="more vectors than the limit of 4"):
        read(vec(VECTORS | {("B", "Net", "q"): FIRST}), "#4")
    monkeypatch.setattr(vector_rows, "LONGEST_ROW", 1000)
    with pytest.raises(InputError, match="line 4: is longer than the limit of 1,000 characters"):
        read(records(VECTORS))


def test_records_with_a_row_for_each_sample(write):
    def read(vectors, column):
        rows = (
            f"{','.join(key)},{time},{value}\n"
            for key, series in vectors.items()
            for time, value in zip(*series, strict=True)
        )
        path = write("t.csv", "run,module,name,vectime,vecvalue\n" + "".join(rows))
        (piece,) = read_trace(path, column, "vectime")
        return piece.times.tolist(), piece.values.tolist()

    assert read({("A-0", "Net", "wait"): FIRST}, "vecvalue") == FIRST
    assert read(VECTORS, "queue length") == LENGTH
    with pytest.raises(InputError, match="several vectors"):
        read(VECTORS, "vecvalue")
