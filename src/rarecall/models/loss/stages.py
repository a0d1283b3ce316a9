"""Counting, one run of RESTART for the whole network, and a run for each row that is left.

Each stage goes on for as long as that is cheaper than leaving its rows to the next. Costs are in
events of plain counting, and are right to a factor of a few.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rarecall.engines.chains import Sampler, stream
from rarecall.engines.restart.targets import Target, most_targets, run_targets
from rarecall.engines.stopping import Workers, growing
from rarecall.models.loss.whole_network import WHOLE, Splitting
from rarecall.models.request import Answer, Request
from rarecall.stats.batch_means import Estimates

_SPLITTING_COST = 1.0  # over the rate of events and the squares of the rarity and the precision
_SHORTEST = 500  # run of RESTART with its pilot, over the events in which a state is forgotten
_LEAST_RARITY = 4.0  # in nats
_LOOK_COST = 2.0  # of an event under RESTART
_PATIENCE = 10  # times its likely cost, for which the whole network has the run to itself
_PILOT = 1 / 50  # of the cost of splitting, in which counting shows whether it is cheaper


def in_stages(model: Splitting, request: Request, count_first: bool) -> Answer:
    stages = _Stages(model, request)
    with Workers(request.workers, request.deadline, stages.progress) as workers:
        method = "naive"
        if count_first:
            request.begin(method)
            stages.count(workers)
        if stages.wanting().any() and not (count_first and request.deadline.expired):
            request.begin(method := "restart")
            stages.split_whole(workers)
            stages.split_rows(workers)
    return request.answer_of(workers, method, stages.known)


class _Stages:
    def __init__(self, model: Splitting, request: Request) -> None:
        self.model, self.request = model, request
        self.counting, self.step_cost = model.counting()
        nothing = np.zeros((1, 1, *model.tally.shape))
        self.known = self.counting.estimates(nothing, nothing).bounded_by(model.bound)
        self.whole = model.target == WHOLE
        self.rate = self.counting.process.usual_rate

    def wanting(self) -> np.ndarray:
        return self.request.wanting(self.known)

    def progress(self, found: Estimates | None) -> None:
        self.request.progress(None if found is None else self._with(found))

    def _with(self, found: Estimates) -> Estimates:
        """Each row that is not yet resolved, from the stage that knows it better."""
        known, found = self.known, found.bounded_by(self.model.bound)
        narrower = found.high - found.low <= known.high - known.low
        taken = ~known.resolved(self.request.rel_error) & (
            narrower | found.resolved(self.request.rel_error)
        )
        return Estimates(*(np.where(taken, *pair) for pair in zip(found, known, strict=True)))

    def _run(
        self,
        sampler: Sampler,
        workers: Workers,
        goes_on: Callable[[Estimates, int], bool],
        *key: int,
    ) -> None:
        for run in growing(sampler, workers, self.request.seed, *key):
            found = self._with(run.estimates)
            self.request.progress(found)
            if workers.deadline.expired or not goes_on(found, run.steps):
                self.known = found
                return

    def count(self, workers: Workers) -> None:
        pilot = _PILOT * self._cost(np.array(np.exp(-2 * _LEAST_RARITY)))

        def goes_on(found: Estimates, steps: int) -> bool:
            events = steps * self.step_cost
            # Chains that disagree would do so under RESTART too.
            undecided = events < pilot or any(workers.disagreeing.values())
            return any(self.request.wanting(found)) and (undecided or self._pays(found, events))

        self._run(self.counting, workers, goes_on)

    def split_whole(self, workers: Workers) -> None:
        if not (rows := self.wanting() & self.whole).any():
            return
        rng, deadline = stream(self.request.seed, "pilot"), self.request.deadline
        sampler = self.model.sampler(WHOLE, rows, deadline, rng)

        def goes_on(found: Estimates, steps: int) -> bool:
            events = _LOOK_COST * steps * sampler.process.stride
            wanting = self.request.wanting(found)
            if not (wanting & rows).any():
                return self._pays(found, events)
            # A row that proves hard takes turns with the others from here on.
            patience = _PATIENCE * self._cost(found.high[rows].min())
            return not (wanting & ~self.whole).any() or events < patience

        self._run(sampler, workers, goes_on, len(rows))

    def split_rows(self, workers: Workers) -> None:
        """As many at a time as there is memory for, and the most common first."""
        calls, done = self.counting.process, np.zeros_like(self.whole)
        at_once = most_targets(8.0 * min(calls.first_call + self.rate, calls.size))
        while (rows := self.wanting() & ~done).any() and not workers.deadline.expired:
            order = np.argsort(-self.known.value[rows], kind="stable")
            chosen = list(dict.fromkeys(self.model.target[rows][order].tolist()))[:at_once]
            done |= np.isin(self.model.target, chosen)
            problem = _Rows(list(self._targets(chosen, rows)), len(rows))
            seed = int(stream(self.request.seed, "rows", chosen[0] - WHOLE).integers(2**63))

            def wanting(found: Estimates) -> np.ndarray:
                return self.request.wanting(self._with(found))

            self.known = self._with(run_targets(problem, wanting, seed, workers))

    def _targets(self, chosen: list[int], wanted: np.ndarray) -> Iterator[Target]:
        for target in chosen:
            (rows,) = np.nonzero(wanted & (self.model.target == target))
            sampler = partial(self.model.sampler, target, wanted, self.request.deadline)
            yield Target(sampler, rows, np.ones(len(rows)), rows, self.model.bound[rows])

    def _cost(self, chance: np.ndarray) -> np.ndarray:
        """Of splitting for an event of that chance."""
        rarity = np.maximum(-np.log(chance.clip(1e-300)), _LEAST_RARITY)
        run = _SPLITTING_COST * self.rate * (rarity * 1.96 / self.request.rel_error) ** 2
        return run + _SHORTEST * self.counting.process.memory

    def _pays(self, found: Estimates, events: float) -> bool:
        """Whether some longer run would spare the later stages more than it costs."""
        rows = self.request.wanting(found)
        value, target = found.value[rows], self.model.target[rows]
        with np.errstate(over="ignore"):
            longer = np.maximum(found.rel_error()[rows] / self.request.rel_error, 1) ** 2
        # Somewhere in the network, a loss is less rare than at any one place.
        places = np.where(self.whole[rows], np.sqrt(self.model.tally.network.routes), 1)
        order = np.argsort(-longer, kind="stable")
        hardest = order[np.sort(np.unique(target[order], return_index=True)[1])][::-1]
        saved = np.cumsum(self._cost(value * places)[hardest])
        with np.errstate(over="ignore"):
            return bool(np.any(saved > (longer[hardest] - 1) * events))


class _Rows:
    """Targets whose rows have one term each."""

    state_bytes = 0.0  # they were chosen to fit

    def __init__(self, targets: list[Target], rows: int) -> None:
        self.targets, self.rows = targets, rows
        self.served = np.zeros(rows, bool)
        self.served[np.concatenate([target.row for target in targets])] = True

    def finish(self, sums: Estimates) -> Estimates:
        served = self.served
        high, half_width = (np.where(served, column, np.inf) for column in sums[2:4])
        return sums._replace(high=high, half_width=half_width, trusted=sums.trusted & served)
