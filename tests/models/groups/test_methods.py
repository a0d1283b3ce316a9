import heapq
import tracemalloc

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import rarecall
from rarecall import InputError
from rarecall.core.results import from_rows
from rarecall.engines.chains import run_chain, stream
from rarecall.models.groups import heap
from rarecall.models.groups.direct import DirectSampler
from rarecall.models.groups.grouped import GroupedSampler
from rarecall.models.reader import read_scenario
from rarecall.studies.engset.five_groups import five_groups
from rarecall.tasks.plot import plot_result

from support.group_oracles import markov_rows
from support.oracles import assert_agrees
from support.paths import EXAMPLES

METHODS = ["direct", "grouped"]
SINK = {"name": "sink", "customers": "unlimited"}


def group(name, customers, load, **calls):
    key = "load" if customers == "unlimited" else "load_per_idle_customer"
    return {"name": name, "customers": customers, key: load, "calls": calls}


def groups(*listed, **more):
    return {"model": "customer-groups", "groups": list(listed), **more}


def linked(a, b, channels):
    return {"links": {"trunk": channels}, "paths": [{"between": [a, b], "links": ["trunk"]}]}


def row(result, measure, of=""):
    return result.isel(row=(result.measure == measure) & (result.of == of))


PAIR = [group("a", 4, 0.6, a=0.4, b=0.6), group("b", 3, 0.9, a=1)]
SMALL = {
    "busy callees": groups(*PAIR, **linked("a", "b", 2)),
    "retries": groups(*PAIR, **linked("a", "b", 1), retry={"chance": 0.7, "delay": 0.3}),
    "services": groups(
        group("a", 5, {"voice": 0.5, "video": 0.2}, a=0.3, b=0.7),
        group("b", 3, {"voice": 0.4}, a=1),
        services=[{"name": "voice"}, {"name": "video", "holding_time": 4, "bandwidth": 2}],
        **linked("a", "b", 3),
    ),
    "unlimited": groups(
        group("a", 3, 0.5, world=1),
        group("world", "unlimited", 1.2, a=1),
        retry={"chance": 0.4, "delay": 0.5},
        **linked("a", "world", 2),
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SMALL)
def test_against_the_markov_chain(name, method):
    result = rarecall.run(SMALL[name], method, rel_error=0.02)
    assert result.method == method and result.resolved.all()
    assert_agrees(result, markov_rows(SMALL[name], result))


@st.composite
def small_scenarios(draw):
    sizes, loads = st.integers(1, 3), st.sampled_from([0.2, 1, 5])
    more = draw(st.sampled_from([{}, {"retry": {"chance": 0.5, "delay": 1}}]))
    return groups(
        group("a", draw(sizes), draw(loads), a=0.5, b=0.5),
        group("b", draw(sizes), draw(loads), **{draw(st.sampled_from("ab")): 1}),
        **linked("a", "b", draw(st.integers(0, 3))) | more,
    )


@settings(max_examples=25)
@given(small_scenarios(), st.sampled_from([DirectSampler, GroupedSampler]))
def test_any_small_scenario(scenario, simulator):
    network = read_scenario(scenario).network
    sampler = simulator(network)
    sums, counts = run_chain(sampler, stream(0), 40, 300, 100)
    found = sampler.estimates(sums[None], counts)
    result = from_rows(network.labels(), *found[:3], found.trusted)
    assert_agrees(result, markov_rows(scenario, result).round(12), resolved=False)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("customers", "load", "channels"), [(12, 0.5, 5), (2000, 0.05, 95)])
def test_engsets_formula_where_nobody_receives_calls(method, customers, load, channels):
    scenario = groups(group("a", customers, load, sink=1), SINK, **linked("a", "sink", channels))
    result = rarecall.run(scenario, method, rel_error=0.02)
    for measure, sources in [("blocking", customers - 1), ("time_congestion", customers)]:
        calls = binom(sources, load / (1 + load))
        assert_agrees(row(result, measure, "a--sink"), calls.pmf(channels) / calls.cdf(channels))


def test_direct_and_grouped_agree_on_every_row_of_the_example():
    example = EXAMPLES / "customer-groups.yaml"
    assert yaml.safe_load(example.read_text()) == five_groups(0.1)
    one, other = (rarecall.run(example, method, rel_error=0.02) for method in METHODS)
    assert one.resolved.all() and other.resolved.all()
    allowed = np.hypot(one.high - one.low, other.high - other.low)
    assert (abs(one.value - other.value) <= allowed).all()


@pytest.mark.parametrize("method", METHODS)
def test_intervals_hold(method):
    runs = [rarecall.run(SMALL["retries"], method, seed=seed) for seed in range(40)]
    truth = markov_rows(SMALL["retries"], runs[0])
    held = np.array([(run.low <= truth) & (truth <= run.high) for run in runs])
    assert held[:, truth > 0].mean() > 0.92


def test_the_approximate_timer_errs_on_small_groups_and_auto_does_not_use_it():
    scenario = SMALL["busy callees"] | {"timer": "approximate"}
    rough, auto = (rarecall.run(scenario, method, rel_error=0.02) for method in ("grouped", "auto"))
    truth = markov_rows(scenario, auto)
    assert_agrees(auto, truth)
    assert (abs(rough.value - truth) > 2 * (rough.high - rough.low)).any()
    assert rough.value.values == pytest.approx(truth, rel=0.3, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_valid(method):
    scenario = groups(
        group("a", 3, 1, sink=1),
        group("quiet", 5, 0, a=1),
        group("cut", 5, 1, sink=1),
        group("empty", 0, 1, sink=1),
        group("lonely", 1, 1, lonely=0.5, empty=0.5),
        SINK,
        links={"none": 0, "wide": "unlimited"},
        paths=[{"between": ["cut", "sink"], "links": ["none"]}]
        + [{"between": pair.split(), "links": ["wide"]} for pair in ("a sink", "quiet a")]
        + [{"between": ["empty", end], "links": []} for end in ("sink", "lonely")],
    )
    result = rarecall.run(scenario, method)
    assert result.resolved.all()
    for measure, of, truth in [
        ("callee_busy", "quiet--a", 0.5),  # what a first call would meet
        ("mean_calls", "quiet--a", 0),
        ("blocking", "cut--sink", 1),
        ("blocking", "empty--sink", 0),
        ("callee_busy", "lonely--lonely", 1),
        ("callee_busy", "lonely--empty", 1),
        ("blocking", "", 5 / (1.5 + 5 + 1)),
    ]:
        assert_agrees(row(result, measure, of), truth)


def test_a_channel_for_every_customer_is_known_to_block_nobody():
    scenario = groups(group("a", 4, 1, sink=1), SINK, **linked("a", "sink", 4))
    result = rarecall.run(scenario)
    assert result.resolved.all() and row(result, "blocking").high < 1e-299
    assert_agrees(row(result, "time_congestion", "a--sink"), 1 / 16)


def test_rare_blocking_gets_a_bound_and_is_plotted_as_one():
    scenario = groups(group("a", 100, 0.05, sink=1), SINK, **linked("a", "sink", 40))
    with pytest.warns(UserWarning, match="did not reach"):
        result = rarecall.run(scenario, seconds=0.2)
    blocking = row(result, "blocking")
    assert not blocking.resolved and 1e-20 < blocking.high < 0.01
    figure = plot_result(result)
    assert len(figure.axes) == 2 and "unresolved" in figure.axes[0].get_title()


def test_workers_do_not_change_the_numbers():
    one, two = (rarecall.run(SMALL["unlimited"], "direct", workers=n) for n in (1, 2))
    assert one.value.equals(two.value)


def test_a_billion_customers_take_no_memory_and_start_in_balance():
    network = read_scenario(groups(group("a", 10**9, 0.25, sink=1), SINK)).network
    GroupedSampler(network).start(stream(0))  # compiles
    tracemalloc.start()
    state = GroupedSampler(network).start(stream(0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000 and state.now.calls[0] == pytest.approx(2e8, rel=1e-4)


def test_each_direction_may_have_its_own_path():
    paths = [{"between": ["a", "b"], "links": ["up"]}, {"between": ["b", "a"], "links": ["down"]}]
    network = read_scenario(groups(*PAIR, links={"up": 1, "down": 2}, paths=paths)).network
    assert network.route_names == ["a--a", "a--b", "b--a"]
    assert network.calls_that_fit.tolist() == [np.inf, 1, 2]


@settings(max_examples=40)
@given(st.lists(st.integers(0, 999), min_size=1), st.lists(st.integers(-500, 999)))
def test_the_heap_against_pythons(start, moves):
    events = heap.Heap.of(np.array(start) + 1.0, np.array(start) + 1, len(moves))
    plain = sorted(due + 1 for due in start)
    for move in moves:
        due = plain[0] + abs(move)
        if move < 0:
            heap.push(events, float(due), due)
            heapq.heappush(plain, due)
        elif move % 2 and len(plain) > 1:
            heap.drop_first(events)
            heapq.heappop(plain)
        else:
            heap.replace_first(events, float(due), due)
            heapq.heapreplace(plain, due)
        assert heap.first(events) == (pytest.approx(plain[0]), plain[0])


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (groups(SINK), "nobody calls"),
        (groups(SINK, SINK), "'sink' names two groups"),
        (groups(group("a", 5, 1, snik=1), SINK), "calls.snik: unknown group.*mean 'sink'"),
        (groups(group("a", 5, 1, a=0.5)), "calls: the shares add up to 0.5"),
        (groups(group("a", "infinite", 1, a=1)), "customers: must be .*'unlimited'"),
        (groups(group("a", 5, {"fax": 1}, a=1)), "unknown service 'fax'"),
        (groups(group("a", 5, [1, 2], a=1)), "one for each of the services"),
        (groups(PAIR[0] | {"customers": "unlimited"}), "does not go with unlimited.*use 'load'"),
        (groups(SINK | {"load": 3}), "load: goes only with 'calls'"),
        (groups(*PAIR, links={"x": 1}), "paths: is missing"),
        (groups(*PAIR, **linked("a", "a", 1)), "'a' calls 'b' and has no path"),
        (groups(*PAIR, **linked("a", "b", 1) | {"links": {"trunks": 1}}), "unknown link 'trunk'"),
        (groups(*PAIR, retry={"chance": 1, "delay": 1}), "chance: must be at most 0.999"),
        (groups(group("a", 10**7, 1, a=1)), "limit is 5,000,000; use the method grouped"),
    ],
)
def test_refusals(scenario, message):
    with pytest.raises(InputError, match=message):
        rarecall.run(scenario, "direct")
