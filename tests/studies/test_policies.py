"""The study of policies: its estimates against exact values, and its claims against other data."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import expon

import rarecall
from rarecall.core.errors import InputError
from rarecall.models.loss.single_link import erlang_b
from rarecall.models.reader import read_scenario
from rarecall.pipeline.config import check_config, merged
from rarecall.pipeline.jobs import merge_shards
from rarecall.plots.style import render
from rarecall.studies.claims import claims_of
from rarecall.studies.policies import figures
from rarecall.studies.policies.backbone import Backbone, one_link_blocking, shared_links
from rarecall.studies.policies.bistability import Bistability, fully_connected, median_run
from rarecall.studies.policies.guard import Guard
from rarecall.studies.policies.runs import resolved, shares

from support.study_runs import read, simulated


def experiment(name, **keys):
    config = merged(read("config"), {"policies": {name: keys}})
    return check_config(config, name).experiments()["policies", name]


def verdicts(study):
    return [claim.verdict for claim in claims_of(study)]


@pytest.fixture(scope="module")
def backbone():
    routings = [{"paths": 3, "least_load": 200}, {"paths": 3, "reservation": 3, "least_load": 600}]
    sizes = {"split_events": 150_000, "counted_events": 40_000}
    return simulated(experiment("backbone", routings=routings, loads=[155, 200, 600], **sizes))


@pytest.fixture(scope="module")
def bistability():
    return simulated(experiment("bistability", loads=[83, 92], runs=8, trace_windows=4))


@pytest.fixture(scope="module")
def guard():
    curves = [{"assignment": "fixed", "load": 0.2}]
    return simulated(experiment("guard", channels=6, curves=curves, guards=[0, 1], events=20_000))


def test_the_links_have_the_fewest_channels_for_the_design_load():
    own = experiment("backbone")
    keys = own.cases()["network"].scenario
    capacity = own.generate(**keys)["capacity"].values
    network = read_scenario(keys["scenario"] | {"capacity": 1, "total_load": 400}).network
    for load, channels in zip(
        np.bincount(network.link, network.load[network.route]), capacity, strict=True
    ):
        assert erlang_b(load, channels) <= 0.01 and channels >= 40
        assert channels == 40 or erlang_b(load, channels - 1) > 0.01


def test_only_a_link_on_all_paths_counts_as_shared():
    routes = [
        {"name": "x", "links": ["a", "b"], "alternates": [["a", "c"]], "load": 1},
        {"name": "y", "links": ["a"], "alternates": [["c"]], "load": 3},
    ]
    links = dict.fromkeys("abc", 9)
    network = read_scenario({"model": "loss-network", "links": links, "routes": routes}).network
    assert shared_links(network).tolist() == [[True, False, False], [False, False, False]]
    assert one_link_blocking(network) == pytest.approx(erlang_b(4, 9) / 4)


def test_the_backbone_has_erlang_b_at_light_load_and_harm_in_overload(backbone):
    study = Backbone.analyse(backbone)
    assert study["blocking"].isnull().values.tolist() == [[0, 0, 0], [1, 0, 0], [1, 1, 0]]
    fixed = study.isel(routing=0, load=[0, 1])
    half_width = fixed["blocking_high"] - fixed["blocking"]
    assert np.all(abs(fixed["blocking"] - fixed["one_link"]) < 2 * half_width)
    assert fixed["blocking_resolved"].all() and fixed["blocking"].min() < 1e-12
    assert verdicts(study) == ["holds"] * 4


@pytest.mark.parametrize(
    ("claim", "routing", "load", "factor"),
    [(0, 0, 0, 5), (1, 1, 1, 20), (2, 1, 2, 0.5), (3, 2, 2, 2)],
)
def test_other_losses_on_the_backbone_turn_each_verdict(backbone, claim, routing, load, factor):
    sums = backbone["network"].copy(deep=True)
    sums["lost"][..., routing, load] *= factor
    assert verdicts(Backbone.analyse({"network": sums}))[claim] == "differs"


def test_batches_within_one_split_are_unresolved_and_decide_no_claim(backbone):
    sums = backbone["network"].copy(deep=True)
    sums["advanced"][:, 2:, 1, 1] = 0
    study = Backbone.analyse({"network": sums})
    point = study.isel(routing=1, load=1)
    assert (point["blocking_low"], point["blocking_high"], point["blocking_resolved"]) == (0, 1, 0)
    assert verdicts(study)[:2] == ["too few samples"] * 2


def test_shards_add_and_few_losses_are_unresolved():
    rng, dims, chance = np.random.default_rng(0), ("chain", "batch", "load"), [0.1, 1e-5, 0]

    def estimate(shards):
        lost = (
            xr.Dataset({"n": (dims, rng.binomial(10**4, chance, (4, 8, 3)))}) for _ in range(shards)
        )
        lost = merge_shards(list(lost))["n"]
        return xr.Dataset(shares("b", lost, 0 * lost + 10**4, 0 * lost + 1))

    one, many = estimate(1), estimate(16)
    assert one["b_resolved"].values.tolist() == [True, False, False]
    assert np.all((one["b_low"] <= chance) & (chance < one["b_high"]))
    assert np.isnan(resolved(one, "b").high[1:]).all()
    assert 3 < (one["b_high"] - one["b_low"])[0] / (many["b_high"] - many["b_low"])[0] < 6


def test_a_routing_twice_is_refused():
    with pytest.raises(InputError, match=r"routings.*twice"):
        experiment("backbone", routings=[{"paths": 3}, {"paths": 3, "least_load": 1}])


@pytest.mark.parametrize("nodes", [3, 4, 7])
def test_each_pair_overflows_once_through_every_other_node(nodes):
    routes = fully_connected(nodes, 5, 1)["routes"]
    assert len(routes) == nodes * (nodes - 1) // 2
    for route in routes:
        ends = set(route["name"].split("-"))
        hops = [[set(link.split("-")) for link in path] for path in route["alternates"]]
        assert all(first ^ second == ends for first, second in hops)
        assert len({(first & second).pop() for first, second in hops}) == len(hops) == nodes - 2


@pytest.mark.parametrize("runs", [6, 12, 75])
def test_the_interval_of_the_median_run_holds(runs):
    lost = np.random.default_rng(runs).exponential(1000, (runs, 4000))
    found, _ = median_run(lost, np.full_like(lost, 10**6))
    truth = expon.median(scale=1e-3)
    held = np.mean((found.low <= truth) & (truth <= found.high))
    assert 0.95 - 3 * np.sqrt(0.05 / 4000) < held < 0.99


def test_runs_that_are_too_few_or_lose_nothing_give_a_bound():
    found, enough = median_run(np.full((5, 1), 100), np.full((5, 1), 1000))
    assert (found.low, found.high, enough) == (0, 1, False)
    found, enough = median_run(np.zeros((12, 1)), np.full((12, 1), 1000))
    assert (found.low, found.high, enough) == (0, 0.003, False)


def test_the_start_matters_only_without_reservation(bistability):
    study = Bistability.analyse(bistability)
    empty, congested = study["blocking"].sel(reservation=0, load=83).values
    lower, upper = study["fixed_point"].sel(reservation=0, curve_load=83).values
    assert max(empty, lower) < 0.01 and min(congested, upper) > 0.15
    assert verdicts(study)[0] == "holds" and "differs" not in verdicts(study)

    sums = bistability["network"].copy(deep=True)
    for name in "lost", "seen":
        sums[name].values = sums[name].values[:, ::-1]
    assert verdicts(Bistability.analyse({"network": sums})) == ["differs"] * 3


def test_the_guard_agrees_with_the_markov_chain(guard):
    study = Guard.analyse(guard).isel(curve=0)
    for channels in study["guard"].values.tolist():
        keys = {"model": "cellular", "layout": {"hex_rings": 1}, "channels": 6, "load": 0.2}
        keys |= {"assignment": "fixed", "handover": {"rate": 1, "guard": channels}}
        exact, own = rarecall.run(keys, method="exact")["value"].values, study.sel(guard=channels)
        for name, truth in ("blocking", exact[0]), ("dropping", exact[-1]):
            assert abs(own[name] - truth) < 2 * (own[f"{name}_high"] - own[name]) < 0.2 * truth
    assert verdicts(study) == ["holds"] * 3

    backwards = guard["cells"].copy(deep=True)
    for name in "lost", "seen", "dropped":
        backwards[name].values = backwards[name].values[..., ::-1]
    assert verdicts(Guard.analyse({"cells": backwards})) == ["differs"] * 3


def test_a_point_without_a_loss_is_drawn_open_at_its_bound(bistability):
    study, drawn = Bistability.analyse(bistability), []

    def plot(data):
        drawn.append(figures.fig2_two_lasting_states(data))
        return drawn[0]

    render(plot, study)
    opened = [line for line in drawn[0].axes[0].lines if line.get_markerfacecolor() == "white"]
    bound = study["blocking_high"].sel(reservation=0, start="empty", load=83)
    assert np.concatenate([line.get_xydata() for line in opened]).tolist() == [[83, bound]]
