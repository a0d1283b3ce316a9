"""What the rules ask of the package: each job's files, arguments and resources.

Copies of the workflow made by `rarecall init` call this, so its names must stay as they are.
"""

import json
import math
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rarecall.pipeline.config import Config, check_config, merged
from rarecall.pipeline.sources import code_hash
from rarecall.scenarios.errors import InputError
from rarecall.scenarios.yaml_file import read_yaml
from rarecall.studies.experiment import Case, Experiment

Wildcards = Any  # Snakemake's; `root` is "" for the real outputs and "smoke/" for the smoke run's


class Plan:
    """Methods named after a rule give its job as JSON. A job reruns when that changes."""

    command = f"{shlex.quote(sys.executable)} -m rarecall.pipeline.jobs"

    def __init__(self, config: Mapping[str, Any], smoke_file: str | Path) -> None:
        try:
            self.configs: dict[str, Config] = {"": check_config(config, "config")}
            smoke = merged(config, read_yaml(Path(smoke_file))[0])
            self.configs["smoke/"] = check_config(smoke, str(smoke_file))
        except InputError as error:
            print(f"rarecall: error: {error}", file=sys.stderr)
            raise SystemExit(2) from None

    def targets(self, root: str) -> list[str]:
        figures = [
            f"{root}figures/{study}/{figure}.{suffix}"
            for (study, _), experiment in self.configs[root].experiments().items()
            for figure in experiment.figures
            for suffix in ("png", "pdf")
        ]
        return [*figures, f"{root}figures/claims.md", f"{root}figures/claims.csv"]

    def shards(self, job: Wildcards) -> list[str]:
        return [
            f"{job.root}results/simulations/{job.study}/{job.experiment}/{name}.{shard}.nc"
            for name, case in self._experiment(job).cases().items()
            for shard in range(case.shards)
        ]

    def analyses(self, job: Wildcards) -> list[str]:
        """The one behind the job's figure, or all of them for a job that has none."""
        return [
            f"{job.root}results/analyses/{study}/{name}.nc"
            for (study, name), experiment in self.configs[job.root].experiments().items()
            if not job.get("figure") or (study == job.study and job.figure in experiment.figures)
        ] or self._unknown(job)

    def minutes(self, job: Wildcards) -> int:
        """Of a shard, with room for a slow node."""
        return 5 + math.ceil(3 * self._case(job).seconds / 60)

    def generate_scenario(self, job: Wildcards) -> str:
        seed = self.configs[job.root].seed
        return self._job("generate_scenario", job, seed=seed, arguments=self._case(job).scenario)

    def simulate_shard(self, job: Wildcards) -> str:
        identity = [job.study, job.experiment, job.case, int(job.shard)]
        return self._job(
            "simulate_shard", job, identity=identity, settings=self._case(job).settings
        )

    def analyse_experiment(self, job: Wildcards) -> str:
        return self._job("analyse_experiment", job, study=job.study)

    def tabulate_claims(self, _: Wildcards) -> str:
        return json.dumps(
            {"stage": "tabulate_claims", "code": code_hash("rarecall.studies.claims")}
        )

    def draw_figure(self, job: Wildcards) -> str:
        module = f"rarecall.figures.{job.study}"
        plot = f"{module}:{job.figure}"
        return json.dumps({"stage": "draw_figure", "plot": plot, "code": code_hash(module)})

    def _job(self, stage: str, job: Wildcards, **arguments: Any) -> str:
        kind = type(self._experiment(job))
        experiment, code = f"{kind.__module__}:{kind.__name__}", code_hash(kind.__module__)
        return json.dumps({"stage": stage, "experiment": experiment, "code": code, **arguments})

    def _experiment(self, job: Wildcards) -> Experiment:
        experiments = self.configs[job.root].experiments()
        return experiments.get((job.study, job.experiment)) or self._unknown(job)

    def _case(self, job: Wildcards) -> Case:
        return self._experiment(job).cases().get(job.case) or self._unknown(job)

    def _unknown(self, job: Wildcards) -> Any:
        raise InputError(f"the config has nothing for {'/'.join(filter(None, job))}")
