"""What a simulator offers, and how a chain of it is seeded and run."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.stopwatch import Stopwatch
from rarecall.stats.batch_means import Estimates

Rngs = Sequence[np.random.Generator]  # one for each chain


class Sampler(Protocol):
    """A simulator of one scenario. It is read-only, so threads share it; a chain has the state."""

    correlated: bool  # whether a chain remembers its past, and so needs a warm-up
    first_batch: int  # steps in the shortest batch worth taking
    chunk: int  # steps that take a few hundredths of a second
    shape: tuple[int, ...]  # of one batch's sums
    counts_shape: tuple[int, ...] = (0, 0)  # of the integer counts, pooled over all batches
    may_have_patterns: bool = False  # that last; then `starts` are unlike, and chains are compared
    overloaded: bool = False  # so much that a pattern is likely, though too brief to stand out

    def start(self, rng: np.random.Generator) -> Any:
        """The state of a new chain, which keeps `rng`."""

    def starts(self, rngs: Rngs) -> Iterator[Any]:
        """Those of the chains of one run."""
        return map(self.start, rngs)

    def advance(self, state: Any, steps: int, sums: np.ndarray, counts: np.ndarray) -> None:
        """Move the chain on, adding to `sums` and `counts`."""

    def estimates(self, sums: np.ndarray, counts: np.ndarray) -> Estimates:
        """The result rows, from sums with the leading axes (chain, batch)."""

    def values(self, sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Those of `estimates`, for a sampler that can give them alone at less cost."""
        return self.estimates(sums, counts).value


def stream(seed: int, *identity: int | str) -> np.random.Generator:
    """Random numbers that depend only on the seed and on whose they are."""
    key = [
        int.from_bytes(hashlib.sha256(part.encode()).digest()[:8])
        if isinstance(part, str)
        else part
        for part in identity
    ]
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def new_counts(sampler: Sampler) -> np.ndarray:
    return np.zeros(sampler.counts_shape, np.int64)


def run_batch(
    sampler: Sampler,
    state: Any,
    steps: int,
    sums: np.ndarray,
    counts: np.ndarray,
    deadline: Deadline,
) -> None:
    """Advance in chunks, since neither a time limit nor Ctrl-C can stop a kernel."""
    for done in range(0, steps, sampler.chunk):
        if deadline.expired:
            return
        sampler.advance(state, more := min(sampler.chunk, steps - done), sums, counts)
        deadline.charge(more / sampler.chunk)


def timed_batch(sampler: Sampler, state: Any, steps: int, sums: np.ndarray) -> float:
    """A batch without a time limit. Returns its CPU seconds."""
    with Stopwatch() as watch:
        run_batch(sampler, state, steps, sums, new_counts(sampler), Deadline())
    return watch.cpu_seconds


def run_chain(
    sampler: Sampler, rng: np.random.Generator, batches: int, steps: int, warm_up: int
) -> tuple[np.ndarray, np.ndarray]:
    """One chain with a fixed budget: its sums by batch and its counts, both after the warm-up."""
    state, no_limit = sampler.start(rng), Deadline()
    run_batch(sampler, state, warm_up, np.zeros(sampler.shape), new_counts(sampler), no_limit)
    sums, counts = np.zeros((batches, *sampler.shape)), new_counts(sampler)
    for batch in sums:
        run_batch(sampler, state, steps, batch, counts, no_limit)
    return sums, counts
