"""The plans' sampler against exact values, for a network and for each link made smaller."""

from dataclasses import replace

import numpy as np
import pytest

from rarecall.engines.chains import run_chain, stream
from rarecall.models.loss.exact import plan_exact, solve_exact
from rarecall.models.loss.top_up import WHOLE, Cuts, TopUpSampler
from rarecall.models.reader import read_scenario

from support.oracles import network

NARROW = network({"a": 9, "b": 8, "c": 7}, ("a", 2), ("ab", 2), ("bc", 1.5), ("abc", 1), ("c", 0))
MIXED = network(
    {"a": 16, "b": 14, "c": 11, "down": 0},
    ("a", 3),
    ("ab", 2),
    ({"a": 3, "b": 2, "c": 3}, 0.7),
    ({"b": 4, "c": 1}, 0.5),
    ({"a": 2, "c": 2}, 0.4),
    (["a", "down"], 1),
)
RARE = NARROW | {"links": {"a": 40, "b": 38, "c": 29}}


def exact(net):
    return net.rows(*solve_exact(net, plan_exact(net, 10)))


@pytest.mark.parametrize("scenario", [NARROW, MIXED, RARE], ids=["narrow", "mixed", "rare"])
@pytest.mark.parametrize(
    ("channels", "routes"), [([1, 1, 1], [1, WHOLE, 2]), ([5, 2, 6], [WHOLE, 2, WHOLE])]
)
def test_its_rows_are_those_of_the_network_and_of_the_smaller_ones(scenario, channels, routes):
    net = read_scenario(scenario).network
    cuts = Cuts(*(np.pad(part, (0, net.links - 3)) for part in (channels, routes)))
    sampler = TopUpSampler(net, cuts)
    sums, counts = run_chain(sampler, stream(0), batches=40, steps=2500, warm_up=0)
    found = sampler.estimates(sums[None], counts)

    smaller = (replace(net, capacity=c) for c in net.capacity - np.diag(cuts.channels)[:3])
    truth = np.append(exact(net), [exact(n)[1 + r] for n, r in zip(smaller, routes, strict=True)])
    assert np.all(np.abs(found.value - truth) <= 2 * found.half_width + 1e-12 * truth)
    assert np.median(found.half_width / truth) < 0.01


def test_rows_that_are_no_longer_followed_keep_their_estimates():
    net = read_scenario(NARROW).network
    sampler = TopUpSampler(net, Cuts(np.array([1, 0, 1]), np.array([1, 0, 2])))
    sums, counts = run_chain(sampler, stream(0), batches=40, steps=100, warm_up=0)
    first = sampler.estimates(sums[None], counts)
    sampler.follow_only(np.arange(8) == 6)  # the link a with a channel less, for the route ab
    more = run_chain(sampler, stream(1), batches=40, steps=2000, warm_up=0)[0]
    second = sampler.estimates((sums + more)[None], counts)
    assert np.flatnonzero(second.value != first.value).tolist() == [1, 2, 6]
    truth = [*exact(net)[1:3], exact(replace(net, capacity=net.capacity - [1, 0, 0]))[2]]
    assert np.all(np.abs(second.value[[1, 2, 6]] - truth) < 2 * second.half_width[[1, 2, 6]])


def test_it_leaves_an_overloaded_network_to_other_methods():
    for load, suits in (3, True), (40, False):
        net = read_scenario(network({"a": 9, "b": 8}, ("ab", load), ("a", 1))).network
        sampler = TopUpSampler(net, Cuts(*np.zeros((2, 2), np.int64)))
        assert sampler.often_fits(1e-4, stream(0)) == suits
