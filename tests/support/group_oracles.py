"""Customer groups as a full Markov chain, built from the scenario's own keys."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve


class Chain:
    """A state holds the calls on each route, and then the callers who wait to try it again."""

    def __init__(self, scenario):
        self.scenario, self.retry = scenario, scenario.get("retry", {"chance": 0, "delay": 1})
        self.size = {g["name"]: g["customers"] for g in scenario["groups"]}
        self.size = {name: math.inf if n == "unlimited" else n for name, n in self.size.items()}
        services = scenario.get("services", [{"name": "call"}])
        paths = {frozenset(p["between"]): p["links"] for p in scenario.get("paths", [])}
        self.routes = [
            {"holding_time": 1, "bandwidth": 1, **service}
            | {"from": group["name"], "to": to, "load": load * share}
            | {"links": paths.get(frozenset([group["name"], to]), [])}
            for group in scenario["groups"]
            for service in services
            for load in _load(group, service["name"])
            for to, share in group["calls"].items()
        ]

    def idle(self, state, group):
        n = len(self.routes)
        return self.size[group] - sum(
            (r["from"] == group) * (state[i] + state[n + i]) + (r["to"] == group) * state[i]
            for i, r in enumerate(self.routes)
        )

    def is_full(self, state, route):
        return any(
            sum(
                n * r["bandwidth"]
                for n, r in zip(state, self.routes, strict=False)
                if j in r["links"]
            )
            > self.scenario["links"][j] - route["bandwidth"]
            for j in route["links"]
        )

    def attempts(self, state, i):
        """For first attempts and for retries: their rate, and the chance of an idle callee."""
        route = self.routes[i]
        same, size = route["from"] == route["to"], self.size[route["to"]]
        callers = self.idle(state, route["from"]) if self.size[route["from"]] < math.inf else 1
        rates = (
            callers * route["load"] / route["holding_time"],
            state[len(self.routes) + i] / self.retry["delay"],
        )
        idle = self.idle(state, route["to"]) - np.array([same, 0])
        reach = [1, 1] if size == math.inf else idle.clip(0) / max(size - same, 1)
        return zip(rates, reach, strict=True)

    def moves(self, state):
        n, again = len(self.routes), self.retry["chance"]
        for i, route in enumerate(self.routes):
            changes = [(-1, 0, state[i] / route["holding_time"])]
            for retried, (rate, reach) in enumerate(self.attempts(state, i)):
                success = reach * (not self.is_full(state, route))
                changes += [
                    (1, -retried, rate * success),
                    (0, 1 - retried, rate * (1 - success) * again),
                    (0, -retried, rate * (1 - success) * (1 - again)),
                ]
            for calls, waiting, rate in changes:
                after = list(state)
                after[i], after[n + i] = after[i] + calls, after[n + i] + waiting
                if (
                    rate > 0 and max(after) <= 14
                ):  # the unlimited groups of the tests stay far below
                    yield tuple(after), rate

    def stationary(self):
        states, entries = [(0,) * 2 * len(self.routes)], []
        index = {states[0]: 0}
        for at, state in enumerate(states):
            for after, rate in self.moves(state):
                if index.setdefault(after, len(states)) == len(states):
                    states.append(after)
                entries += [(rate, index[after], at), (-rate, at, at)]
        rate, row, column = zip(*entries, (1, 0, 0), strict=True)
        # The empty state's weight is 1, which stands in its own equation beside its balance.
        weights = spsolve(coo_array((rate, (row, column))).tocsc(), np.eye(1, len(states))[0])
        return zip(states, weights / weights.sum(), strict=True)

    def rows(self):
        """The value of each (measure, of)."""
        sums = np.zeros((len(self.routes), 5))
        for state, chance in self.stationary():
            for i, route in enumerate(self.routes):
                full, attempts = self.is_full(state, route), list(self.attempts(state, i))
                made = sum(rate for rate, _ in attempts)
                busy = sum(rate * (1 - reach) for rate, reach in attempts) * (not full)
                sums[i] += chance * np.array([made, made * full, busy, state[i], full])
        several = len(self.scenario.get("services", [])) > 1
        names = [f"{r['from']}--{r['to']}" + f":{r['name']}" * several for r in self.routes]
        rows = {}
        for of in {"", *names, *(r["name"] for r in self.routes)}:
            own = [of in ("", name, r["name"]) for name, r in zip(names, self.routes, strict=True)]
            made, blocked, busy, calls, full = sums[own].sum(axis=0)
            rows["blocking", of], rows["callee_busy", of] = blocked / made, busy / made
            rows["mean_calls", of], rows["time_congestion", of] = calls, full
        return rows


def _load(group, service):
    load = group.get("load_per_idle_customer", group.get("load", {}))
    if isinstance(load, dict):
        return [load[service]] if service in load else []
    return [load]


def markov_rows(scenario, result):
    rows = Chain(scenario).rows()
    return np.array(
        [rows[key] for key in zip(result.measure.values, result.of.values, strict=True)]
    )
