"""Run one method on one network against a deadline, and gather the rows that it has by then."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.measures import UTILISATION, Label, Rows, below, needed, ranges
from rarecall.core.results import described
from rarecall.core.supervisor import OutOfTime, Supervisor, checkpoint
from rarecall.models.links import Links
from rarecall.models.request import Answer, Method, Request
from rarecall.models.scenario import Network
from rarecall.stats.batch_means import Estimates

# Called with the share of the run that is done, the rows resolved and the rows that must be.
Watcher = Callable[[float, int, int], None]


class Question(NamedTuple):
    name: str  # of the method, as it was asked for
    method: Method
    rel_error: float
    seed: int
    workers: int
    resolve: str
    floor: float
    links: Links | None = None
    parts: int = 1  # networks that share the time
    # In place of `resolve` and `floor`: a floor for each row that is needed, by its label.
    floors: Mapping[Label, float] | None = None
    # Without `links`: for a utilisation beside the rows, where those would not tell it.
    aside: Links | None = None

    def goals(self, labels: list[Label]) -> tuple[np.ndarray, float | np.ndarray]:
        """Which of these rows are needed, and their floor."""
        if self.floors is None:
            names = [measure.name for measure, _ in labels]
            return needed(self.resolve, names, [of for _, of in labels]), self.floor
        asked = np.array([label in self.floors for label in labels])
        return asked, np.array([self.floors.get(label, 0.0) for label in labels])


class Outcome(NamedTuple):
    method: str
    rows: Rows
    more: Mapping[str, Any]  # further variables of the result
    shortfall: str
    expired: bool
    cut_off: bool  # the method gave no answer, so the rows are those of its last report
    interrupted: bool  # by Ctrl-C, so that a loop over runs can stop too


def solve(
    network: Network, question: Question, deadline: Deadline, watcher: Watcher | None = None
) -> Outcome:
    supervisor, so_far = Supervisor(deadline), _SoFar(network, question, deadline, watcher)
    network = so_far.network
    try:
        answer, cut_off = supervisor.run(lambda: question.method(network, so_far.request)), False
    except OutOfTime:
        answer, cut_off = so_far.answer(), True
    rows, shortfall = so_far.rows(answer), answer.shortfall
    more = {name: _lengthened(entry, len(rows.labels)) for name, entry in answer.more.items()}
    more |= so_far.utilisation(answer)
    if answer.resolved.all() and not rows.resolved.all() and not deadline.expired:
        shortfall = "the blocking of some routes is too near 1 to tell the load that they carry"
    ending = deadline.expired, cut_off, supervisor.interrupted
    return Outcome(answer.method, rows, more, shortfall, *ending)


def unanswered(network: Network, question: Question) -> Rows:
    """The rows of a run, before it has begun."""
    so_far = _SoFar(network, question, Deadline(), None)
    return so_far.rows(so_far.answer())


def _nothing(method: str, labels: list[Label]) -> Answer:
    low, high = ranges(labels)
    return Answer(method, np.clip(0, low, high), low, high, np.zeros(len(high), bool))


def _lengthened(variable: tuple, rows: int) -> tuple:
    """With nothing for the rows that were added."""
    dimension, values, *attributes = variable
    if dimension != "row" or len(values) == rows:
        return variable
    return dimension, np.append(values, np.full(rows - len(values), np.nan)), *attributes


class _SoFar:
    """What a method has reported: for the watcher, and as the answer if the method is cut off."""

    def __init__(
        self, network: Network, question: Question, deadline: Deadline, watcher: Watcher | None
    ) -> None:
        links = question.links or question.aside
        self.network = links.observed(network) if links else network
        self.question, self.watcher, labels = question, watcher, self.network.labels()
        # The last rows, which only serve those of the links.
        self.hidden = 0 if self.network is network else len(labels) - len(network.labels())
        self.found: Estimates | None = None
        self.by_precision, self.resolved = 0.0, 0
        self.begin("none", labels)
        self.request = Request(
            question.rel_error,
            deadline,
            question.seed,
            question.workers,
            self.update,
            self.begin,
            self.floor,
            lambda: self.needed,
            self.feeding,
            question.parts,
        )

    def begin(self, method: str, labels: list[Label] | None = None) -> None:
        self.method = method
        if labels:
            self.labels = labels
            self.needed, self.floor = self.question.goals(labels)
            self.needed[len(labels) - self.hidden :] = False

    def rows(self, answer: Answer) -> Rows:
        labels, links = self.labels[: len(self.labels) - self.hidden], self.question.links
        columns = answer.value, answer.low, answer.high, answer.resolved
        rows = Rows(labels, *(column[: len(labels)] for column in columns))
        if links is None:
            return rows
        of_links = links.rows(self.network, answer, self.question.rel_error)
        pairs = zip(rows[1:], of_links[1:], strict=True)
        return Rows(labels + of_links.labels, *map(np.concatenate, pairs))

    def utilisation(self, answer: Answer) -> dict[str, tuple]:
        """As variables of the result, if only the hidden rows tell it."""
        if not self.hidden or self.question.aside is None:
            return {}
        rows = self.question.aside.rows(self.network, answer, self.question.rel_error)
        own = np.array([measure == UTILISATION for measure, _ in rows.labels])
        meaning = described("mean share of each link that is in use, or an end of its interval")
        ends = {"": rows.value, "_low": rows.low, "_high": rows.high}
        return {UTILISATION.name + end: ("link", ends[end][own], meaning) for end in ends}

    def feeding(self, found: Estimates) -> np.ndarray | bool:
        """Near a blocking of 1, a carried load needs far more samples than the blocking does."""
        question = self.question
        if question.links is None:
            return False
        answer = self.request.answer("", found)
        rows = question.links.rows(self.network, answer, question.rel_error)
        asked, floor = question.goals(rows.labels)
        if not np.any(asked & ~rows.resolved & ~below(floor, rows.low, rows.high)):
            return False
        return question.links.feeding(self.network, answer, rows)

    def update(self, found: Estimates | None) -> None:
        checkpoint()
        if found is not None and len(found.value) == len(self.labels):
            self.found = found
            if self.watcher:
                wanting, wanted = self.request.wanting(found), self.question.rel_error
                worst = found.rel_error().max(where=wanting, initial=wanted)
                self.by_precision = (wanted / worst) ** 2
                self.resolved = int(np.sum(self.needed & ~wanting))
        if self.watcher:
            deadline = self.request.deadline
            by_time = 1 if deadline.expired else deadline.elapsed / max(deadline.seconds, 1e-9)
            self.watcher(min(max(self.by_precision, by_time), 1), self.resolved, self.needed.sum())

    def answer(self) -> Answer:
        method = self.method if self.question.name == "auto" else self.question.name
        if self.found is not None:
            return self.request.answer(method, self.found)
        return _nothing(method, self.labels)
