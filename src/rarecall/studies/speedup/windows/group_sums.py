"""The sums of groups of `size` successive states of the looped chain (Lamers, section 5.3.3).

A group's mean is its sum over its size, and the next group begins one step after its last state.
The publication lists all 2^(size - 1) paths from each state. Here a group grows at its front, one
state at a time. Sums from `top` on share the last entry, which makes finite arrays exact.
"""

import numpy as np

from rarecall.studies.speedup.windows.looped_chain import TwoNodes, cut, lumped_probabilities, step


def mean_given_start(load: float, size: int, states: int) -> np.ndarray:
    """Eq. 5.53: the expected mean of a group that begins in each of the first `states` states."""
    expected, total = np.arange(states + size, dtype=float), np.zeros(states)
    for _ in range(size):
        total += expected[:states]
        expected = step(load, expected)
    return total / size


def sum_given_start(load: float, size: int, top: int) -> np.ndarray:
    """P(s | x_0) by start and sum. From the last start, even the next group's sum reaches `top`."""
    states = top // size + 2 * size + 2
    start, sums = np.ogrid[:states, : top + 1]
    longer = np.minimum(start + sums, top)
    chances = np.zeros((states, top + 1))
    chances[:, 0] = 1  # of the empty group
    for _ in range(size):
        rest, chances = step(load, chances), np.zeros_like(chances)
        np.add.at(chances, (start, longer), rest)
    return chances


def sum_distribution(load: float, size: int, top: int) -> np.ndarray:
    """Eq. 5.56."""
    given = sum_given_start(load, size, top)
    return lumped_probabilities(load, len(given)) @ given


def successive_sums(load: float, size: int, top: int) -> np.ndarray:
    """The joint distribution of a group's sum and the next: eq. 5.58, with each row times P(s)."""
    given = sum_given_start(load, size, top)
    # The chain is reversible, so a sum goes with a group's last state as it does with its first.
    with_last = lumped_probabilities(load, len(given))[:, None] * given
    return with_last.T @ step(load, given)


def group_two_nodes(load: float, size: int, top: int) -> TwoNodes:
    """Eqs. 5.59 and 5.60 for each sum below `top`. Their correlation is eq. 5.63."""
    return cut(successive_sums(load, size, top))
