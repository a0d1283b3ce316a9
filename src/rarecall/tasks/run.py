"""Answer a scenario: check the options, run a method against its deadline, and label the rows."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rarecall.core import results
from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.core.measures import Label, ranges
from rarecall.core.stopwatch import Stopwatch
from rarecall.core.supervisor import OutOfTime, Supervisor, checkpoint
from rarecall.files.fields import Section, Seed, validate
from rarecall.models import methods_of
from rarecall.models.reader import Source, read_scenario, source_name
from rarecall.models.request import Answer, Request
from rarecall.stats.batch_means import Estimates

# Called with the share of the run that is done, the rows resolved and the rows in all.
Watcher = Callable[[float, int, int], None]


class UnresolvedWarning(UserWarning):
    """Some rows of a result did not reach their precision; read them as bounds."""


class Options(Section):
    method: str
    rel_error: Annotated[float, Field(ge=1e-9, lt=1, allow_inf_nan=False)]
    seconds: Annotated[float, Field(gt=0)]
    seed: Seed
    workers: Annotated[int, Field(ge=1)]


def run(
    path_or_dict: Source,
    method: str = "auto",
    rel_error: float = 0.05,
    seconds: float = 60,
    seed: int = 0,
    workers: int = 1,
) -> xr.Dataset:
    """The blocking or the tail of a scenario: a YAML file, or a dict with the same keys.

    A simulation runs until the 95% interval of every row has a half-width of at most `rel_error`
    times its value, or for `seconds` of wall time. Unless that limit cuts it short, `seed` fixes
    the numbers, whatever the number of `workers`. Ctrl-C ends it with the estimate so far.

    Returns a Dataset with `value`, `low`, `high` and `resolved` for each row; `table` makes a
    DataFrame of it. Raises InputError for bad input, and warns with UnresolvedWarning.
    """
    options = check_options(
        str, method=method, rel_error=rel_error, seconds=seconds, seed=seed, workers=workers
    )
    return estimate(path_or_dict, options)


def check_options(spell: Callable[[str], str], kind: Any = Options, **given: object) -> Any:
    """As a `kind` of section. `spell` gives an option's name as the user knows it."""
    try:
        return validate(kind, given)
    except InputError as error:
        raise InputError(f"{spell(str(error.key[0]))}: {error}") from None


def estimate(source: Source, options: Options, watcher: Watcher | None = None) -> xr.Dataset:
    scenario = read_scenario(source)
    labels, methods = scenario.network.labels(), methods_of(scenario.model)
    if options.method not in methods:
        raise InputError(
            f"{source_name(source)}: the method {options.method} does not fit this model;"
            f" use one of {', '.join(methods)}"
        )

    ending = {}
    supervisor = Supervisor(deadline := Deadline(options.seconds))
    with Stopwatch() as watch:
        so_far = _SoFar(labels, options, deadline, watcher)
        request = Request(
            options.rel_error, deadline, options.seed, options.workers, so_far.update, so_far.begin
        )
        try:
            answer = supervisor.run(lambda: methods[options.method](scenario.network, request))
        except OutOfTime:
            answer, ending["cut_off"] = so_far.answer(request), 1
        except InputError as error:
            raise InputError(f"{source_name(source)}: {error}") from None

    if supervisor.interrupted:  # so that a loop over runs can stop too
        ending["interrupted"] = 1

    columns = answer.value, answer.low, answer.high, answer.resolved
    result = results.from_rows(so_far.labels, *columns)
    result = result.assign(answer.more)
    result.attrs |= {
        "method": answer.method,
        "rel_error": options.rel_error,
        "cpu_seconds": watch.cpu_seconds,
        **ending,
    }
    if not answer.resolved.all():
        message = answer.shortfall or _shortfall(result, options, supervisor)
        warnings.warn(message, UnresolvedWarning, stacklevel=3)
    return results.stamp(result, scenario.describe(), options.seed)


@dataclass
class _SoFar:
    """What a method has reported: for the watcher, and as the answer if the method is cut off."""

    labels: list[Label]
    options: Options
    deadline: Deadline
    watcher: Watcher | None
    method: str = "none"
    found: Estimates | None = None
    by_precision: float = 0.0
    resolved: int = 0

    def begin(self, method: str, labels: list[Label] | None = None) -> None:
        self.method, self.labels = method, labels or self.labels

    def update(self, found: Estimates | None) -> None:
        checkpoint()
        if found is not None and len(found.value) == len(self.labels):
            self.found = found
        if self.watcher is None:
            return
        if found is not None:
            wanted = self.options.rel_error
            self.by_precision = (wanted / max(found.rel_error().max(), wanted)) ** 2
            self.resolved = int(found.resolved(wanted).sum())
        done = max(self.by_precision, self.deadline.elapsed / self.options.seconds)
        self.watcher(min(done, 1), self.resolved, len(self.labels))

    def answer(self, request: Request) -> Answer:
        method = self.method if self.options.method == "auto" else self.options.method
        if self.found is not None:
            return request.answer(method, self.found)
        low, high = ranges(self.labels)
        value = np.clip(0, low, high)
        return Answer(method, value, low, high, np.zeros(len(high), bool))


def _shortfall(result: xr.Dataset, options: Options, supervisor: Supervisor) -> str:
    when = "before Ctrl-C" if supervisor.interrupted else f"in {options.seconds:g} s"
    if results.is_approximation(result):
        if supervisor.deadline.expired:
            return f"{result.method} did not converge {when}; allow more seconds"
        return f"{result.method} did not converge; use the method auto"
    cure = "allow more seconds" + ("" if result.method == "exact" else " or workers")
    if options.method != "auto":
        cure += ", or try the method auto"
    return (
        f"{np.count_nonzero(~result.resolved)} of {result.sizes['row']} rows did not reach a"
        f" relative error of {options.rel_error:g} {when}, so read their intervals as rough bounds"
    ) + ("" if supervisor.interrupted else f"; {cure}")
