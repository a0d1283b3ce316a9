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
