import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rarecall
from rarecall import InputError, UnresolvedWarning
from rarecall.engines.chains import new_counts, stream
from rarecall.models.closed.sampler import SetwiseGibbsSampler
from rarecall.models.reader import read_scenario
from rarecall.plots.style import render
from rarecall.studies.gibbs import Windows
from rarecall.studies.gibbs.figures import fig2_idle_share
from rarecall.tasks.plot import plot_result

from support.closed_oracles import by_enumeration, by_markov_chain, closed, in_order
from support.oracles import assert_agrees

PS = "processor-sharing"
ALL_TYPES = closed(
    {"f": {"type": "fcfs", "servers": 2}, "p": {"type": PS, "servers": 2}, "l": "lcfs"}
    | {"d": "delay"},
    (2, 1.5, 2, 0.3, 1),
    (2, 1.5, 0.5, 0.9, 2),
    overflow_above=2,
)
LINE = """graph [ node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ]
edge [ source 0 target 1 ] edge [ source 2 target 1 ] ]"""
WINDOWS = {"model": "closed-network", "topology": "topozoo/Arpanet19723", "delay": 300}


def value(result, measure, of=""):
    return result["value"].values[(result["measure"] == measure) & (result["of"] == of)].item()


@st.composite
def networks(draw):
    kinds = st.sampled_from([PS, "lcfs", "delay", {"type": PS, "servers": 2}])
    stations = dict(zip("abcd", draw(st.lists(kinds, min_size=1, max_size=4)), strict=False))
    demand = st.sampled_from([0, 1e-30, 1e-4, 0.3, 1, 1, 2.5, 1e30])
    demands = st.tuples(*[demand] * len(stations)).filter(any)
    classes = draw(st.lists(st.tuples(st.integers(0, 3), demands), min_size=1, max_size=2))
    above = draw(st.none() | st.integers(0, 4))
    return closed(stations, *((n, *each) for n, each in classes), overflow_above=above)


def test_exact_is_the_markov_chain_of_all_four_types():
    result = rarecall.run(ALL_TYPES)
    assert result.method == "exact"
    assert result["value"].values == pytest.approx(in_order(result, by_markov_chain(ALL_TYPES)))


@settings(max_examples=60)
@given(networks())
def test_exact_is_the_product_form(scenario):
    result = rarecall.run(scenario, "exact")
    truth = in_order(result, by_enumeration(scenario))
    assert result["value"].values == pytest.approx(truth, rel=1e-12, abs=1e-300)


def test_exact_keeps_the_digits_of_rare_rows_in_a_large_population():
    # Of two queues in a loop, the faster has a geometric length, cut off far out.
    loop = closed({"slow": "fcfs", "fast": "fcfs"}, (50_000, 1e9, 0.99e9), overflow_above=30_000)
    result = rarecall.run(loop, "exact")
    assert value(result, "idle", "slow") == pytest.approx(0.01 * 0.99**50_000, rel=1e-9, abs=0)
    assert value(result, "overflow", "fast") == pytest.approx(0.99**30_001, rel=1e-9, abs=0)
    assert value(result, "queue_length", "fast") == pytest.approx(99, rel=1e-10)
    assert value(result, "throughput") == pytest.approx(1e-9, rel=1e-10, abs=0)


@pytest.mark.parametrize("filtered", [True, False])
def test_sampler_agrees_with_the_markov_chain(filtered):
    result = rarecall.run(ALL_TYPES | {"filtered": filtered}, "setwise-gibbs", rel_error=0.01)
    assert result.resolved.all()
    assert_agrees(result, in_order(result, by_markov_chain(ALL_TYPES)))


@settings(max_examples=40)
@given(networks(), st.booleans())
def test_sampler_keeps_its_customers_and_bounds_every_row(scenario, filtered):
    network = read_scenario(scenario | {"filtered": filtered}).network
    sampler = SetwiseGibbsSampler(network)
    sums, counts = np.zeros((8, 5, *sampler.shape)), new_counts(sampler)
    for chain, batches in enumerate(sums):
        state = sampler.start(stream(0, chain))
        for batch in batches:
            sampler.advance(state, 300, batch, counts)
        assert state.customers.min() >= 0
        assert np.array_equal(network.by_class(state.customers[:-1]), network.population)
        assert np.array_equal(network.by_station(state.customers[:-1]), state.length[:-1])
    found, rows = sampler.estimates(sums[:, 1:], counts), by_enumeration(scenario)
    truth = np.array([rows[measure.name, of or ""] for measure, of in network.labels()])
    assert np.all(abs(found.value - truth) <= 2 * found.half_width + 1e-9 * truth)


@pytest.mark.parametrize("filtered", [True, False])
def test_intervals_cover(filtered):
    stations = {"a": {"type": PS, "servers": 3}, "b": PS, "c": "lcfs", "d": "delay", "e": "delay"}
    classes = (8, 2, 0.5, 0.2, 5, 1), (6, 1, 0.8, 0.4, 2, 7), (1, 0, 0, 1, 0, 0)
    scenario = closed(stations, *classes, overflow_above=4, filtered=filtered)
    truth = rarecall.run(scenario, "exact")["value"].values
    runs = [rarecall.run(scenario, "setwise-gibbs", 0.1, seed=seed) for seed in range(60)]
    covered = np.mean([(run.low <= truth) & (truth <= run.high) for run in runs], axis=0)
    assert covered.mean() >= 0.93 and covered.min() >= 0.95 - 4 * np.sqrt(0.95 * 0.05 / 60)


def test_filtering_resolves_queues_that_are_hardly_ever_used():
    scenario = closed({"a": PS, "b": PS, "d": "delay"}, (5, 1e-9, 2e-7, 1), (4, 1e-8, 1e-12, 3))
    result = rarecall.run(scenario, "setwise-gibbs", 0.01)
    assert result.resolved.all()
    assert_agrees(result, in_order(result, by_enumeration(scenario)))


def test_a_start_far_from_the_mode_does_not_overflow():
    network = read_scenario(closed({"a": "delay", "b": "delay"}, (20_000, 1, 3))).network
    sampler = SetwiseGibbsSampler(network)
    state, sums = sampler.start(stream(0)), np.zeros(sampler.shape)
    state.customers[:2] = state.length[:2] = 20_000, 0
    sampler.advance(state, 1, sums, new_counts(sampler))
    assert abs(state.customers[0] - 5000) < 4 * np.sqrt(20_000 * 3 / 16)
    assert sampler.split(sums)[1].length == pytest.approx([5000, 15_000])


def test_a_rare_row_is_unresolved_with_a_bound():
    scenario = closed({"a": PS, "b": PS, "c": PS}, (80, 1, 0.5, 0.4))
    with pytest.warns(UnresolvedWarning):
        result = rarecall.run(scenario, "setwise-gibbs", seconds=0.2)
    truth = rarecall.run(scenario, "exact")["value"]
    assert not result.resolved[1] and result.low[1] <= truth[1] < result.high[1] < 1


def test_workers_do_not_change_the_numbers():
    one, two = (rarecall.run(ALL_TYPES, "setwise-gibbs", seed=3, workers=n) for n in (1, 2))
    assert rarecall.table(one).equals(rarecall.table(two))


def test_pairs_are_alike_but_for_two_bridges_and_must_connect():
    stations = dict.fromkeys("abc", PS) | dict.fromkeys("de", "delay")
    network = read_scenario(closed(stations, (9, *[1] * 5))).network
    ends = SetwiseGibbsSampler(network).pairs
    assert sorted(network.is_queue[ends["station"]].sum(axis=1)) == [0, 1, 1, 2, 2]
    with pytest.raises(ValueError, match="no pairs lead from 'c' to 'd' in the class 'c0'"):
        SetwiseGibbsSampler(network, np.array([[0, 1], [1, 2], [3, 4]]))
    with pytest.raises(ValueError, match="two stops of one class"):
        SetwiseGibbsSampler(read_scenario(ALL_TYPES).network, np.array([[0, 7]]))


@pytest.mark.parametrize(
    ("queue_at", "queues"),
    [
        ("node", {"a": 1, "b": 2, "c": 1}),
        ("link", dict.fromkeys(["a--b", "b--a", "b--c", "c--b"], 1)),
    ],
)
def test_windows_on_a_line(write, queue_at, queues):
    scenario = WINDOWS | {"topology": write("line.gml", LINE), "delay": 3, "queue_at": queue_at}
    result = rarecall.run(scenario)
    listed = json.loads(result.scenario)
    assert {c["name"]: c["population"] for c in listed["classes"]} == {
        "a--b": 4,
        "a--c": 8,
        "b--c": 4,
    }
    delays = {f"{way} delay": 3 for way in ["a--b", "b--a", "b--c", "c--b"]}
    assert listed["classes"][1]["demands"] == queues | delays
    assert rarecall.table(rarecall.run(listed)).equals(rarecall.table(result))
    assert_agrees(rarecall.run(scenario, "setwise-gibbs"), result["value"].values)


def test_the_arpanet_is_sampled_and_holds_all_its_packets():
    with pytest.raises(InputError, match="use the method setwise-gibbs"):
        rarecall.run(WINDOWS, "exact")
    result = rarecall.run(WINDOWS | {"queue_at": "link"}, rel_error=0.2)
    lengths = result.isel(row=result["measure"] == "queue_length")
    packets = read_scenario(WINDOWS).network.population
    assert result.method == "setwise-gibbs" and len(packets) == 300
    assert result.resolved.all()
    allowed = np.hypot.reduce((lengths.high - lengths.low).values)
    assert abs(lengths["value"].sum() - packets.sum()) < allowed


def test_the_time_limit_holds_from_the_first_batch():
    with warnings.catch_warnings(action="ignore", category=UnresolvedWarning):
        result = rarecall.run(WINDOWS, seconds=1e-6)
    assert not result.resolved.any() and (result.high > result.low).all()


@pytest.mark.parametrize("scenario", [ALL_TYPES, closed({"d": "delay"}, (0, 1))])
def test_plot_has_a_panel_for_each_measure(tmp_path, scenario):
    result = rarecall.run(scenario)
    assert len(plot_result(result).axes) == len(set(result["measure"].values))
    render(plot_result, result, tmp_path / "plot.png")


def test_figure_2_against_exact(write):
    topology = str(write("line.gml", LINE))
    study = Windows(
        topology=topology, window_per_hop=4, delays=[20, 2], sweeps=200, batches=15, shards=1
    )
    found = study.analyse(
        {
            name: study.simulate(study.generate(**case.scenario), stream(0), **case.settings)
            for name, case in study.cases().items()
        }
    )
    for queue_at in ("node", "link"):
        for delay in (2, 20):
            exact = rarecall.run(
                WINDOWS | {"topology": topology, "delay": delay, "queue_at": queue_at}
            )
            point = found.sel(queue_at=queue_at, delay=delay)
            assert abs(point["idle"] - exact["value"][0]) < point["idle_high"] - point["idle_low"]
            assert point["without_waiting"] < exact["value"][0]
    assert len(fig2_idle_share(found).axes[0].containers) == 2


ONE = closed({"q": PS}, (1, 1))


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (closed({"q": "fcfs"}, (1, 1), (1, 2)), r"classes\[1\].demands.q: .*one mean service time"),
        (closed({"q": {"type": "fcfs", "service": "general"}}, (1, 1)), "exponential service only"),
        (closed({"q": {"type": "lcfs", "servers": 2}}, (1, 1)), "q.servers: .*one server only"),
        (closed({"q": {"type": "delay", "servers": 2}}, (1, 1)), "a server for everyone"),
        (closed({"q": "fifo"}, (1, 1)), "stations.q: unknown type of station 'fifo'"),
        (closed({"q": None}, (1, 1)), "stations.q: needs a type"),
        (closed({"q": PS}, (1, 0)), "demands: a cycle would take no time"),
        (closed({"q": PS}, (1, -1)), "demands.q: must be at least 0"),
        (closed({"q": PS}, (1, 1e-99)), "must be 0 or at least 1e-30"),
        (closed({"q": PS}, (600_000, 1), (600_000, 1)), "1,200,000 customers in all"),
        (ONE | {"stations": {"qq": PS}}, "demands.q: unknown station; did you mean 'qq'"),
        (ONE | {"classes": ONE["classes"] * 2}, "names two classes"),
        (ONE | {"classes": [ONE["classes"][0] | {"visits": {"r": 2}}]}, "visits.r: is not among"),
        (ONE | {"queue_at": "link"}, "queue_at: goes only with 'topology'"),
        (WINDOWS | {"delay": None}, "delay: is missing"),
        (WINDOWS | {"window_per_hop": 1000}, "window_per_hop: .* packets in all"),
        (WINDOWS | {"topology": {"mesh_torus": [17, 17]}}, "topology: makes .* demands"),
    ],
)
def test_bad_input(scenario, words):
    with pytest.raises(InputError, match=words):
        rarecall.run(scenario)


def test_visits_give_fcfs_its_product_form():
    scenario = closed({"q": "FCFS", "d": "delay"}, (2, 1, 3), (1, 2, 1), (0, 7, 1))
    scenario["classes"][1]["visits"] = {"q": 2}
    result = rarecall.run(scenario)
    assert result["value"].values == pytest.approx(in_order(result, by_enumeration(scenario)))
