"""RESTART for many rare events at once, such as each link being full or each cell blocked.

One importance function serves one event, so each *target* is a run of its own, and a result row is
a sum over independent targets. Every batch goes to the target that does most for a row in need. A
target starts only when the bound that is known of it is too wide to leave.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from rarecall.core.errors import InputError
from rarecall.engines.chains import stream
from rarecall.engines.restart.sampler import SplittingSampler
from rarecall.engines.stopping import Run, Wanting, Workers, growing
from rarecall.stats.batch_means import SMALLEST, Estimates

_MAX_BYTES = 4e9
_STATES = 16 * 40  # that a target stores: chains times thresholds


class Target(NamedTuple):
    # Makes the sampler, pilot and all; or None, if a closer look shows that there is no such event.
    sampler: Callable[[np.random.Generator], SplittingSampler | None]
    # Its terms: each is `scale` times an entry of the sampler's estimates, and goes to a row.
    entry: np.ndarray
    scale: np.ndarray
    row: np.ndarray
    bound: np.ndarray  # on each term


class Targets(Protocol):
    targets: list[Target]
    rows: int
    state_bytes: float  # in use, as a rule

    def finish(self, sums: Estimates) -> Estimates:
        """The result rows, from the sums of their terms."""


def most_targets(state_bytes: float) -> int:
    """For whose states there is memory."""
    return max(int(_MAX_BYTES / (_STATES * max(state_bytes, 1))), 1)


def run_targets(problem: Targets, wanting: Wanting, seed: int, workers: Workers) -> Estimates:
    """Until no row needs more, or the deadline. Row 0, the whole system, comes first."""
    if len(problem.targets) > most_targets(problem.state_bytes):
        raise InputError(
            f"restart would store over {_MAX_BYTES / 1e9:g} GB of states for its"
            f" {len(problem.targets):,} links or cells; use the method auto"
        )
    targets, deadline = problem.targets, workers.deadline
    terms = _Terms(targets, problem.rows)
    runs: dict[int, Iterator[Run]] = {}
    while True:
        found = problem.finish(terms.sums())
        workers.progress(found)
        if deadline.expired or (k := terms.neediest(wanting(found))) is None:
            return found
        if k not in runs:
            if (sampler := targets[k].sampler(stream(seed, k, "pilot"))) is None:
                terms.rule_out(k)
                continue
            runs[k] = growing(sampler, workers, seed, k)
        terms.update(k, next(runs[k]))


class _Terms:
    """What is known of every target's terms, end to end."""

    def __init__(self, targets: Sequence[Target], rows: int) -> None:
        self.targets, self.rows = targets, rows
        sizes = [len(target.row) for target in targets]
        self.start, self.target = np.cumsum([0, *sizes]), np.repeat(np.arange(len(sizes)), sizes)
        self.row = np.concatenate([np.empty(0, int), *(target.row for target in targets)])
        self.high = np.concatenate([np.empty(0), *(target.bound for target in targets)])
        self.value, self.half_width = np.zeros((2, len(self.row)))
        self.trusted = np.zeros(len(self.row), bool)
        self.effort = np.zeros(len(targets))  # each one's events

    def rule_out(self, k: int) -> None:
        self.high[self.start[k] : self.start[k + 1]] = 0

    def update(self, k: int, run: Run) -> None:
        target, own = self.targets[k], slice(self.start[k], self.start[k + 1])
        found = run.estimates.at(target.entry)
        self.high[own] = np.minimum(target.scale * found.high, target.bound)
        self.value[own] = np.minimum(target.scale * found.value, self.high[own])
        self.half_width[own] = np.minimum(target.scale * found.half_width, target.bound)
        self.trusted[own] = found.trusted
        self.effort[k] = run.steps

    def sums(self) -> Estimates:
        """Trusted terms add as variances. The others may be anywhere up to their bounds."""
        value, high = self._by_row(self.value), self._by_row(self.high)
        unit = np.maximum(high, SMALLEST)  # or squares would underflow
        relative = np.where(self.trusted, self.half_width, 0) / unit[self.row]
        spread = unit * np.sqrt(self._by_row(relative**2))
        doubt = self._by_row(self.high * ~self.trusted)
        known = self._by_row(self.value * self.trusted)
        low, high = (known - spread).clip(0), np.minimum(known + spread + doubt, high)
        half_width = np.maximum(np.maximum(value - low, high - value), SMALLEST)
        trusted = (doubt <= spread) | (high <= 2 * SMALLEST)
        return Estimates(value, low, high, half_width, trusted)

    def neediest(self, rows: np.ndarray) -> int | None:
        wanting = rows[self.row] & (self.high > 0)
        if not wanting.any():
            return None
        # The row that has had least so far, so that a hopeless one cannot starve the others.
        had = self._by_row(self.effort[self.target]) * (np.arange(self.rows) > 0)
        row = self.row[wanting][had[self.row[wanting]].argmin()]
        (terms,) = np.nonzero(wanting & (self.row == row))
        doubt = self.high[terms] * ~self.trusted[terms]
        half_width = self.half_width[terms] * self.trusted[terms]
        if doubt.sum() > np.hypot.reduce(half_width) / 2:
            return int(self.target[terms[doubt.argmax()]])
        gain = half_width / np.sqrt(self.effort[self.target[terms]] + 1)
        return int(self.target[terms[gain.argmax()]])

    def _by_row(self, of_term: np.ndarray) -> np.ndarray:
        return np.bincount(self.row, of_term, self.rows).astype(float)
