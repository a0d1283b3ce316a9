"""Small planning problems, and their cheapest plans by exhaustive search."""

from itertools import product

import numpy as np
from scipy.stats import poisson

from support.oracles import network


def cheapest(scenario, targets, cost, module, most):
    """Every plan up to `most` channels a link, each by the product form summed over a grid."""
    routes, names = scenario["routes"], list(scenario["links"])
    calls = np.indices([most + 1] * len(routes)).reshape(len(routes), -1).T
    weight = poisson.pmf(calls, [route["load"] for route in routes]).prod(axis=1)
    width = np.array([[route["bandwidth"].get(j, 0) for j in names] for route in routes])
    mass = np.zeros([most + 1] * len(names))
    fits = np.all(calls @ width <= most, axis=1)
    np.add.at(mass, tuple((calls @ width)[fits].T), weight[fits])
    for axis in range(len(names)):
        mass = mass.cumsum(axis)
    return min(
        (
            np.dot(plan, cost)
            for plan in product(*(range(0, most + 1, step) for step in module))
            if np.all(np.array(plan) >= width)
            and all(
                1 - mass[tuple(plan - w)] / mass[plan] <= t
                for w, t in zip(width, targets, strict=True)
            )
        ),
        default=np.inf,
    )


def random_problem(seed):
    rng = np.random.default_rng(seed)
    names = "abc"[: rng.integers(1, 4)]
    paths = [names, *(rng.permutation(list(names))[: rng.integers(1, 3)] for _ in range(2))]
    routes = [
        (dict.fromkeys(map(str, path), width), round(rng.uniform(0.3, 4) / width**2, 2))
        for path, width in zip(paths, rng.choice([1, 1, 2, 3], 3).tolist(), strict=True)
    ]
    goals = {
        "target": rng.choice([0.1, 0.02, 1e-3], 3).tolist(),
        "cost": rng.choice([1, 1, 2.5, 7], len(names)).tolist(),
        "module": rng.choice([1, 1, 1, 2, 3], len(names)).tolist(),
    }
    return network(dict.fromkeys(names), *routes), goals


def blocking_table(paths, loads, links, most):
    """Each path's blocking, with an axis for each link's capacity up to `most`. None is cut off."""
    live = [r for r, path in enumerate(paths) if path]
    mass = np.zeros([most + 1] * len(links))
    mass[(0,) * len(links)] = 1

    def shifted(table, path, calls):
        to = tuple(slice(calls if link in path else 0, None) for link in links)
        source = tuple(slice(most + 1 - calls if link in path else None) for link in links)
        moved = np.zeros_like(table)
        moved[to] = table[source]
        return moved

    for r in live:
        mass = sum(poisson.pmf(n, loads[r]) * shifted(mass, paths[r], n) for n in range(most + 1))
    for axis in range(len(links)):
        mass = mass.cumsum(axis)
    return {r: 1 - shifted(mass, paths[r], 1) / mass for r in live}


def cheapest_for(cases, loads, cost, target, average, most):
    """The least cost at which the paths of every case meet both targets. `cost` is by link."""
    safe = np.ones([most + 1] * len(cost), bool)
    for paths in cases:
        table = blocking_table(paths, loads, list(cost), most)
        safe &= np.max(list(table.values()), axis=0) <= (target or 1)
        lost = sum(loads[r] * blocking for r, blocking in table.items())
        safe &= lost <= (average or 1) * sum(loads[r] for r in table)
    return np.min(np.argwhere(safe) @ list(cost.values()))
