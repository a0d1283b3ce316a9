"""Closed networks solved in ways that share nothing with the package."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations_with_replacement, product

import numpy as np


def closed(stations, *classes, **more):
    """A scenario. Each class is its population and then its demand at each station."""
    listed = [
        {"name": f"c{r}", "population": n, "demands": dict(zip(stations, demands, strict=True))}
        for r, (n, *demands) in enumerate(classes)
    ]
    return {"model": "closed-network", "stations": stations, "classes": listed, **more}


def _kind(scenario, name):
    station = scenario["stations"][name]
    station = {"type": station} if isinstance(station, str) else station
    return station["type"], math.inf if station["type"] == "delay" else station.get("servers", 1)


def _rows(scenario, lengths, throughput):
    """From the distribution of each station's length, as a mapping from (measure, of)."""
    rows = {("throughput", name): x for name, x in throughput.items()}
    rows["throughput", ""] = sum(throughput.values())
    for name, chance in lengths.items():
        rows["queue_length", name] = sum(n * p for n, p in chance.items())
        if _kind(scenario, name)[0] != "delay":
            rows["idle", name] = chance.get(0, 0)
            if (above := scenario.get("overflow_above")) is not None:
                rows["overflow", name] = sum(p for n, p in chance.items() if n > above)
    if idle := [value for (measure, _), value in rows.items() if measure == "idle"]:
        rows["idle", ""] = sum(idle) / len(idle)
    return {label: float(value) for label, value in rows.items()}


def in_order(result, rows):
    labels = list(zip(result["measure"].values, result["of"].values, strict=True))
    assert sorted(labels) == sorted(rows)
    return np.array([rows[label] for label in labels])


def by_enumeration(scenario):
    """The product form, summed over every state in rational numbers."""
    classes = scenario["classes"]

    def states(populations):
        places = [
            map(Counter, combinations_with_replacement(c["demands"], n))
            for c, n in zip(classes, populations, strict=True)
        ]
        for state in product(*places):
            weight, lengths = Fraction(1), sum(state, Counter())
            for c, own in zip(classes, state, strict=True):
                for name, n in own.items():
                    weight *= Fraction(c["demands"][name]) ** n / math.factorial(n)
            for name, n in lengths.items():
                for k in range(1, n + 1):
                    weight *= Fraction(k, min(k, _kind(scenario, name)[1]))
            yield lengths, weight

    full = [c["population"] for c in classes]
    total = sum(weight for _, weight in states(full))
    chances = {name: defaultdict(int) for name in scenario["stations"]}
    for lengths, weight in states(full):
        for name, chance in chances.items():
            chance[lengths[name]] += weight / total
    throughput = {c["name"]: 0 for c in classes}
    for r in np.flatnonzero(full):
        fewer = [n - (s == r) for s, n in enumerate(full)]
        throughput[classes[r]["name"]] = sum(weight for _, weight in states(fewer)) / total
    return _rows(scenario, chances, throughput)


def by_markov_chain(scenario):
    """The queues themselves, with their order. A class goes round its stations, once at each."""
    names, classes = list(scenario["stations"]), scenario["classes"]
    routes = [[names.index(n) for n, d in c["demands"].items() if d] for c in classes]

    def moves(state):
        for i, line in enumerate(state):
            kind, servers = _kind(scenario, names[i])
            for place, r in enumerate(line):
                speed = {"fcfs": place < servers, "lcfs": place == len(line) - 1}.get(
                    kind, min(1, servers / len(line))
                )
                lines = [list(line) for line in state]
                del lines[i][place]
                lines[routes[r][(routes[r].index(i) + 1) % len(routes[r])]].append(r)
                if speed:
                    rate = speed / classes[r]["demands"][names[i]]
                    yield tuple(map(tuple, lines)), rate, r if i == routes[r][0] else None

    everyone = [r for r, c in enumerate(classes) for _ in range(c["population"])]
    states = [tuple(tuple(r for r in everyone if routes[r][0] == i) for i in range(len(names)))]
    index, rates = {states[0]: 0}, []
    for state in states:
        for target, rate, cycle in moves(state):
            if index.setdefault(target, len(states)) == len(states):
                states.append(target)
            rates.append((index[state], index[target], rate, cycle))
    balance = np.zeros((len(states), len(states)))
    for source, target, rate, _ in rates:
        balance[target, source] += rate
        balance[source, source] -= rate
    balance[0] = 1
    chance = np.linalg.solve(balance, np.eye(len(states))[0])
    lengths = {
        name: dict(enumerate(np.bincount([len(state[i]) for state in states], chance)))
        for i, name in enumerate(names)
    }
    throughput = {
        c["name"]: sum(chance[source] * rate for source, _, rate, cycle in rates if cycle == r)
        for r, c in enumerate(classes)
    }
    return _rows(scenario, lengths, throughput)
