"""Answers that share no code with the package, and builders of scenarios."""

import math
from decimal import Decimal
from itertools import product

import numpy as np
from hypothesis import strategies as st

import rarecall
from rarecall.core.deadline import Budget
from rarecall.models import methods_of
from rarecall.models.reader import read_scenario
from rarecall.models.request import Request


def network(links, *routes):
    """A scenario from (path, load) or (path, load per idle source, sources) for each route."""
    listed = []
    for i, (path, load, *sources) in enumerate(routes):
        path = path if isinstance(path, dict) else dict.fromkeys(path, 1)
        traffic = (
            {"sources": sources[0], "load_per_idle_source": load} if sources else {"load": load}
        )
        listed.append({"name": f"r{i}", "links": list(path), "bandwidth": path, **traffic})
    return {"model": "loss-network", "links": links, "routes": listed}


def cells(channels, load, **layout):
    return {"model": "cellular", "layout": layout, "channels": channels, "load": load}


def values(scenario, method="exact"):
    return rarecall.run(scenario, method)["value"].values


def assert_agrees(result, truth, resolved=True):
    """Within two half-widths, which are about four standard errors. A mere bound does not do."""
    assert not resolved or result.resolved.all()
    width = np.maximum(result.high - result.value, result.value - result.low).values
    assert np.all(np.abs(result.value.values - truth) <= 2 * width + 1e-9 * np.asarray(truth))


def on_budget(scenario, method, seconds=0.2, seed=0, rel_error=0.05):
    """The answer after the steps of about so many seconds, with no clock in play."""
    request = Request(rel_error, Budget(seconds), seed, 1, lambda _: None)
    return methods_of(scenario["model"])[method](read_scenario(scenario).network, request)


def assert_honest(answer, truth):
    """Resolved or not, each row is within two half-widths."""
    reach = np.where(truth > answer.value, answer.high - answer.value, answer.value - answer.low)
    assert np.all(np.abs(answer.value - truth) <= 2 * reach + 1e-9 * np.asarray(truth))


def _fits(scenario, state):
    routes = scenario["routes"]
    return all(
        sum(n * route["bandwidth"].get(link, 0) for n, route in zip(state, routes, strict=True))
        <= c
        for link, c in scenario["links"].items()
    )


def _states(scenario):
    ranges = [
        range(1 + min(route.get("sources", 10**9), *(scenario["links"][j] for j in route["links"])))
        for route in scenario["routes"]
    ]
    return [state for state in product(*ranges) if _fits(scenario, state)]


def _callers(route, calls):
    return route["sources"] - calls if "sources" in route else 1


def _load(route):
    return route.get("load", route.get("load_per_idle_source"))


def _plus(state, r, calls):
    return (*state[:r], state[r] + calls, *state[r + 1 :])


def _rows(scenario, weights):
    """Network blocking, each route's, and the time congestion of finite ones, by definition."""
    total = sum(weights.values())
    blocking, time, offered = [], [], []
    for r, route in enumerate(scenario["routes"]):
        full = [state for state in weights if not _fits(scenario, _plus(state, r, 1))]
        attempts = sum(w * _callers(route, state[r]) for state, w in weights.items())
        blocking.append(float(sum(weights[s] * _callers(route, s[r]) for s in full) / attempts))
        offered.append(float(attempts / total) * _load(route))
        if "sources" in route:
            time.append(float(sum(weights[state] for state in full) / total))
    overall = np.average(blocking, weights=offered if any(offered) else None)
    return np.array([overall, *blocking, *time])


def enumerated(scenario):
    """The product form, summed state by state in 28 digits."""

    def weight(route, n):
        power = Decimal(_load(route)) ** n if n else Decimal(1)
        if "sources" in route:
            return power * math.comb(route["sources"], n)
        return power / math.factorial(n)

    routes = scenario["routes"]
    return _rows(scenario, {s: math.prod(map(weight, routes, s)) for s in _states(scenario)})


def markov_chain(scenario):
    """The balance equations of calls arriving and leaving, with no use of the product form."""
    index = {state: i for i, state in enumerate(_states(scenario))}
    rates = np.zeros((len(index), len(index)))
    for state, i in index.items():
        for r, route in enumerate(scenario["routes"]):
            for calls, rate in ((1, _load(route) * _callers(route, state[r])), (-1, state[r])):
                if _plus(state, r, calls) in index:
                    rates[i, index[_plus(state, r, calls)]] = rate
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    chance = np.linalg.solve(balance, np.eye(len(index))[0])
    return _rows(scenario, dict(zip(index, chance, strict=True)))


@st.composite
def small_networks(draw, loads):
    names = "abcd"[: draw(st.integers(1, 4))]
    links = {name: draw(st.integers(0, 7)) for name in names}
    path = st.dictionaries(st.sampled_from(names), st.integers(1, 3), min_size=1)
    route = st.tuples(path, loads) | st.tuples(path, loads, st.integers(1, 6))
    return network(links, *draw(st.lists(route, min_size=1, max_size=5)))
