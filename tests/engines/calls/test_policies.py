"""Alternates, reserves and handover on the compiled process, one event at a time."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rarecall.engines.calls.process import FAILED, LOST, MOVES, SEEN, run_events
from rarecall.engines.calls.resources import CALLS, RESOURCES
from rarecall.engines.chains import stream
from rarecall.models.cellular import chain
from rarecall.models.cellular.handover_tally import HandoverTally
from rarecall.models.loss.alternates import chain as alternates_chain
from rarecall.models.loss.alternates.network import AlternatesNetwork, Paths
from rarecall.models.loss.alternates.tally import AlternatesTally
from rarecall.models.reader import read_scenario

from support.cell_oracles import listed
from support.oracles import enumerated, small_networks, values
from support.policy_oracles import Cells, Routed, moving_cells, routed_networks

LOADS = st.sampled_from([2.0, 0.5, 8.0, 0.0])
UNTOUCHED = -7


def events(network, count):
    """The calls before and after each event, the state after it, and what it counted.

    The second half follows a congestion. The state lies in a longer array, to show an overrun.
    """
    process, rng = network.call_process(), stream(0)
    first = process.start(network.offered_calls, rng)
    padded = np.append(first, np.full(1000, UNTOUCHED, first.dtype))
    state, shape = padded[: process.size], (5, 3 * network.routes)

    def calls():
        assert process.first_call + state[CALLS] <= process.size
        assert np.all(padded[process.size :] == UNTOUCHED)
        return Counter(
            (call % 2**32, call >> 32)
            for call in state[process.first_call :][: state[CALLS]].tolist()
        )

    for event in range(count):
        if event == count // 2:
            process.congest(state, rng, np.zeros(shape))
        before, sums = calls(), np.zeros(shape)
        run_events(process, state, rng, 1, sums)
        yield before, calls(), state, sums


@settings(max_examples=60)
@given(routed_networks(LOADS, most_channels=7))
def test_each_call_takes_the_path_that_the_rules_give_and_keeps_to_every_limit(scenario):
    network, rules = read_scenario(scenario).network, Routed(scenario)
    firsts = [(r, 0) for r in range(network.routes)]
    paths = firsts + [(r, k) for r, own in enumerate(rules.paths) for k in range(1, len(own))]
    for before, after, state, sums in events(network, 100):
        old, new = ([paths[path] for path, _ in calls.elements()] for calls in (before, after))
        free = np.array(list(rules.free(new).values()))
        assert free.min() >= 0
        assert np.all(state[RESOURCES:][: network.links] * network.channel <= free)
        assert np.all(free < (state[RESOURCES:][: network.links] + 1) * network.channel)
        assert all(rules.callers(new, r) >= 0 for r in range(network.routes))
        for path, _ in after - before:
            r, k = paths[path]
            assert rules.choose(old, r) == k and rules.spare(old, r, k) >= 0
            assert rules.load(r) > 0 and sums[SEEN, path] == 1
        for r in np.flatnonzero(sums[LOST]):
            assert rules.choose(old, r) is None and after == before


@settings(max_examples=60)
@given(moving_cells(LOADS, st.sampled_from([5, 3, 9, 1, 0, 65]), most_cells=9))
def test_no_new_or_moved_call_breaks_a_guard_or_a_reuse_constraint(scenario):
    network = read_scenario(scenario).network
    rules = Cells(scenario, network.capacity)
    if network.only_counts and rules.rule != "fixed":
        rules.rule = "clique-packing"  # the process then numbers no channels
    for before, after, _, sums in events(network, 100):
        gone, come, kept = before - after, after - before, list((before & after).elements())
        assert gone.total() <= 1 and come.total() <= 1
        for cell, channel in come:
            assert channel in rules.choices(kept, cell, 0 if gone else rules.guard)
            assert sums[MOVES if gone else SEEN, cell] == 1
            assert gone or rules.loads[cell] > 0
        for cell in np.flatnonzero(sums[MOVES]):
            ((origin, _),) = gone
            assert origin != cell and origin in rules.near[cell]
            assert sums[FAILED, cell] == (not come) == (not rules.choices(kept, cell))
        for cell in np.flatnonzero(sums[LOST]):
            assert not rules.choices(kept, cell, rules.guard) and after == before


@pytest.mark.parametrize("rule", ["clique-packing", "first-fit", "random", "fixed"])
@pytest.mark.parametrize("guard", [0, 2, 6, 9])
def test_the_state_has_room_when_calls_spread_to_cells_without_load(rule, guard):
    scenario = listed([[0, 1], [1, 2], [2, 3], [4], [5]], 6, [300, 0, 0, 0, 50, 0], rule)
    network = read_scenario(scenario | {"handover": {"rate": 30, "guard": guard}}).network
    cells = {cell for _, after, *_ in events(network, 60) for cell, _ in after}
    assert 5 not in cells and bool(cells) == (guard < 6)


@settings(max_examples=40)
@given(small_networks(LOADS))
def test_one_path_and_no_reserve_give_the_product_form(scenario):
    plain = read_scenario(scenario).network
    paths = Paths(np.arange(plain.routes), plain.route, plain.link, plain.bandwidth, 0 * plain.link)
    network = AlternatesNetwork.over(plain, paths=paths, may_overflow=np.zeros(plain.routes, bool))
    found = AlternatesTally(network).values(alternates_chain.chain_sums(network, 60)[None, None])
    assert found == pytest.approx(enumerated(scenario), rel=1e-9, abs=0)


@settings(max_examples=20)
@given(moving_cells(LOADS, st.integers(0, 6)), st.sampled_from(["clique-packing", "fixed"]))
def test_no_moves_and_no_guard_give_the_product_form(scenario, rule):
    plain = {key: scenario[key] for key in scenario.keys() - {"handover"}} | {"assignment": rule}
    network = read_scenario(plain | {"handover": {"rate": 0}}).network
    found = HandoverTally(network).values(chain.chain_sums(network, 60)[None, None])
    assert found[: network.routes + 1] == pytest.approx(values(plain), rel=1e-9, abs=0)
    assert not found[network.routes + 1 :].any()
