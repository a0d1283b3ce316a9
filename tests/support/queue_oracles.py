"""Answers for queues that share no code with the package, and builders of scenarios."""

import heapq
import math
import random
from decimal import Decimal, localcontext
from itertools import product

import numpy as np
from hypothesis import strategies as st

from rarecall.models.reader import read_scenario


def station(arrival_rate, service_rate, next=(), **more):
    """`next` maps the number of a station, from 0, to its chance."""
    routing = {f"q{to}": chance for to, chance in dict(next).items()}
    return {"arrival_rate": arrival_rate, "service_rate": service_rate, "next": routing, **more}


def fixed(*arguments, **more):
    return station(*arguments, service="deterministic", **more)


def queues(of, above, *stations):
    return {
        "model": "queues",
        "stations": [{"name": f"q{i}", **given} for i, given in enumerate(stations)],
        "tail": {"of": [f"q{i}" for i in of], "above": above},
    }


def built(scenario):
    return read_scenario(scenario).network.upstream()


def _watched(scenario):
    return [int(name[1:]) for name in scenario["tail"]["of"]]


def chain_tail(scenario, cut=None):
    """From the balance equations. A station without a capacity is cut off at `cut` jobs."""
    stations = scenario["stations"]
    room = [given.get("capacity", cut) for given in stations]
    index = {state: i for i, state in enumerate(product(*(range(k + 1) for k in room)))}
    rates = np.zeros((len(index), len(index)))

    def move(state, source, to, rate):
        after = list(state)
        if source is not None:
            after[source] -= 1
        if to is not None and after[to] < room[to]:
            after[to] += 1
        rates[index[state], index[tuple(after)]] += rate

    for state in index:
        for i, given in enumerate(stations):
            move(state, None, i, given["arrival_rate"])
            if state[i]:
                rate = given["service_rate"] * min(state[i], given.get("servers", 1))
                move(state, i, None, rate * (1 - sum(given["next"].values())))
                for name, chance in given["next"].items():
                    move(state, i, int(name[1:]), rate * chance)
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    chance = np.linalg.solve(balance, np.eye(len(index))[0])
    total = np.array([sum(state[i] for i in _watched(scenario)) for state in index])
    return chance[total > scenario["tail"]["above"]].sum()


def md1_tail(load, above):
    """Erlang's alternating sum, with digits enough to outlast its cancellation."""
    with localcontext(prec=300):
        load = Decimal(load)
        terms = (
            (k * load).exp()
            * ((-k * load) ** (above - k) if k < above else 1)
            / math.factorial(above - k)
            for k in range(above + 1)
        )
        return float(1 - (1 - load) * sum(terms))


def event_list_tail(scenario, duration, batches=40):
    """A textbook simulation with a list of events: the tail and its standard error."""
    stations, rng, watched = scenario["stations"], random.Random(5), _watched(scenario)
    jobs, in_tail, now = [0] * len(stations), np.zeros(batches), 0
    events = [(0, False, i) for i, given in enumerate(stations) if given["arrival_rate"]]

    def serve(i):
        rate = stations[i]["service_rate"]
        time = 1 / rate if "service" in stations[i] else rng.expovariate(rate)
        heapq.heappush(events, (now + time, True, i))

    while events[0][0] < duration:
        then, now = now, events[0][0]
        if sum(jobs[i] for i in watched) > scenario["tail"]["above"]:
            in_tail[int(now / duration * batches)] += (now - then) / duration * batches
        _, served, i = heapq.heappop(events)
        if served:
            jobs[i] -= 1
            if jobs[i] >= stations[i].get("servers", 1):
                serve(i)
            chances = stations[i]["next"]
            (name,) = rng.choices([*chances, None], [*chances.values(), 1 - sum(chances.values())])
            i = name and int(name[1:])
        else:
            heapq.heappush(events, (now + rng.expovariate(stations[i]["arrival_rate"]), False, i))
        if i is not None and jobs[i] < stations[i].get("capacity", math.inf):
            jobs[i] += 1
            if jobs[i] <= stations[i].get("servers", 1):
                serve(i)
    return in_tail.mean(), in_tail.std(ddof=1) / math.sqrt(batches)


@st.composite
def finite_networks(draw):
    numbers = range(draw(st.integers(1, 3)))
    stations = [
        station(
            draw(st.sampled_from([0, 0.5, 2])),
            draw(st.sampled_from([0.7, 1, 3])),
            draw(st.dictionaries(st.sampled_from(numbers), st.sampled_from([0.1, 0.3]))),
            capacity=(capacity := draw(st.integers(0, 4))),
            servers=draw(st.integers(1, max(capacity, 1))),
        )
        for _ in numbers
    ]
    of = draw(st.lists(st.sampled_from(numbers), min_size=1, unique=True))
    return queues(of, draw(st.integers(0, 4)), *stations)
