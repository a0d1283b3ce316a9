"""`rarecall.plan`: check the options, search and verify against the clock, and label the rows."""

import warnings
from collections import deque
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core.clock import Clock, OutOfTime, checkpoint
from rarecall.core.errors import InputError
from rarecall.core.lap import Lap
from rarecall.engines.chains import stream
from rarecall.files.fields import Section, Seed, validate
from rarecall.models.goals import Target
from rarecall.models.reader import Source, source_name
from rarecall.tasks.plan.dataset import as_dataset
from rarecall.tasks.plan.grow import grow
from rarecall.tasks.plan.links import LinkSearch
from rarecall.tasks.plan.meter import Meter
from rarecall.tasks.plan.problem import Problem, read_problem
from rarecall.tasks.plan.settle import audit, settle
from rarecall.tasks.plan.single import NumberSearch
from rarecall.tasks.plan.survey import Survey
from rarecall.tasks.plan.text import shortfall
from rarecall.tasks.run import UnresolvedWarning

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
    try:
        options = validate(PlanOptions, given)
    except InputError as error:
        raise InputError(f"{spell(str(error.key[0]))}: {error}") from None
    problem = read_problem(source, options.target, spell("target"))
    if options.search == "grow" and problem.stand_in is None:
        raise InputError(f"{spell('search')}: grow needs a model with links; use auto")

    best: deque[Survey] = deque([Survey.untested(problem, problem.given)], maxlen=1)

    def tick() -> None:
        checkpoint()
        if watcher:
            cost = problem.cost_of(best[0].capacity) if best[0].met.any() else None
            watcher(min(clock.wall_seconds / options.seconds, 1), cost)

    def work() -> None:
        for tested in _plans(problem, meter, options.search):
            checkpoint()
            best.append(tested)

    with Clock(options.seconds) as clock:
        meter = Meter(clock, options.seed, options.workers, tick)
        try:
            clock.supervise(work)
        except OutOfTime:
            pass  # the best plan so far stands
        except InputError as error:
            raise InputError(f"{source_name(source)}: {error}") from None

    result = as_dataset(best[0], options.seed)
    result.attrs |= {"search": options.search, "cpu_seconds": clock.cpu_seconds}
    if clock.interrupted:
        result.attrs["interrupted"] = 1
    if not result.verified:
        warnings.warn(shortfall(result), UnresolvedWarning, stacklevel=3)
    return result


def _plans(problem: Problem, meter: Meter, search: str) -> Iterator[Survey]:
    if problem.stand_in is None:
        return settle(NumberSearch(problem, meter))
    if search == "auto":
        return settle(LinkSearch(problem, meter))
    capacity: np.ndarray = problem.given
    for growth in grow(problem, stream(meter.seed, "plan", "grow"), Lap(meter.clock, 0.6)):
        capacity = growth.capacity
        meter.tick()
    return audit(LinkSearch(problem, meter), capacity)
