"""Answer a scenario: check the options, run a method against its deadline, and label the rows."""

import json
import warnings
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

import xarray as xr
from pydantic import Field

from rarecall.core import results
from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.stopwatch import Stopwatch
from rarecall.files.fields import Section, Seed, validate
from rarecall.models import bottlenecks_of, links_of, methods_of, parts_of, resolve_of
from rarecall.models.reader import Source, read_scenario, source_name
from rarecall.models.scenario import Scenario
from rarecall.tasks import advice
from rarecall.tasks.failures import solve_failures
from rarecall.tasks.outputs import Destinations, Files
from rarecall.tasks.solve import Question, solve
from rarecall.tasks.solve import Watcher as Watcher


class UnresolvedWarning(UserWarning):
    """Some rows of a result did not reach their precision; read them as bounds."""


class Options(Section):
    method: str
    rel_error: Annotated[float, Field(ge=1e-9, lt=1, allow_inf_nan=False)]
    seconds: Annotated[float, Field(gt=0)]
    seed: Seed
    workers: Annotated[int, Field(ge=1)]
    resolve: Literal["all", "network"] | None = None  # None for the model's own default
    floor: Annotated[float, Field(ge=0, lt=1, allow_inf_nan=False)] = 0.0
    links: bool = False
    failures: bool = False


def run(
    path_or_dict: Source,
    method: str = "auto",
    rel_error: float = 0.05,
    seconds: float = 60,
    seed: int = 0,
    workers: int = 1,
    *,
    resolve: str | None = None,
    floor: float = 0.0,
    links: bool = False,
    failures: bool = False,
    out: Files = None,
    plot: Files = None,
) -> xr.Dataset:
    """The blocking or the tail of a scenario: a YAML file, or a dict with the same keys.

    A simulation runs until the 95% interval of every row has a half-width of at most `rel_error`
    times its value, or for `seconds` of wall time. Unless that limit cuts it short, `seed` fixes
    the numbers, whatever the number of `workers`. Ctrl-C ends it with the estimate so far.

    With `resolve="network"` only the rows of the whole network must reach that precision, and no
    row must whose upper bound is below `floor`. `links` adds the carried loads and the links'
    utilisation. `failures` takes each link down in turn, and gives the worst case of each row.
    `out` and `plot` name files to write, as on the command line.

    Returns a Dataset with `value`, `low`, `high` and `resolved` for each row; `table` makes a
    DataFrame of it. Raises InputError for bad input, and warns with UnresolvedWarning.
    """
    options = options_among(locals())
    to = Destinations.checked(out, plot)
    to.spare_scenario(path_or_dict)
    return to.write(estimate(path_or_dict, options))


def options_among(arguments: Mapping[str, Any]) -> Options:
    """Of a Python function that takes the options of `run`, beside arguments of its own."""
    return check_options(str, **{name: arguments[name] for name in Options.model_fields})


def check_options(spell: Callable[[str], str], kind: Any = Options, **given: object) -> Any:
    """As a `kind` of section. `spell` gives an option's name as the user knows it."""
    try:
        return validate(kind, given)
    except InputError as error:
        raise InputError(f"{spell(str(error.key[0]))}: {error}") from None


def estimate(
    source: Source | Scenario, options: Options, watcher: Watcher | None = None
) -> xr.Dataset:
    scenario = read_scenario(source)
    try:
        question = _question(scenario, options)
        with Stopwatch() as watch:
            deadline = Deadline(options.seconds)
            if options.failures:
                outcome = solve_failures(scenario, question, deadline, watcher)
            else:
                outcome = solve(scenario.network, question, deadline, watcher)
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None

    result = results.from_rows(*outcome.rows).assign(outcome.more)
    result.attrs |= {
        "method": outcome.method,
        "rel_error": options.rel_error,
        "resolve": question.resolve,
        "floor": options.floor,
        "cpu_seconds": watch.cpu_seconds,
        **{name: 1 for name in ("cut_off", "interrupted") if getattr(outcome, name)},
        **_for_the_ending(scenario, result, options.failures),
    }
    if results.short_rows(result).any():
        facts = result, outcome, options.method, options.seconds
        result.attrs["advice"] = "\n".join(advice.cures(*facts))
        warnings.warn(advice.warning(*facts), UnresolvedWarning, stacklevel=3)
    return results.stamp(result, scenario.describe(), options.seed)


def _question(scenario: Scenario, options: Options) -> Question:
    methods = methods_of(scenario.model)
    if options.method not in methods:
        raise InputError(
            f"the method {options.method} does not fit this model; use one of {', '.join(methods)}"
        )
    links = links_of(scenario.model)
    if options.links and links is None:
        raise InputError(
            f"the model {scenario.model} has no links whose use could be shown;"
            " leave out the option links"
        )
    return Question(
        options.method,
        methods[options.method],
        options.rel_error,
        options.seed,
        options.workers,
        options.resolve or resolve_of(scenario.model),
        options.floor,
        links if options.links else None,
        aside=None if options.links or options.failures else links,
    )


def _for_the_ending(scenario: Scenario, result: xr.Dataset, failures: bool) -> dict[str, str]:
    """What the lines after the table need of the model."""
    known = {"parts": parts_of(scenario.model)}
    find = bottlenecks_of(scenario.model)
    if find and not failures and (links := find(scenario.network, result)):
        known["bottlenecks"] = json.dumps(links)
    return {name: text for name, text in known.items() if text}
