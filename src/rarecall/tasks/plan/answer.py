"""`rarecall.plan`: check the options, search and verify within the time, and label the rows."""

import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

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
from rarecall.models.scenario import Choices, Target
from rarecall.tasks.outputs import PLAN, Destinations, Files
from rarecall.tasks.plan.dataset import as_dataset, load_as_dataset
from rarecall.tasks.plan.estimator import Estimator
from rarecall.tasks.plan.evidence import Evidence
from rarecall.tasks.plan.grow import grow
from rarecall.tasks.plan.guard import GuardSearch
from rarecall.tasks.plan.links import LinkSearch
from rarecall.tasks.plan.measures import TargetOption
from rarecall.tasks.plan.most_load import LoadSearch, MostLoad, read_load_targets
from rarecall.tasks.plan.overflow import OverflowSearch
from rarecall.tasks.plan.problem import problem_of
from rarecall.tasks.plan.search import audit, find_plan
from rarecall.tasks.plan.single import NumberSearch
from rarecall.tasks.plan.targets import Asked
from rarecall.tasks.plan.text import shortfall
from rarecall.tasks.run import UnresolvedWarning, check_options

# Called with the share of the time that is used, and the best cost or factor if there is one yet.
Watcher = Callable[[float, float | None], None]


class PlanOptions(Section):
    target: TargetOption = None
    average: Target | None = None
    find: Literal["capacity", "load"] = "capacity"
    failures: bool = False
    choose: Choices | None = None
    search: Literal["auto", "grow"] = "auto"
    seconds: Annotated[float, Field(gt=0)] = 60
    seed: Seed = 0
    workers: Annotated[int, Field(ge=1)] = 1


def plan(
    path_or_dict: Source,
    target: float | Mapping[str, float] | None = None,
    search: str = "auto",
    seconds: float = 60,
    seed: int = 0,
    workers: int = 1,
    *,
    average: float | None = None,
    find: str = "capacity",
    failures: bool = False,
    choose: str | Sequence[str] | None = None,
    out: Files = None,
    plot: Files = None,
) -> xr.Dataset:
    """The least capacities at which every route, service or cell keeps to its blocking target.

    `target` is for those that have none in the scenario, and `average` is one for the blocking of
    the whole network. With `failures` the targets also hold while any one link is down. With
    `find="load"` the capacities stay, and the answer is the most by which all loads may be
    multiplied. The `search` "grow" lets capacities grow from zero during a simulation, and leaves
    them as they come out. The plan is then tested on fresh random numbers, all within `seconds` of
    wall time. Ctrl-C ends it with the best so far. `out` and `plot` name files to write.

    For cells with handover, `target` may map `blocking`, `handover_failure` and `dropping` to their
    targets. `choose` names a key that the plan sets too: `guard`, `reservation` or `reserve`.

    Returns a Dataset with rows of `capacity` and `cost`, or `load_factor`, and then `blocking`, for
    `table`. Its attribute `verified` says that every target holds and that no link can lose a
    module, and `scenario` is the planned scenario as JSON. Raises InputError for bad input and for
    targets that are out of reach, and warns with UnresolvedWarning if the plan is not verified.
    """
    to = Destinations.checked(out, plot, PLAN.suffixes)
    to.spare_scenario(path_or_dict)
    goals = {"target": target, "average": average, "find": find, "failures": failures}
    effort = {"search": search, "seconds": seconds, "seed": seed, "workers": workers}
    return to.write(make_plan(path_or_dict, str, {**goals, "choose": choose, **effort}))


def make_plan(
    source: Source,
    spell: Callable[[str], str],
    given: dict[str, object],
    watcher: Watcher | None = None,
) -> xr.Dataset:
    """`given` are the options, and `spell` gives one's name as the user knows it."""
    options = check_options(spell, PlanOptions, **given)
    asked = Asked(options.target, options.average, options.failures, spell, options.choose)
    finder = (_LoadFinder if options.find == "load" else _CapacityFinder)(source, asked, options)
    best = deque([finder.untested()], maxlen=1)

    def tick() -> None:
        checkpoint()
        if watcher:
            watcher(min(deadline.elapsed / options.seconds, 1), finder.so_far(best[0]))

    def work() -> None:
        for tested in finder.findings(estimator):
            checkpoint()
            best.append(tested)

    supervisor = Supervisor(deadline := Deadline(options.seconds))
    with Stopwatch() as watch:
        estimator = Estimator(finder.targets, deadline, options.seed, options.workers, tick)
        try:
            supervisor.run(work)
        except OutOfTime:
            pass  # the best plan so far stands
        except InputError as error:
            raise InputError(f"{source_name(source)}: {error}") from None

    result = finder.as_dataset(best[0], options.seed)
    result.attrs |= {"search": options.search, "cpu_seconds": watch.cpu_seconds}
    if supervisor.interrupted:
        result.attrs["interrupted"] = 1
    if not result.verified:
        warnings.warn(shortfall(result), UnresolvedWarning, stacklevel=3)
    return result


class _CapacityFinder:
    def __init__(self, source: Source, asked: Asked, options: PlanOptions) -> None:
        problem = self.targets = problem_of(source, asked)
        self.grows = options.search == "grow"
        if self.grows and problem.links is None:
            raise InputError(f"{asked.spell('search')}: grow needs a model with links; use auto")
        if self.grows and problem.sizing.rows_take_runs:
            raise InputError(
                f"{asked.spell('search')}: grow knows no alternates or reserves; use auto"
            )
        if self.grows and (asked.failures or problem.goals.average):
            cause = "grow knows only targets for routes in the intact network"
            raise InputError(f"{asked.spell('search')}: {cause}; use auto")

    def untested(self) -> Any:
        return Evidence.untested(self.targets, self.targets.given)

    def findings(self, estimator: Estimator) -> Iterator[Any]:
        problem = self.targets
        if problem.links is None and problem.sizing.protection:
            return GuardSearch(problem, estimator).findings()
        if problem.links is None:
            return find_plan(NumberSearch(problem, estimator))
        if problem.sizing.rows_take_runs:
            return OverflowSearch(problem, estimator).findings()
        if not self.grows:
            return find_plan(LinkSearch(problem, estimator))
        capacity: np.ndarray = problem.given
        rng = stream(estimator.seed, "plan", "grow")
        for growth in grow(problem, rng, estimator.deadline.share(0.6)):
            capacity = growth.capacity
            estimator.tick()
        return audit(LinkSearch(problem, estimator), capacity)

    def so_far(self, best: Any) -> float | None:
        return self.targets.cost_of(best.capacity) if best.met.any() else None

    def as_dataset(self, best: Any, seed: int) -> xr.Dataset:
        return as_dataset(best, seed)


class _LoadFinder:
    def __init__(self, source: Source, asked: Asked, options: PlanOptions) -> None:
        if options.search == "grow":
            raise InputError(f"{asked.spell('search')}: grow finds capacities, not load; use auto")
        self.targets = read_load_targets(source, asked)

    def untested(self) -> Any:
        return MostLoad.unknown(self.targets)

    def findings(self, estimator: Estimator) -> Iterator[Any]:
        return LoadSearch(self.targets, estimator).findings()

    def so_far(self, best: Any) -> float | None:
        return best.safe or None

    def as_dataset(self, best: Any, seed: int) -> xr.Dataset:
        return load_as_dataset(self.targets.at_level(best.level), best, seed)
