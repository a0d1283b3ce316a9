"""The user's own scenario files as targets: the config's `runs` and `plans`, and their jobs."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from rarecall.core.errors import InputError, suggest
from rarecall.files.fields import Name, Number, PositiveCount, Section, validate
from rarecall.files.store import export
from rarecall.files.tables import is_graph_file
from rarecall.files.text import beside
from rarecall.files.yaml_file import read_yaml
from rarecall.models import MODELS, methods_of
from rarecall.models.reader import named_files
from rarecall.models.scenario import Target
from rarecall.tasks import report, sweep
from rarecall.tasks.plan import text
from rarecall.tasks.plan.answer import PlanOptions, make_plan
from rarecall.tasks.run import check_options, estimate

_MOST_SECONDS = 1e7


class Own(Section):
    """The keys besides `scenario` are the options of the command."""

    scenario: Name
    seconds: Number = 600
    workers: PositiveCount = 1

    def files(self) -> list[str]:
        """All that the job reads."""
        path = Path(self.scenario)
        given = read_yaml(path)[0]
        topology = given.get("topology") if isinstance(given, dict) else None
        graphs = [beside(path.parent, str(topology))] if is_graph_file(topology) else []
        return [str(file) for file in (path, *named_files(path), *graphs)]

    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"scenario", "workers"})

    def check(self) -> None:
        if not 0 < self.seconds <= _MOST_SECONDS:
            raise InputError(f"must be above 0 and at most {_MOST_SECONDS:g}", ("seconds",))


class Run(Own):
    method: str = "auto"
    rel_error: Number = 0.05
    sweep: str | None = None

    def check(self) -> None:
        super().check()
        check_options(str, **self.model_dump(exclude={"scenario", "sweep"}), seed=0)
        known = dict.fromkeys(name for model in MODELS for name in methods_of(model))
        if self.method not in known:
            cure = suggest(self.method, known)
            raise InputError(f"there is no method '{self.method}'; {cure}", ("method",))
        try:
            if self.sweep is not None:
                sweep.Sweep.parse(self.sweep)
        except InputError as error:
            raise InputError(str(error), ("sweep",)) from None


class Planned(Own):
    target: Target | None = None
    search: str = "auto"

    def check(self) -> None:
        super().check()
        validate(PlanOptions, self.options())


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


def run_scenario(scenario: Path, outputs: list[Path], **given: Any) -> None:
    curve = given.pop("sweep")
    options = check_options(str, **given)
    if curve is None:
        export(estimate(scenario, options), report, *outputs)
    else:
        export(sweep.run_sweep(scenario, sweep.Sweep.parse(curve), options), sweep, *outputs)


def plan_scenario(scenario: Path, outputs: list[Path], **given: Any) -> None:
    export(make_plan(scenario, str, given), text, *outputs)
