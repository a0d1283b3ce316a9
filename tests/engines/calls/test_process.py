"""The one process of calls: what its states must keep to, and a policy that it has never seen."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rarecall.engines.calls.process import rooms, run_events
from rarecall.engines.calls.resources import CALLS, RESOURCES
from rarecall.engines.chains import stream
from rarecall.models.reader import read_scenario

from support.cell_oracles import clique_lists, clusters, listed
from support.oracles import small_networks

RULES = ["first-fit", "random"]
FOUR_CELLS = [[0, 1, 2], [1, 2, 3]]


@settings(max_examples=40)
@given(small_networks(st.just(0.0) | st.floats(0.05, 20)))
def test_the_counts_are_those_of_the_calls_in_progress_and_never_pass_a_limit(scenario):
    net, rng = read_scenario(scenario).network, stream(0)
    process = net.call_process()
    state = process.start(net.offered_calls, rng)
    for _ in range(20):
        calls = np.bincount(state[process.first_call :][: state[CALLS]], minlength=net.routes)
        free = net.capacity - np.bincount(net.link, net.bandwidth * calls[net.route], net.links)
        assert np.all(state[RESOURCES:][: net.links] == free) and free.min() >= 0
        assert np.all(calls <= net.sources) and not calls[net.load == 0].any()
        if net.finite.any():
            assert np.all(state[process.classes.calls_at :][: net.routes] == calls)
        fit = net.least_on_route(free[net.link] // net.bandwidth)
        assert np.all(rooms(process.policy, state, np.arange(net.routes)) == fit)
        run_events(process, state, rng, 7, np.zeros((3, net.routes)))


def calls_by_cell(process, state):
    """The channels of each cell's calls, once from the list of calls and once from the bit sets."""
    cells, bits = process.policy.resources.paths, 64 * process.policy.resources.words
    from_list = [[] for _ in range(cells)]
    for call in state[process.first_call :][: state[CALLS]].tolist():
        from_list[call % 2**32].append(call >> 32)
    sets = np.unpackbits(state[RESOURCES : process.first_call].view(np.uint8), bitorder="little")
    assert [sorted(own) for own in from_list] == [
        np.flatnonzero(own).tolist() for own in sets.reshape(cells, bits)
    ]
    return [set(own) for own in from_list]


@settings(max_examples=40)
@given(
    clique_lists(most_cells=18),
    st.sampled_from([1, 3, 63, 64, 65, 128, 200]),
    st.sampled_from([0.1, 0.5, 2]),
    st.sampled_from(RULES),
)
def test_no_accepted_call_breaks_a_reuse_constraint(cliques, channels, busy, rule):
    network = read_scenario(listed(cliques, channels, busy * channels, rule)).network
    assume(not network.product_form)
    process = network.call_process()
    near, rng = clusters(cliques), stream(0)
    state, sums = process.start(network.offered_calls, rng), np.zeros((2, len(near)))
    run_events(process, state, rng, 5000, sums)
    now = calls_by_cell(process, state)
    for _ in range(60):
        before, lost = now, sums[1].copy()
        room_before = rooms(process.policy, state, np.arange(len(near)))
        run_events(process, state, rng, 1, sums)
        now = calls_by_cell(process, state)
        for clique in cliques:
            used = [channel for cell in clique for channel in now[cell]]
            assert len(used) == len(set(used)) and max(used, default=0) < channels
        for cell, cluster in enumerate(near):
            free = set(range(channels)).difference(*(before[other] for other in cluster))
            assert room_before[cell] == len(free)
            assert not (free and sums[1, cell] > lost[cell])
            if rule == "first-fit" and now[cell] - before[cell]:
                assert now[cell] - before[cell] == {min(free)}


def test_random_assignment_uses_all_channels_alike():
    network = read_scenario(listed(FOUR_CELLS, 150, 20, "random")).network
    process = network.call_process()
    rng, counts = stream(1), np.zeros(150)
    for _ in range(400):
        counts[list(calls_by_cell(process, process.start(network.offered_calls, rng))[1])] += 1
    assert np.all(abs(counts - counts.mean()) < 4.5 * np.sqrt(counts.mean()))
