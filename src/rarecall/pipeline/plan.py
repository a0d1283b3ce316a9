"""What the rules ask of the package: each job's files, arguments and resources.

Copies of the workflow made by `rarecall init` call this, so its names must stay as they are.
"""

import json
import math
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rarecall.core.errors import InputError
from rarecall.core.sources import source_file
from rarecall.files.yaml_file import read_yaml
from rarecall.pipeline.captions import labels
from rarecall.pipeline.code import code_hash, models_in
from rarecall.pipeline.config import Config, check_config, scaled
from rarecall.pipeline.launch import launch
from rarecall.studies.experiment import Case, Experiment
from rarecall.studies.publications import title

Wildcards = Any  # Snakemake's; `root` is "" for the real outputs and "smoke/" for the smoke run's

_FIGURE, _TABLE = ("png", "pdf"), ("md", "csv")
_OWN = {"runs": ("nc", "csv"), "plans": ("nc", "csv", "yaml"), "comparisons": ("nc", "csv")}
_CAPTIONS, _TABLE_WRITER = "rarecall.pipeline.captions", "rarecall.pipeline.tables"
_SHORT_SECONDS = 30  # below which a shard is not worth a cluster job of its own
_CALIBRATION = "calibration"  # the study that is outside `all`, and has no claims


class Plan:
    """Methods named after a rule give its job as JSON. A job reruns when that changes."""

    def __init__(self, config: Mapping[str, Any], smoke_file: str | Path) -> None:
        try:
            self.configs: dict[str, Config] = {"": check_config(config, "config")}
            smoke = scaled(config, read_yaml(Path(smoke_file))[0])
            self.configs["smoke/"] = check_config(smoke, str(smoke_file))
            self.own = self.configs[""].own()
            self.own_files = {key: entry.files() for key, entry in self.own.items()}
        except InputError as error:
            print(f"rarecall: error: {error}", file=sys.stderr)
            raise SystemExit(2) from None

    def run(
        self, job: str, inputs: Iterable[Any], outputs: Iterable[Any], log: Any, threads: int = 1
    ) -> None:
        launch(job, list(map(str, inputs)), list(map(str, outputs)), str(log), threads)

    def targets(self, root: str, calibration: bool = False) -> list[str]:
        """The calibration has a target of its own, except in the smoke run."""
        files = [
            f"{root}figures/{study}/{name}.{suffix}"
            for (study, _), experiment in self.configs[root].experiments().items()
            if root or (study == _CALIBRATION) == calibration
            for names, suffixes in [(experiment.figures, _FIGURE), (experiment.tables, _TABLE)]
            for name in names
            for suffix in suffixes
        ]
        if calibration:
            return files
        files += [f"{root}figures/claims.{suffix}" for suffix in _TABLE if files]
        for kind, name in () if root else self.own:
            files += [f"results/{kind}/{name}.{suffix}" for suffix in _OWN[kind]]
            files += [f"figures/{kind}/{name}.{suffix}" for suffix in _FIGURE]
        return files

    def shards(self, job: Wildcards) -> list[str]:
        return [
            f"{job.root}results/simulations/{job.study}/{job.experiment}/{name}.{shard}.nc"
            for name, case in self._experiment(job).cases().items()
            for shard in range(case.shards)
        ]

    def analyses(self, job: Wildcards) -> list[str]:
        """The one behind the job's figure or table, or all of them for a job that has neither."""
        if (job.get("study"), job.get("figure")) in self.own and not job.root:
            return [f"results/{job.study}/{job.figure}.nc"]
        return [f"{job.root}results/analyses/{study}/{name}.nc" for study, name in self._shown(job)]

    def scenario_files(self, job: Wildcards) -> list[str]:
        """Of one of the user's targets: its scenario, then all else that it reads."""
        return self.own_files.get((job.kind, job.name)) or self._unknown(job)

    def threads(self, job: Wildcards) -> int:
        if job.get("kind"):
            return self.own[job.kind, job.name].workers
        return self._case(job).threads

    def minutes(self, job: Wildcards) -> int:
        """Of a shard, with room for a slow node."""
        if job.get("kind"):  # its limit is wall time already, but leaves out compilation
            return 10 + math.ceil(self.own[job.kind, job.name].seconds / 60)
        compiling = 1 if self.group(job) else 4  # a group's minutes add up
        return compiling + math.ceil(3 * self._case(job).seconds / 60)

    def megabytes(self, job: Wildcards) -> int:
        return self._case(job).megabytes

    def group(self, job: Wildcards) -> str | None:
        """On a cluster, short shards share a job."""
        case = self._case(job)
        return "short" if case.seconds < _SHORT_SECONDS and case.threads == 1 else None

    def priority(self, job: Wildcards) -> int:
        """First shards lead, as the others would idle while those compile. Then long ones."""
        return 1 + round(self._case(job).seconds) + (job.shard == "0") * 1_000_000

    def labels(self, job: Wildcards) -> dict[str, str]:
        """Of a figure or table in the report."""
        experiments = self.configs[job.root].experiments()
        among = [
            f for (study, _), e in experiments.items() if study == job.study for f in _files(e)
        ]
        return labels(job.get("figure") or job.table, Path(self.analyses(job)[0]), among)

    def category(self, job: Wildcards) -> str:
        """Of a figure or table in the report."""
        return title(job.study)

    def generate_scenario(self, job: Wildcards) -> str:
        seed = self.configs[job.root].seed
        return self._job("generate_scenario", job, seed=seed, arguments=self._case(job).scenario)

    def simulate_shard(self, job: Wildcards) -> str:
        identity = [job.study, job.experiment, job.case, int(job.shard)]
        return self._job(
            "simulate_shard", job, identity=identity, settings=self._case(job).settings
        )

    def answer_scenario(self, job: Wildcards) -> str:
        options = self.own[job.kind, job.name].options() | {"seed": self.configs[""].seed}
        formats = self.own[job.kind, job.name].kind().formats
        code = code_hash("rarecall.pipeline.own", formats)
        return json.dumps({"stage": "answer_scenario", "kind": job.kind, "code": code, **options})

    def analyse_experiment(self, job: Wildcards) -> str:
        section = self._experiment(job).model_dump(mode="json")
        config = json.dumps({job.study: {job.experiment: section}})
        return self._job("analyse_experiment", job, study=job.study, config=config)

    def tabulate_claims(self, job: Wildcards) -> str:
        experiments = self.configs[job.root].experiments()
        shown = [_files(experiments[key]) for key in self._shown(job)]
        code = code_hash(_CAPTIONS, _TABLE_WRITER)
        return json.dumps({"stage": "tabulate_claims", "shown": shown, "code": code})

    def draw_figure(self, job: Wildcards) -> str:
        """Figures lie beside their experiment: in a module named after it, or else in `figures`."""
        if entry := self.own.get((job.study, job.figure)):
            return _drawing(*entry.kind().plot.split(":"))
        own = f"{self._home(job)}_figures"
        return _drawing(own if source_file(own) else self._beside(job, "figures"), job.figure)

    def write_table(self, job: Wildcards) -> str:
        module = self._beside(job, "tables")
        table, code = _function(module, job.table), code_hash(module, _CAPTIONS, _TABLE_WRITER)
        return json.dumps({"stage": "write_table", "table": table, "code": code})

    def _home(self, job: Wildcards) -> str:
        """The module of the experiment behind a figure or table."""
        (shown,) = self._shown(job)
        return type(self.configs[job.root].experiments()[shown]).__module__

    def _beside(self, job: Wildcards, module: str) -> str:
        return f"{self._home(job).rpartition('.')[0]}.{module}"

    def _shown(self, job: Wildcards) -> list[tuple[str, str]]:
        figure, table = job.get("figure"), job.get("table")
        return [
            (study, name)
            for (study, name), experiment in self.configs[job.root].experiments().items()
            if (not (figure or table) and (job.root or study != _CALIBRATION))
            or ((figure in experiment.figures or table in experiment.tables) and study == job.study)
        ] or self._unknown(job)

    def _job(self, stage: str, job: Wildcards, **arguments: Any) -> str:
        own = self._experiment(job)
        cases = [self._case(job)] if job.get("case") else list(own.cases().values())
        code = code_hash(own.__module__, models=frozenset(models_in(cases)))
        experiment = f"{own.__module__}:{type(own).__name__}"
        return json.dumps({"stage": stage, "experiment": experiment, "code": code, **arguments})

    def _experiment(self, job: Wildcards) -> Experiment:
        experiments = self.configs[job.root].experiments()
        return experiments.get((job.study, job.experiment)) or self._unknown(job)

    def _case(self, job: Wildcards) -> Case:
        return self._experiment(job).cases().get(job.case) or self._unknown(job)

    def _unknown(self, job: Wildcards) -> Any:
        raise InputError(f"the config has nothing for {'/'.join(filter(None, job))}")


def _files(experiment: Experiment) -> tuple[str, ...]:
    return experiment.figures + experiment.tables


def _drawing(module: str, figure: str) -> str:
    plot, code = _function(module, figure), code_hash(module, _CAPTIONS)
    return json.dumps({"stage": "draw_figure", "plot": plot, "code": code})


def _function(module: str, file: str) -> str:
    """The one that makes a file is named like it, but an id such as 3-6 becomes 3_6."""
    return f"{module}:{file.replace('-', '_')}"
