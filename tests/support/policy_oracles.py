"""Alternates, reserves and handover in plain Python, from the words of the manual alone.

A state is a sorted tuple of calls: (route, path) in a network, and (cell, channel) in cells.
The rows of a result are keyed by (measure, name), with None for the whole network.
"""

from collections import Counter

import numpy as np
from hypothesis import strategies as st

from support.cell_oracles import clique_lists, clusters, listed


class TooLargeError(Exception):
    pass


def solve(transitions, most_states):
    """Each state's chance, by dense elimination that never subtracts."""
    states, index, entries = [()], {(): 0}, []
    for state in states:
        for calls, rate in transitions(state):
            after = tuple(sorted(calls))
            if rate > 0:
                if index.setdefault(after, len(states)) == len(states):
                    states.append(after)
                entries.append((index[state], index[after], rate))
        if len(states) > most_states:
            raise TooLargeError
    rates = np.zeros((len(states), len(states)))
    for old, new, rate in entries:
        rates[old, new] += rate
    for k in range(len(states) - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k])
    weight = np.ones(len(states))
    for k in range(1, len(states)):
        weight[k] = weight[:k] @ rates[:k, k]
    return dict(zip(states, weight / weight.sum(), strict=True))


def _without(state, i):
    return state[:i] + state[i + 1 :]


def _share(part, whole):
    return part / whole if whole else 0.0


class Routed:
    """A scenario with `links` and `routes`, whose bandwidths are mappings by link."""

    def __init__(self, scenario):
        self.scenario, self.routes = scenario, scenario["routes"]
        self.paths = [[route["links"], *route.get("alternates", [])] for route in self.routes]

    def width(self, r, link):
        return self.routes[r].get("bandwidth", {}).get(link, 1)

    def free(self, state):
        down = self.scenario.get("down", [])
        free = {link: 0 if link in down else c for link, c in self.scenario["links"].items()}
        for r, k in state:
            for link in self.paths[r][k]:
                free[link] -= self.width(r, link)
        return free

    def spare(self, state, r, k):
        """The least that a new call on the path would leave free beyond its reserve."""
        kept = max(self.routes[r].get("reserve", 0), self.scenario.get("reservation", 0) * (k > 0))
        free = self.free(state)
        return min(free[link] - self.width(r, link) - kept for link in self.paths[r][k])

    def choose(self, state, r):
        """The place of the path among the route's, or None."""
        spare = [self.spare(state, r, k) for k in range(len(self.paths[r]))]
        fitting = [k for k, left in enumerate(spare) if left >= 0]
        if spare[0] < 0 and self.scenario.get("routing") == "least-loaded":
            return max(fitting, key=spare.__getitem__, default=None)
        return min(fitting, default=None)

    def callers(self, state, r):
        sources = self.routes[r].get("sources")
        return 1 if sources is None else sources - sum(route == r for route, _ in state)

    def load(self, r):
        return self.routes[r].get("load", self.routes[r].get("load_per_idle_source"))

    def transitions(self, state):
        yield from ((_without(state, i), 1) for i in range(len(state)))
        for r in range(len(self.routes)):
            if (k := self.choose(state, r)) is not None:
                yield (*state, (r, k)), self.load(r) * self.callers(state, r)

    def rows(self, most_states=400):
        chance, rows, offered = solve(self.transitions, most_states), {}, []
        for r, route in enumerate(self.routes):
            attempts, full = Counter(), 0.0
            for state, p in chance.items():
                k = self.choose(state, r)
                attempts[k if k is None else k > 0] += p * self.callers(state, r)
                full += p * (k is None)
            offered.append(self.load(r) * attempts.total())
            rows["blocking", route["name"]] = attempts[None] / attempts.total()
            if "sources" in route:
                rows["time_congestion", route["name"]] = full
            if len(self.paths[r]) > 1:
                rows["alternate_share", route["name"]] = attempts[True] / attempts.total()
        for measure in {"blocking", "alternate_share"} & {measure for measure, _ in rows}:
            of_route = [rows.get((measure, route["name"]), 0) for route in self.routes]
            rows[measure, None] = np.average(of_route, weights=offered if any(offered) else None)
        return rows


class Cells:
    """A scenario whose cliques list the cells 0, 1, ... A fixed assignment needs their `shares`."""

    def __init__(self, scenario, shares=None):
        self.cliques, self.channels = scenario["layout"]["cliques"], scenario["channels"]
        self.near, self.rule, self.shares = clusters(self.cliques), scenario["assignment"], shares
        self.loads = np.broadcast_to(scenario["load"], len(self.near))
        self.handover = scenario.get("handover")
        self.rate, self.guard = ((self.handover or {}).get(key, 0) for key in ("rate", "guard"))

    def usable(self, state, i):
        """An entry for each call that the cell could take: its channel, or 0 if any will do."""
        calls = Counter(cell for cell, _ in state)
        if self.rule == "fixed":
            return [0] * (self.shares[i] - calls[i])
        if self.rule == "clique-packing":
            busy = max(sum(calls[j] for j in clique) for clique in self.cliques if i in clique)
            return [0] * (self.channels - busy)
        used = {channel for cell, channel in state if cell in self.near[i]}
        return [channel for channel in range(self.channels) if channel not in used]

    def choices(self, state, i, guard=0):
        usable = self.usable(state, i)
        return usable[: None if self.rule == "random" else 1] if len(usable) > guard else []

    def moves(self, state):
        """The other calls, the cell moved to and the rate."""
        for n, (cell, _) in enumerate(state):
            others = self.near[cell] - {cell}
            yield from ((_without(state, n), i, self.rate / len(others)) for i in others)

    def transitions(self, state):
        yield from ((_without(state, n), 1) for n in range(len(state)))
        for i, load in enumerate(self.loads):
            choices = self.choices(state, i, self.guard)
            yield from (((*state, (i, channel)), load / len(choices)) for channel in choices)
        for rest, i, rate in self.moves(state):
            choices = self.choices(rest, i)
            yield from (((*rest, (i, channel)), rate / len(choices)) for channel in choices)
            yield rest, rate * (not choices)

    def rows(self, most_states=400):
        refused, admitted, moves, failed = np.zeros((4, len(self.near)))
        for state, p in solve(self.transitions, most_states).items():
            for i in range(len(self.near)):
                (admitted if self.choices(state, i, self.guard) else refused)[i] += p
            for rest, i, rate in self.moves(state):
                moves[i] += p * rate
                failed[i] += p * rate * (not self.choices(rest, i))
        weights = self.loads if self.loads.any() else None
        rows = {("blocking", str(i)): value for i, value in enumerate(refused)}
        rows["blocking", None] = np.average(refused, weights=weights)
        if self.handover is not None:
            for i in range(len(self.near)):
                rows["handover_failure", str(i)] = _share(failed[i], moves[i])
            rows["handover_failure", None] = _share(failed.sum(), moves.sum())
            rows["dropping", None] = _share(failed.sum(), self.loads @ admitted)
        return rows


def by_label(network, values):
    return {(m.name, of): value for (m, of), value in zip(network.labels(), values, strict=True)}


def triangle(channels, loads, reservation):
    routes = [
        {"name": j, "links": [j], "alternates": [[k for k in "abc" if k != j]], "load": load}
        for j, load in zip("abc", loads, strict=True)
    ]
    links = dict.fromkeys("abc", channels)
    return {"model": "loss-network", "links": links, "routes": routes, "reservation": reservation}


def trunk(channels, *routes):
    """One link, with (load, bandwidth, reserve) for each route."""
    routes = [
        {"name": f"r{i}", "links": ["t"], "load": load, "bandwidth": {"t": b}, "reserve": reserve}
        for i, (load, b, reserve) in enumerate(routes)
    ]
    return {"model": "loss-network", "links": {"t": channels}, "routes": routes}


@st.composite
def routed_networks(draw, loads, most_channels=4):
    """The first route has an alternate or a reserve."""
    names = "abcd"[: draw(st.integers(1, 4))]
    path, routes = st.lists(st.sampled_from(names), min_size=1, max_size=2, unique=True), []
    for r in range(draw(st.integers(1, 3))):
        first, *alternates = draw(st.lists(path, min_size=1, max_size=3))
        used = sorted({*first}.union(*alternates))
        route = {"name": f"r{r}", "links": first, "alternates": alternates}
        route["bandwidth"] = {link: draw(st.sampled_from([1, 1, 1, 2])) for link in used}
        route["reserve"] = draw(st.sampled_from([0, 0, 1, 2] if r or alternates else [1, 2]))
        if sources := draw(st.sampled_from([0, 0, 0, 1, 2, 4])):
            routes.append(route | {"sources": sources, "load_per_idle_source": draw(loads)})
        else:
            routes.append(route | {"load": draw(loads)})
    channels = st.sampled_from([*range(most_channels, -1, -1)])
    return {
        "model": "loss-network",
        "links": {name: draw(channels) for name in names},
        "routes": routes,
        "reservation": draw(st.integers(0, 2)),
        "routing": draw(st.sampled_from(["ordered", "least-loaded"])),
    }


@st.composite
def moving_cells(draw, loads, channels, most_cells=4):
    cliques = draw(clique_lists(most_cells))
    rule = draw(st.sampled_from(["clique-packing", "first-fit", "random", "fixed"]))
    scenario = listed(cliques, draw(channels), [draw(loads) for _ in clusters(cliques)], rule)
    rate, guard = draw(st.sampled_from([1, 0.3, 20, 0])), draw(st.sampled_from([0, 1, 0, 1, 2, 3]))
    return scenario | {"handover": {"rate": rate, "guard": guard}}
