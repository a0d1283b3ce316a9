import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rarecall
from rarecall.engines.chains import Sampler, stream
from rarecall.engines.patterns import Agreement, disagree
from rarecall.models.loss.starts import Starts
from rarecall.models.reader import read_scenario
from rarecall.stats.batch_means import intervals, ratio
from rarecall.studies.calibration.truth import true_rows

from support.oracles import assert_honest, network, on_budget, small_networks


def crossings(rows, columns):
    """The links of each row, and then of each column."""
    names = np.array([[f"x{i}_{j}" for j in range(columns)] for i in range(rows)])
    return [*names.tolist(), *names.T.tolist()], dict.fromkeys(names.ravel().tolist(), 1)


def grid(rows, row_load, columns, column_load):
    """With the truth: either rows or columns have calls, and each kind is then independent."""
    paths, links = crossings(rows, columns)
    loads = np.array([row_load] * rows + [column_load] * columns)
    of_rows, of_columns = (1 + row_load) ** rows, (1 + column_load) ** columns
    free = np.array([of_rows] * rows + [of_columns] * columns) / (1 + loads)
    blocking = 1 - free / (of_rows + of_columns - 1)
    truth = np.append(np.average(blocking, weights=loads), blocking)
    return network(links, *zip(paths, loads.tolist(), strict=True)), truth


def rngs(seed=0):
    return [stream(seed, chain) for chain in range(16)]


@given(small_networks(st.floats(0, 1e4)))
def test_every_start_fits(scenario):
    built = read_scenario(scenario).network
    for calls in Starts(built).unlike(rngs()):
        assert np.all(built.channels_held(calls) <= built.capacity)
        assert np.all((calls >= 0) & (calls <= built.sources))


@pytest.mark.parametrize("seed", range(5))
def test_the_starts_find_a_pattern_of_few_routes_among_many(seed):
    starts = Starts(read_scenario(grid(200, 0.2, 2, 1e4)[0]).network).unlike(rngs(seed))
    of_columns = sum(calls[200:].all() for calls in starts)
    assert 3 <= of_columns <= 13


def test_the_starts_of_a_large_link_stay_near_its_mode():
    built = read_scenario(network({"a": 20_000}, ("a", 30_000), ("a", 10_000))).network
    calls = np.array(list(Starts(built).unlike(rngs())))
    assert np.all(np.abs(calls - [15_000, 5000]) < 300) and len(np.unique(calls[:, 0])) > 1


@pytest.mark.parametrize("method", ["naive", "gibbs", "filtered-gibbs", "restart"])
@pytest.mark.parametrize("sizes", [(30, 1, 4, 300), (36, 0.5, 32, 0.5)], ids=["busy", "light"])
def test_two_lasting_patterns_give_bounds_that_hold(method, sizes):
    scenario, truth = grid(*sizes)
    for seed in range(3):
        answer = on_budget(scenario, method, 0.1, seed)
        assert_honest(answer, truth)
        assert not answer.resolved[1]


def test_the_warning_says_why():
    answer = on_budget(grid(30, 1, 4, 300)[0], "filtered-gibbs")
    assert "35 of 35 rows are unresolved, since chains that started from unlike" in answer.shortfall


@pytest.mark.parametrize("method", ["naive", "filtered-gibbs"])
def test_patterns_that_alternate_are_resolved(method):
    scenario, truth = grid(4, 3, 2, 15)
    result = rarecall.run(scenario, method)
    assert result.resolved.all()
    assert_honest(result, truth)


@pytest.mark.parametrize("method", ["naive", "restart", "a-cycles", "auto"])
def test_cells_that_keep_their_channels(method):
    layout = {"cliques": [[a, b] for a in "abc" for b in "xyz"]}
    load = dict.fromkeys("abc", 300) | dict.fromkeys("xyz", 150)
    scenario = {"model": "cellular", "layout": layout, "channels": 1, "load": load}
    scenario["assignment"] = "first-fit"
    assert_honest(on_budget(scenario, method), true_rows(scenario))


@pytest.mark.parametrize("method", ["direct", "grouped"])
def test_customer_groups(method):
    (paths, links), groups = crossings(5, 3), []
    for i, load in enumerate([20] * 5 + [200] * 3):
        groups.append({"name": i, "customers": "unlimited", "load": load, "calls": {i: 1}})
    between = [{"between": [i, i], "links": path} for i, path in enumerate(paths)]
    scenario = {"model": "customer-groups", "links": links, "groups": groups, "paths": between}
    answer = on_budget(scenario, method)
    assert_honest(answer, true_rows(scenario))
    np.testing.assert_allclose(true_rows(scenario)[:9], grid(5, 20, 3, 200)[1])


@pytest.mark.parametrize("scale", [1, 1e-200])
def test_only_a_chain_that_stays_apart_disagrees(scale):
    rng = stream(0)
    sums = scale * rng.normal(100, 1, (16, 4, 500))
    heavy_tailed, rare = rng.pareto(1.2, sums.shape), rng.poisson(0.06, (16, 4, 20_000))
    assert not any(map(disagree, [sums, scale * heavy_tailed, scale * rare, 0 * sums + scale / 3]))
    sums[3, :, 7] += 8 * scale
    assert disagree(sums)


class Share(Sampler):
    def estimates(self, sums, counts=None):
        part = ratio(sums[..., :1], sums[..., 1:])
        return intervals([part], np.zeros(1), np.count_nonzero(sums[..., 1]), correlated=True)


@pytest.mark.parametrize("batches", [0, 1, 4, 5])
def test_a_pattern_that_has_ended_counts_as_an_unseen_event(batches):
    sums = np.dstack([stream(0).normal(200, 0.1, (16, 4)), np.full((16, 4), 1000)])
    apart = np.concatenate([sums[:, :1], sums], axis=1)
    apart[0, :batches, 0] += 600
    agreement, apart = Agreement(sampler := Share(), warm_up=apart[:, :1]), apart[:, 1:]
    agreement.look(apart, None, made=5000)
    if batches == 5:
        spanned = agreement.widen(sampler.estimates(apart), 64_000)
        assert not agreement.holds and spanned.low < 0.2 and spanned.high > 0.8

    agreement.look(sums, None, made=10**6)
    later = agreement.widen(sampler.estimates(sums), 10**6)
    unseen = 3 * 0.6 * batches / 5 * 5000 / 10**6
    assert agreement.holds and later.half_width == pytest.approx(unseen, abs=3e-4)


@pytest.mark.parametrize(
    ("method", "sizes"),
    [
        ("naive", (30, 0.44, 4, 4.22)),
        ("naive", (8, 2.32, 3, 4.45)),
        ("filtered-gibbs", (16, 0.344, 3, 16)),
    ],
)
def test_a_pattern_that_soon_ends_and_seldom_comes_back(method, sizes):
    scenario, truth = grid(*sizes)
    for seed in range(20):
        assert_honest(on_budget(scenario, method, 0.1, seed), truth)
