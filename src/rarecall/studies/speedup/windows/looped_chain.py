"""M/M/1 as a chain in discrete time, and what LRE sees of it (Lamers, section 5.3).

A step is an arrival or a departure, and a departure from the empty queue loops. The chain thus has
the queue's own geometric distribution. Cut at x it has two nodes, X <= x and X > x. In a short-term
run a step is an extra transition with the chance `extra`, and leads to an independent snapshot.

Jobs arrive at the rate 1. The closed forms broadcast over all their arguments.
"""

from typing import NamedTuple

import numpy as np

from rarecall.stats.lre import tail_sums

Values = float | np.ndarray


class TwoNodes(NamedTuple):
    rise: np.ndarray  # p_0: the chance of going above the cut, from a stationary state not above it
    fall: np.ndarray  # p_1: that of going back

    @property
    def correlation(self) -> np.ndarray:
        """Eq. 5.23. It is the correlation coefficient of being above the cut, before and after."""
        return 1 - self.rise - self.fall


def state_probability(load: Values, x: Values) -> np.ndarray:
    """Eq. 5.11."""
    return (1 - load) * np.power(load, x)


def ccdf(load: Values, x: Values) -> np.ndarray:
    """Eq. 5.20: the chance of more than x jobs."""
    return np.power(load, x + 1)


def lumped_probabilities(load: float, states: int) -> np.ndarray:
    """Of the first `states` states, the last of which stands for all those beyond it too."""
    return np.append(state_probability(load, np.arange(states - 1)), ccdf(load, states - 2))


def step_rate(load: Values) -> Values:
    """Steps in a unit of time."""
    return 1 + 1 / load


def extra_transition(load: Values, window: Values, time: Values = np.inf) -> Values:
    """p_ex for windows that together last for `time`: eq. 5.33, and by default eq. 5.34."""
    return (1 - window / time) / (step_rate(load) * window + 1)


def two_nodes(load: Values, x: Values, extra: Values = 0) -> TwoNodes:
    """Eqs. 5.38 and 5.39, or without extra transitions 5.21 and 5.22."""
    above, fall = ccdf(load, x), (1 - load) / (1 + load)
    return TwoNodes(
        rise=(1 - extra) * fall * above / (1 - above) + extra * above,
        fall=(1 - extra) * fall + extra * (1 - above),
    )


def local_correlation(load: Values, x: Values, extra: Values = 0) -> np.ndarray:
    """Eqs. 5.24 and 5.40."""
    return (1 - extra) * (1 - (1 - load) / (1 + load) / (1 - ccdf(load, x)))


def group_gain(correlation: Values) -> Values:
    """Eq. 5.66: by LRE, the correlated samples that are worth one independent sample."""
    return (1 + correlation) / (1 - correlation)


def lre_gain(correlation: Values, extra: Values) -> Values:
    """Eq. 5.65: by LRE, the samples of a dynamic run that are worth one of a short-term run."""
    return group_gain(correlation) / group_gain((1 - extra) * correlation)


def relative_error(tail: Values, correlation: Values, samples: Values) -> np.ndarray:
    """Eqs. 5.27, 5.41 and 5.64: LRE's error, which is less than the true one (`tail_variance`)."""
    return np.sqrt((1 - tail) / tail * group_gain(correlation) / samples)


def step(load: float, values: np.ndarray) -> np.ndarray:
    """The transition matrix times `values`, whose first axis is the state. The last state loops."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return (padded[:-2] + load * padded[2:]) / (1 + load)


def transition_matrix(load: float, states: int, steps: int = 1) -> np.ndarray:
    """Eqs. 5.4 and 5.43: the upper left corner of the infinite matrix to the power `steps`."""
    # No path between two of these states is long enough to feel where the chain is cut off.
    matrix = np.eye(states + steps, states)
    for _ in range(steps):
        matrix = step(load, matrix)
    return matrix[:states]


def cut(pairs: np.ndarray) -> TwoNodes:
    """At each state but the last, from the joint distribution of two successive states."""
    rises = tail_sums(pairs.cumsum(axis=0)).diagonal(1)
    falls = tail_sums(pairs.cumsum(axis=1).T).diagonal(1)
    first = pairs.sum(axis=1)
    return TwoNodes(rises / first.cumsum()[:-1], falls / tail_sums(first)[1:])


def multi_step_two_nodes(load: float, above: int, *steps: int) -> TwoNodes:
    """Eqs. 5.44 and 5.45 for x up to `above`. Several numbers of steps are mixed equally."""
    states = above + max(steps) + 2  # from the last, no cut is within reach
    single = step(load, np.eye(states))
    matrix = np.mean([np.linalg.matrix_power(single, n) for n in steps], axis=0)
    nodes = cut(lumped_probabilities(load, states)[:, None] * matrix)
    return TwoNodes(nodes.rise[: above + 1], nodes.fall[: above + 1])
