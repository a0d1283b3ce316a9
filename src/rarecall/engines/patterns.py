"""Lasting patterns: where busy routes shut each other out, a chain keeps those that came first.

Chains that all start alike can then all be wrong alike. So they start from unlike states, and while
they disagree an interval spans them all. A pattern that lasted and then ended may come back more
rarely than a run can show, so it goes on counting as one unseen event.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rarecall.core.jit import hot_loop
from rarecall.core.supervisor import checkpoint
from rarecall.engines.chains import Sampler
from rarecall.stats.batch_means import Estimates

_APART = 6.0  # standard errors, by which a batch must stand out
_ROUNDING = 1e-9
_COLUMNS_AT_ONCE = 4096
_UNSEEN = 3  # events that a run without any may have missed, at 95%


class Usage(NamedTuple):
    """What calls hold: one of route r takes amount[i] of resource[i], for i in its hops."""

    size: np.ndarray  # of each resource
    start: np.ndarray  # the hops of route r are start[r]:start[r + 1]
    resource: np.ndarray
    amount: np.ndarray


def unlike_calls(
    usage: Usage,
    likely: np.ndarray,
    offered: np.ndarray,
    most: np.ndarray,
    rngs: Iterable[np.random.Generator],
) -> Iterator[np.ndarray]:
    """For each chain, calls on each route that fit. The first chain has the `likely` ones.

    For the others the routes take what they can in turn, and those that have been shut out most so
    far go first. None takes many more than is likely: a large network has its patterns within a few
    standard deviations of that, and would need long to come back from further away.
    """
    usage = Usage(*(np.asarray(part, np.int64) for part in usage))
    limit = np.minimum(likely + 2 * np.sqrt(likely) + 3, most).astype(np.int64)
    shut_out = np.zeros(len(likely))
    for chain, rng in enumerate(rngs):
        checkpoint()
        wanted = np.minimum(rng.poisson(np.minimum(offered, 4 * limit + 30)), limit)
        calls = likely.astype(np.int64) if chain == 0 else wanted.copy()
        order = rng.permutation(len(calls))
        _fill(usage, order[np.argsort(-shut_out[order], kind="stable")], calls, usage.size.copy())
        shut_out += (wanted - calls).clip(0) / np.maximum(wanted, 1)
        yield calls


@hot_loop
def _fill(usage: Usage, order: np.ndarray, calls: np.ndarray, free: np.ndarray) -> None:
    for route in order:
        for hop in range(usage.start[route], usage.start[route + 1]):
            calls[route] = min(calls[route], free[usage.resource[hop]] // usage.amount[hop])
        for hop in range(usage.start[route], usage.start[route + 1]):
            free[usage.resource[hop]] -= calls[route] * usage.amount[hop]


def _common_columns(sums: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Some sums at a time, with their indices. Those of rare events, mostly 0, are left out."""
    columns = sums.reshape(*sums.shape[:2], -1)
    for first in range(0, columns.shape[2], _COLUMNS_AT_ONCE):
        part = columns[:, :, first : first + _COLUMNS_AT_ONCE]
        (common,) = np.nonzero(np.mean(part != 0, axis=(0, 1)) >= 1 / 2)
        part = part[:, :, common]
        yield first + common, part / part.max(axis=(0, 1))  # or squares would underflow


def disagree(sums: np.ndarray) -> bool:
    """Whether in some sum all batches of a chain lie far to one side. One large value cannot."""
    for _, part in _common_columns(sums):
        mean, spread = part.mean(axis=(0, 1)), np.sqrt(part.var(axis=1, ddof=1).mean(axis=0))
        gap = np.maximum(part.min(axis=1).max(axis=0) - mean, mean - part.max(axis=1).min(axis=0))
        if np.any(gap > _APART * spread / np.sqrt(sums.shape[1]) + _ROUNDING):
            return True
    return False


def _outliers(sums: np.ndarray) -> np.ndarray:
    """By chain, batch and sum. Medians ignore the few batches in which a pattern ends."""
    found = np.zeros((*sums.shape[:2], sums[0, 0].size), bool)
    for columns, part in _common_columns(sums):
        spread = np.median(np.abs(np.diff(part, axis=1)), axis=(0, 1))
        found[:, :, columns] = (
            abs(part - np.median(part, axis=(0, 1))) > _APART * spread + _ROUNDING
        )
    return found


class Agreement:
    """Follows the chains of one run, and widens its intervals by what they have disagreed on."""

    def __init__(self, sampler: Sampler, warm_up: np.ndarray) -> None:
        """`warm_up` is the first batch of each chain, which shows how long the starts lasted."""
        self.sampler, self.holds, self._warm_up = sampler, True, warm_up
        # The chains and sums that have stood out ever since the start.
        self._lingering: np.ndarray | None = None
        self._span = np.zeros((2, 1))  # the least and the most value of a chain, by row
        self._lasted: np.ndarray | None = None  # the most of a chain's deviation times its steps
        self._range = np.zeros((2, 1))  # of each row

    def look(self, sums: np.ndarray, counts: np.ndarray, made: int) -> None:
        """At whole batches of one length, after each chain has `made` so many steps."""
        self.holds = not disagree(sums)
        if self._lingering is None:
            sums, self._warm_up = np.concatenate([self._warm_up, sums], axis=1), np.empty(0)
        if not self._lingered(sums) and self.holds:
            return
        values = np.array([self.sampler.values(own[None], counts) for own in sums])
        self._span = np.array([values.min(axis=0), values.max(axis=0)])
        lasted = made * np.abs(self._span - np.median(values, axis=0)).max(axis=0)
        if self._lasted is None:
            unsampled = self.sampler.estimates(np.zeros_like(sums[:1, :1]), counts)
            self._lasted, self._range = lasted, np.array([unsampled.low, unsampled.high])
        self._lasted = np.maximum(self._lasted, lasted)

    def _lingered(self, sums: np.ndarray) -> bool:
        """Whether a chain may have been in the pattern of its start since the last look.

        One that leaves it within a few batches never makes the chains disagree.
        """
        if self._lingering is not None and not self._lingering.any():
            return False
        outliers = _outliers(sums)
        first = self._lingering is None
        before = outliers[:, 0] if self._lingering is None else self._lingering
        self._lingering = before & outliers.all(axis=1)
        return bool(before.any()) or (first and self.sampler.overloaded)

    def widen(self, found: Estimates, steps: int) -> Estimates:
        """`found` comes from so many steps of all chains."""
        if self._lasted is None:
            return found
        half_width = np.hypot(found.half_width, _UNSEEN * self._lasted / steps)
        least, most = (found.value, found.value) if self.holds else self._span
        below, above = (np.maximum(gap, 0) for gap in (found.value - least, most - found.value))
        low = np.maximum(found.value - below - half_width, self._range[0])
        high = np.minimum(found.value + above + half_width, self._range[1])
        half_width += np.maximum(below, above)
        return found._replace(
            low=np.minimum(low, found.low), high=np.maximum(high, found.high), half_width=half_width
        )
