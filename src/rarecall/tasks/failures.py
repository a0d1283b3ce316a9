"""`run --failures`: each link down in turn, and the worst case of every row.

A first round finds each network's own blocking. Most failures then cannot be the worst for a
given route, so later rounds run again only those that keep a worst case from its precision, and
only for the rows concerned.
"""

from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.measures import (
    BLOCKING,
    BLOCKING_IF_DOWN,
    BLOCKING_IF_INTACT,
    CARRIED,
    Label,
    Rows,
    below,
    ranges,
)
from rarecall.core.results import described
from rarecall.engines.chains import stream
from rarecall.models.scenario import Network, Scenario
from rarecall.stats.batch_means import SMALLEST
from rarecall.stats.largest import Largest, largest
from rarecall.tasks.solve import Outcome, Question, Watcher, solve, unanswered

MAX_ROWS = 10_000_000  # of all failures together
_MOST_ROUNDS = 8
_MARGIN = 0.9  # on the precision that would just do
_WORTH_REPEATING = 1.5  # times the seconds that were too few
_INTACT = 0  # the first case
_WHOLE: Label = BLOCKING, None


def solve_failures(
    scenario: Scenario, question: Question, deadline: Deadline, watcher: Watcher | None = None
) -> Outcome:
    """The worst case of each row, then the network's blocking intact and under each failure."""
    cases = _Cases(scenario, question, deadline, watcher)
    try:
        first = question._replace(floors={_WHOLE: question.floor})
        asked = dict.fromkeys(range(len(cases.value)), first)
        for turn in range(_MOST_ROUNDS):
            cases.run(asked, turn)
            if deadline.expired or not (asked := cases.open_questions()):
                break
    except KeyboardInterrupt:  # between two networks
        cases.interrupted = True
        deadline.expire()
    return cases.outcome()


class _Cases:
    """What is known of the intact network and of each failure, with the axes (case, row)."""

    def __init__(
        self, scenario: Scenario, question: Question, deadline: Deadline, watcher: Watcher | None
    ) -> None:
        self.question, self.deadline, self.watcher = question, deadline, watcher
        self.to_come: Iterator[tuple[str, Network]] = scenario.failures()
        network: Any = scenario.network
        self.networks = [network]
        self.links = [link for link in network.link_names if link not in network.down]
        self.labels = unanswered(network, question).labels
        if not self.links:
            raise InputError("has no link that is up, so none can fail")
        if (rows := len(self.links) * len(self.labels)) > MAX_ROWS:
            raise InputError(
                f"its {len(self.links):,} failures have {rows:,} rows in all, and the limit is"
                f" {MAX_ROWS:,}; try single failures with the key down"
            )
        self.whole = self.labels.index(_WHOLE)
        # The worst case of a carried load is its least.
        self.sign = np.array([-1 if measure == CARRIED else 1 for measure, _ in self.labels])
        least, most = ranges(self.labels)
        # Not even a carried load is unbounded, but a bound this large says as much.
        unknown = least, least, np.minimum(most, 1e100), np.zeros(len(least), bool)
        self.value, self.low, self.high, self.resolved = (
            np.tile(column, (1 + len(self.links), 1)) for column in unknown
        )
        self.final = np.zeros(len(self.value), bool)  # another run would give the same
        self.methods: dict[str, None] = {}
        self.approximate = self.interrupted = False
        self.least_seconds = 0.0  # that a network needs to give anything

    def run(self, asked: dict[int, Question], turn: int) -> None:
        """Share the time that is left. A run that its share cut short is made again if others
        leave more, from the same seed, so that the numbers do not depend on the shares.
        """
        had = dict.fromkeys(asked, 0.0)
        while had and not self.deadline.expired:
            waiting, had = had, {}
            for done, (case, before) in enumerate(waiting.items()):
                if self.deadline.expired:
                    return
                self._show(done, len(waiting))
                network = self._network(case)
                seconds = max(self.deadline.share(1 / (len(waiting) - done)).seconds, 1e-3)
                if (seconds := max(seconds, self.least_seconds)) < _WORTH_REPEATING * before:
                    continue
                seed = int(stream(self.question.seed, "failure", case, turn).integers(2**63))
                own = asked[case]._replace(seed=seed, parts=len(self.value))
                share = Deadline(seconds, self.deadline)
                try:
                    outcome = solve(network, own, Deadline(self.deadline.seconds, share))
                except InputError as error:
                    down = f"with {self.links[case - 1]} down, " * (case != _INTACT)
                    raise InputError(f"{down}{error}") from None
                self._keep(case, outcome, replace=turn == 0 and not outcome.expired)
                if outcome.expired:
                    had[case] = seconds
                    if outcome.rows.high[self.whole] - outcome.rows.low[self.whole] >= 1:
                        self.least_seconds = 2 * seconds

    def _network(self, case: int) -> Network:
        """A copy, whose cached arrays end with its run."""
        while len(self.networks) <= case:
            link, network = next(self.to_come)
            assert link == self.links[len(self.networks) - 1]
            self.networks.append(network)
        return copy(self.networks[case])

    def _show(self, done: int, networks: int) -> None:
        if self.watcher:
            by_time = self.deadline.elapsed / self.deadline.seconds
            resolved = int(self.resolved[:, self.whole].sum())
            self.watcher(min(max(done / networks, by_time), 1), resolved, len(self.value))

    def _keep(self, case: int, outcome: Outcome, replace: bool) -> None:
        """The narrower interval of each row."""
        _, value, low, high, resolved = outcome.rows
        if np.isnan(low).all():
            self.approximate, low, high = True, value, value
        better = replace | (high - low < self.high[case] - self.low[case])
        kept = self.value, self.low, self.high, self.resolved
        for column, new in zip(kept, (value, low, high, resolved), strict=True):
            column[case, better] = new[better]
        if not outcome.cut_off or not self.methods:
            self.methods[outcome.method] = None
        self.final[case] = not outcome.expired and (self.approximate or outcome.method == "exact")
        if outcome.interrupted:
            self.interrupted = True
            self.deadline.expire()

    def _signed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The value, low and high of the failures, such that larger is worse."""
        return self.sign * self.value[1:], *self._turned(self.low[1:], self.high[1:])

    def _turned(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.where(self.sign > 0, low, -high), np.where(self.sign > 0, high, -low)

    def _worst(self) -> tuple[Largest, Rows]:
        worst = largest(*self._signed(), self.resolved[1:])
        value, (low, high) = np.abs(worst.value), self._turned(worst.low, worst.high)
        resolved = worst.high - worst.sure <= 2 * (self.question.rel_error * value + SMALLEST)
        if self.approximate:
            resolved = self.resolved[1:].all(axis=0)
        return worst, Rows(self.labels, value, np.abs(low), np.abs(high), resolved)

    def open_questions(self) -> dict[int, Question]:
        """For each network that has to be run again, the rows that need it."""
        question, (worst, rows) = self.question, self._worst()
        needed, _ = question.goals(self.labels)
        short = needed & ~rows.resolved & ~below(question.floor, rows.low, rows.high)
        allowed = question.rel_error * rows.value
        in_the_way = self._signed()[2] > worst.sure + 2 * allowed
        # Until one failure is resolved, there is nothing to rule the others out.
        is_leader = np.arange(len(self.links))[:, None] == worst.case
        in_the_way &= is_leader | np.isfinite(worst.sure) | (rows.value == 0)
        wanted = np.vstack([np.zeros_like(short), in_the_way & short])
        wanted[:, self.whole] |= ~self.resolved[:, self.whole]
        wanted &= ~below(question.floor, self.low, self.high) & ~self.final[:, None]

        floor = np.maximum(worst.sure + allowed, question.floor)
        asked = {}
        for case in np.flatnonzero(wanted.any(axis=1)).tolist():
            own = np.flatnonzero(wanted[case])
            floors = {self.labels[i]: floor[i] for i in own.tolist()}
            if not self.resolved[case, self.whole]:
                floors[_WHOLE] = question.floor
            rel_error = _MARGIN * question.rel_error / worst.widening[own].max()
            asked[case] = question._replace(rel_error=rel_error, floors=floors)
        return asked

    def outcome(self) -> Outcome:
        worst, rows = self._worst()
        labels = [(BLOCKING_IF_INTACT, None), *((BLOCKING_IF_DOWN, link) for link in self.links)]
        kept = self.value, self.low, self.high, self.resolved
        pairs = zip(rows[1:], kept, strict=True)
        value, low, high, resolved = (np.append(row, each[:, self.whole]) for row, each in pairs)
        high[high >= 1e100] = np.inf
        if self.approximate:
            low, high = np.full((2, len(value)), np.nan)
        rows = Rows(self.labels + labels, value, low, high, resolved)
        method = ", ".join(self.methods) or "none"
        ending = self.deadline.expired, False, self.interrupted
        return Outcome(method, rows, self._causes(worst), "", *ending)

    def _causes(self, worst: Largest) -> dict[str, Any]:
        is_blocking = np.array([measure == BLOCKING for measure, _ in self.labels])
        disconnected = is_blocking & (worst.low == 1) & (self.value[_INTACT] < 1)
        # No link is to blame where all failures are alike, or nothing is known of them.
        named = (worst.rivals < len(self.links) - 1) | disconnected | (len(self.links) == 1)
        links = np.where(named, np.array(self.links, object)[worst.case], "")
        others = (0, len(self.value))
        return {
            "failed_link": ("row", np.append(links, np.array(["", *self.links], object))),
            "rivals": (
                "row",
                np.pad(worst.rivals, others),
                described("other failures that may be as bad"),
            ),
            "disconnected": (
                "row",
                np.pad(disconnected, others),
                described("whether that failure leaves the route no path"),
            ),
        }
