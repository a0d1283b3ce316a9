"""The user's own scenario files as targets: the config's `runs`, `plans` and `comparisons`."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, create_model

from rarecall.core.errors import InputError, suggest
from rarecall.files.fields import Name, Number, OneOrEach, PositiveCount, Section, validate
from rarecall.files.table_source import split_sheet
from rarecall.models import MODELS, methods_of
from rarecall.models.reader import named_files
from rarecall.tasks import outputs
from rarecall.tasks.compare import sides
from rarecall.tasks.compare.answer import make_comparison
from rarecall.tasks.plan.answer import PlanOptions, make_plan, plan
from rarecall.tasks.run import Options, check_options, estimate, run
from rarecall.tasks.sweep import run_sweep
from rarecall.tasks.sweep.values import as_sweep

_MOST_SECONDS = 1e7


class Own(Section):
    """A target. Besides what it reads, its keys are the options of its command."""

    seconds: Number = 600
    workers: PositiveCount = 1

    def files(self) -> list[str]:
        """All that the job reads."""
        raise NotImplementedError

    def kind(self) -> outputs.Kind:
        raise NotImplementedError

    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"scenario", "workers"})

    def check(self) -> None:
        if not 0 < self.seconds <= _MOST_SECONDS:
            raise InputError(f"must be above 0 and at most {_MOST_SECONDS:g}", ("seconds",))


def _with_options(options: type[Section], function: Callable[..., Any]) -> Any:
    """`Own` with the keys of `options`, and the defaults that they have in `function`."""
    keywords = inspect.signature(function).parameters
    fields: dict[str, Any] = {
        name: (field.rebuild_annotation(), keywords[name].default)
        for name, field in options.model_fields.items()
        if name not in (*Own.model_fields, "seed")  # the config has one seed for all
    }
    return create_model(f"Own{options.__name__}", __base__=Own, **fields)


_RunOptions: Any = _with_options(Options, run)
_PlanOptions: Any = _with_options(PlanOptions, plan)


class _Runs(_RunOptions):
    def check(self) -> None:
        super().check()
        known = dict.fromkeys(name for model in MODELS for name in methods_of(model))
        if self.method not in known:
            cure = suggest(self.method, known)
            raise InputError(f"there is no method '{self.method}'; {cure}", ("method",))


class Run(_Runs):
    scenario: Name
    sweep: Any = None  # what `rarecall.sweep` takes

    def files(self) -> list[str]:
        values = (v for axis in as_sweep(self.sweep) for v in axis.values) if self.sweep else ()
        named = (split_sheet(value)[0] for value in values if isinstance(value, str))
        swept = (str(path) for path in named if path.suffix and path.is_file())
        return list(dict.fromkeys([*_scenario_files(self.scenario), *swept]))

    def kind(self) -> outputs.Kind:
        return outputs.RUN if self.sweep is None else outputs.SWEEP

    def check(self) -> None:
        super().check()
        try:
            if self.sweep is not None:
                as_sweep(self.sweep)
        except InputError as error:
            cause = str(error.__context__ or error).removeprefix("sweep: ")
            raise InputError(cause, ("sweep",)) from None


class Planned(_PlanOptions):
    scenario: Name

    def files(self) -> list[str]:
        return _scenario_files(self.scenario)

    def kind(self) -> outputs.Kind:
        return outputs.PLAN

    def check(self) -> None:
        super().check()
        validate(PlanOptions, self.options())


class Comparison(_Runs):
    of: OneOrEach[Name]

    def with_results(self, results: Mapping[str, str | None]) -> "Comparison":
        """With files by name in `of`. `results` has those of runs and plans; a sweep has none."""
        files = {}
        for name, side in sides.named(self.of).items():
            if side not in results and not Path(side).suffix:
                cure = suggest(side, results) if results else "name a scenario's file"
                raise InputError(f"'{side}' is no run or plan of the config; {cure}", ("of",))
            if (file := results.get(side, side)) is None:
                raise InputError(f"'{side}' is a sweep; compare single runs or plans", ("of",))
            files[name] = file
        return self.model_copy(update={"of": files})

    def files(self) -> list[str]:
        named = sides.named(self.of).values()
        return list(dict.fromkeys(file for side in named for file in _side_files(side)))

    def kind(self) -> outputs.Kind:
        return outputs.COMPARISON

    def check(self) -> None:
        super().check()
        sides.named(self.of)


def _scenario_files(scenario: str) -> list[str]:
    return [str(file) for file in (Path(scenario), *named_files(Path(scenario)))]


def _side_files(side: str) -> list[str]:
    return [side] if sides.is_result_file(side) else _scenario_files(side)


def _list_or_mapping(given: Any) -> Any:
    return {"of": given} if isinstance(given, list) else given


def _file_or_mapping(given: Any) -> Any:
    return {"scenario": given} if isinstance(given, str) else given


def _fit_for_files(entries: dict[str, Any]) -> dict[str, Any]:
    for name in entries:
        if not (name.isascii() and name.replace("-", "").replace("_", "").isalnum()):
            raise InputError("names files, so use only letters, digits, - and _", (name,))
    return {name: entry for name, entry in entries.items() if entry is not None}


Runs = Annotated[
    dict[Name, Annotated[Run | None, BeforeValidator(_file_or_mapping)]],
    AfterValidator(_fit_for_files),
]
Plans = Annotated[
    dict[Name, Annotated[Planned | None, BeforeValidator(_file_or_mapping)]],
    AfterValidator(_fit_for_files),
]
Comparisons = Annotated[
    dict[Name, Annotated[Comparison | None, BeforeValidator(_list_or_mapping)]],
    AfterValidator(_fit_for_files),
]


def answer(kind: str, scenario: Path, files: list[Path], **given: Any) -> None:
    """The job of a target under the config's key `kind`."""
    if kind == "plans":
        result = make_plan(scenario, str, given)
    elif kind == "comparisons":
        designs = given.pop("of")
        result = make_comparison(designs, check_options(str, **given))
        print(result.verdict)
    elif (sweep := given.pop("sweep")) is None:
        result = estimate(scenario, check_options(str, **given))
    else:
        result = run_sweep(scenario, as_sweep(sweep), check_options(str, **given))
    outputs.save(result, files)
