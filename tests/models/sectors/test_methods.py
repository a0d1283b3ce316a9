import math
from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall import InputError
from rarecall.engines.chains import stream
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.reader import read_scenario
from rarecall.models.sectors.controlled import Controlled
from rarecall.models.sectors.points import Points

from support.oracles import assert_agrees, values

SAMPLERS = ["monte-carlo", "rqmc"]


def cell(size, shared, *sectors):
    """From (load, carriers, overhead, may_borrow) for each sector."""
    keys = ("load", "carriers", "overhead", "may_borrow")
    listed = [{"name": f"s{i}", **dict(zip(keys, s, strict=False))} for i, s in enumerate(sectors)]
    return {
        "model": "sectored-cell",
        "channels_per_carrier": size,
        "shared_carriers": shared,
        "sectors": listed,
    }


def enumerated(scenario):
    """The result rows by their definitions, state by state in 28 digits."""
    size, shared = scenario["channels_per_carrier"], scenario["shared_carriers"]
    sectors = scenario["sectors"]
    own = [s["carriers"] * size - s["overhead"] for s in sectors]
    limits = [m + size * s["may_borrow"] for m, s in zip(own, sectors, strict=True)]
    weights = {
        state: math.prod(
            Decimal(s["load"]) ** n / math.factorial(n) if n else Decimal(1)
            for s, n in zip(sectors, state, strict=True)
        )
        for state in product(*(range(limit + 1) for limit in limits))
        if sum(max(math.ceil((n - m) / size), 0) for n, m in zip(state, own, strict=True)) <= shared
    }
    total, blocking, calls = sum(weights.values()), [], []
    for i in range(len(sectors)):
        full = (w for n, w in weights.items() if (*n[:i], n[i] + 1, *n[i + 1 :]) not in weights)
        blocking.append(float(sum(full) / total))
        calls.append(float(sum(n[i] * w for n, w in weights.items()) / total))
    loads = [s["load"] for s in sectors]
    overall = np.average(blocking, weights=loads if any(loads) else None)
    return np.array([overall, *blocking, sum(calls), *calls])


@st.composite
def small_cells(draw):
    size, sectors = draw(st.integers(1, 3)), []
    for _ in range(draw(st.integers(1, 3))):
        load, carriers = draw(st.sampled_from([0, 1e-6, 0.3, 2, 7, 1e4])), draw(st.integers(0, 2))
        sectors.append((load, carriers, draw(st.integers(0, carriers)), draw(st.integers(0, 3))))
    return cell(size, draw(st.integers(0, 5)), *sectors)


STATED = cell(6, 5, *[(30, 3, 3, 2)] * 3)
CELLS = {
    "stated": STATED,
    "unequal": cell(4, 3, (9, 2, 1, 2), (2, 0, 0, 3), (14, 3, 2, 1), (0, 1, 1, 1)),
    "rare": cell(8, 3, (3, 3, 2, 2), (4, 3, 1, 3), (2.5, 2, 2, 3)),
    "overloaded": cell(30, 14, *[(20_000 + i, 2, 1, 3) for i in range(40)]),
    "many": cell(6, 30, *[(14 + i % 7, 2, 1, 3) for i in range(24)]),
    "large": cell(50, 12, (20_000, 396, 7, 9), (9_000, 178, 3, 9)),
    "one shut": cell(2, 0, (2.07, 3, 0, 0), (0.225, 0, 0, 5)),
}


@given(small_cells())
def test_exact_against_enumeration(scenario):
    assert values(scenario) == pytest.approx(enumerated(scenario), rel=1e-11, abs=0)


@pytest.mark.parametrize(("limit", "mean"), [(2, 68.432350512), (5, 68.6711037434)])
def test_the_publications_cell(limit, mean):
    result = rarecall.run(cell(6, 5, *[(30, 3, 3, limit)] * 3))
    assert result.method == "exact" and result.measure[4] == "mean_calls"
    assert result.value[4] == pytest.approx(mean, rel=1e-10)


@pytest.mark.parametrize(
    ("loads", "shared"), [((9e3, 11e3), 20_500), ((5, 1, 2), 120), ((9e4, 1), 9)]
)
def test_single_channels_shared_by_all_are_one_link(loads, shared):
    found = values(cell(1, shared, *[(load, 0) for load in loads]))
    assert found[: len(loads) + 1] == pytest.approx(
        erlang_b(float(sum(loads)), shared), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("name", CELLS)
def test_carried_calls_balance_the_blocking(name):
    blocking, calls = np.split(values(CELLS[name]), 2)
    loads = np.array([sector["load"] for sector in CELLS[name]["sectors"]])
    assert calls[1:] + loads * blocking[1:] == pytest.approx(loads, rel=1e-10)


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("name", CELLS)
def test_sampling_against_exact(name, method):
    result = rarecall.run(CELLS[name], method)
    assert result.method == method and result.resolved.all()
    assert_agrees(result, values(CELLS[name]))


@settings(max_examples=40)
@given(small_cells(), st.sampled_from(SAMPLERS))
def test_sampling_against_enumeration(scenario, method):
    result = rarecall.run(scenario, method, rel_error=0.2)
    assert result.resolved.all()
    assert_agrees(result, enumerated(scenario))


@pytest.mark.parametrize("method", SAMPLERS)
def test_intervals_hold(method):
    truth = values(CELLS["unequal"])
    runs = [rarecall.run(CELLS["unequal"], method, seed=seed) for seed in range(40)]
    assert np.mean([(run.low <= truth) & (truth <= run.high) for run in runs]) > 0.92


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize(
    "scenario",
    [
        cell(16, 1, (63.4, 2, 0, 1), (10.2, 0, 0, 1)),
        cell(16, 1, (210, 3, 0, 1), (15.9, 0, 0, 1)),
        cell(8, 3, (54.8, 1, 0, 3), (1.65, 0, 0, 3)),
    ],
    ids=["the small one has the carrier", "it seldom has", "it seldom has one of three"],
)
def test_an_overloaded_sector_that_competes_for_the_carriers(scenario, method):
    for seed in range(5):
        assert_agrees(rarecall.run(scenario, method, seed=seed), enumerated(scenario))


def test_each_device_lowers_the_variance():
    network, rng = read_scenario(STATED).network, stream(0)

    def variances(load, points):
        estimator = Controlled(network, np.full(3, load), points)
        pilot, found = (estimator.means(estimator.replicate(rng, 200)) for _ in range(2))
        with_controls = estimator.corrected(found, estimator.fit(pilot))[1]
        return np.sum(found.residual[:, :, 0, 0] ** 2), np.sum(with_controls[..., 0] ** 2)

    plain = variances(30.0, Points.independent(4096))[0]
    weighted, controlled = variances(23.0, Points.independent(4096))
    shifted = variances(23.0, Points.halton(4096, 3, rng))[1]
    assert plain > weighted > controlled > 2 * shifted


def test_workers_do_not_change_the_numbers():
    one, two = (rarecall.run(STATED, "rqmc", workers=workers) for workers in (1, 2))
    assert one.value.equals(two.value) and one.high.equals(two.high)


@pytest.mark.parametrize("method", SAMPLERS)
def test_no_time_gives_bounds(method):
    with pytest.warns(UserWarning, match="did not reach"):
        result = rarecall.run(STATED, method, seconds=1e-9)
    truth = values(STATED)
    assert not result.resolved.any() and ((result.low <= truth) & (truth <= result.high)).all()


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (cell(6, 1, (1, 1, 7)), r"sectors\[0\].overhead: is more than the 6 channels"),
        (cell(0, 1, (1, 1)), "channels_per_carrier: must be at least 1"),
        (cell(6, 1, (6e5, 1), (6e5, 1)), "loads add up to 1,200,000"),
        (cell(1, 10**6, *[(1, 0)] * 1000), "shared_carriers: 1000 sectors can share at most 2,000"),
        (STATED | {"sectors": STATED["sectors"][:1] * 2}, "'s0' names two sectors"),
        (cell(1, 900_000, (4e5, 0), (4e5, 0)), "too many carriers to convolve.*rqmc"),
    ],
)
def test_refusals(scenario, message):
    with pytest.raises(InputError, match=message):
        rarecall.run(scenario, "exact")
