"""`rarecall.plan`: check the options, search and verify within the time, and label the rows."""

import warnings
from collections import deque
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.stopwatch import Stopwatch
from rarecall.core.supervisor import OutOfTime, Supervisor, checkpoint
from rarecall.engines.chains import stream
from rarecall.files.fields import Section, Seed
from rarecall.models.reader import Source, source_name
from rarecall.models.scenario import Target
from rarecall.tasks.plan.dataset import as_dataset
from rarecall.tasks.plan.estimator import Estimator
from rarecall.tasks.plan.evidence import Evidence
from rarecall.tasks.plan.grow import grow
from rarecall.tasks.plan.links import LinkSearch
from rarecall.tasks.plan.problem import Problem, read_problem
from rarecall.tasks.plan.search import audit, find_plan
from rarecall.tasks.plan.single import NumberSearch
from rarecall.tasks.plan.text import shortfall
from rarecall.tasks.run import UnresolvedWarning, check_options

# Called with the share of the time that is used, and the best plan's cost if there is one yet.
Watcher = Callable[[float, float | None], None]


class PlanOptions(Section):
    target: Target | None = None
    search: Literal["auto", "grow"] = "auto"
    seconds: Annotated[float, Field(gt=0)] = 60
    seed: Seed = 0
    workers: Annotated[int, Field(ge=1)] = 1


def plan(
    path_or_dict: Source,
    target: float | None = None,
    search: str = "auto",
    seconds: float = 60,
    seed: int = 0,
    workers: int = 1,
) -> xr.Dataset:
    """The least capacities at which every route, service or cell keeps to its blocking target.

    `target` is for those that have none in the scenario. The `search` "grow" lets capacities grow
    from zero during a simulation, and leaves them as they come out. The plan is then tested on
    fresh random numbers, all within `seconds` of wall time. Ctrl-C ends it with the best so far.

    Returns a Dataset with rows of `capacity`, `cost` and `blocking`, for `table`. Its attribute
    `verified` says that every target holds and that no link can lose a module, and `scenario` is
    the planned scenario as JSON. Raises InputError for bad input and for targets that are out of
    reach, and warns with UnresolvedWarning if the plan is not verified.
    """
    given = {"target": target, "search": search, "seconds": seconds, "seed": seed}
    return make_plan(path_or_dict, str, given | {"workers": workers})


def make_plan(
    source: Source,
    spell: Callable[[str], str],
    given: dict[str, object],
    watcher: Watcher | None = None,
) -> xr.Dataset:
    """`given` are the options, and `spell` gives one's name as the user knows it."""
    options = check_options(spell, PlanOptions, **given)
    problem = read_problem(source, options.target, spell("target"))
    if options.search == "grow" and problem.links is None:
        raise InputError(f"{spell('search')}: grow needs a model with links; use auto")

    best: deque[Evidence] = deque([Evidence.untested(problem, problem.given)], maxlen=1)

    def tick() -> None:
        checkpoint()
        if watcher:
            cost = problem.cost_of(best[0].capacity) if best[0].met.any() else None
            watcher(min(deadline.elapsed / options.seconds, 1), cost)

    def work() -> None:
        for tested in _plans(problem, estimator, options.search):
            checkpoint()
            best.append(tested)

    supervisor = Supervisor(deadline := Deadline(options.seconds))
    with Stopwatch() as watch:
        estimator = Estimator(problem, deadline, options.seed, options.workers, tick)
        try:
            supervisor.run(work)
        except OutOfTime:
            pass  # the best plan so far stands
        except InputError as error:
            raise InputError(f"{source_name(source)}: {error}") from None

    result = as_dataset(best[0], options.seed)
    result.attrs |= {"search": options.search, "cpu_seconds": watch.cpu_seconds}
    if supervisor.interrupted:
        result.attrs["interrupted"] = 1
    if not result.verified:
        warnings.warn(shortfall(result), UnresolvedWarning, stacklevel=3)
    return result


def _plans(problem: Problem, estimator: Estimator, search: str) -> Iterator[Evidence]:
    if problem.links is None:
        return find_plan(NumberSearch(problem, estimator))
    if search == "auto":
        return find_plan(LinkSearch(problem, estimator))
    capacity: np.ndarray = problem.given
    for growth in grow(
        problem, stream(estimator.seed, "plan", "grow"), estimator.deadline.share(0.6)
    ):
        capacity = growth.capacity
        estimator.tick()
    return audit(LinkSearch(problem, estimator), capacity)
