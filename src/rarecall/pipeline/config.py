"""The workflow's config, checked after merging. A study is added here."""

from collections.abc import Mapping
from typing import Any

from rarecall.core.errors import InputError, locate
from rarecall.files.fields import Section, Seed, validate
from rarecall.pipeline.own import Comparisons, Own, Plans, Runs
from rarecall.studies.calibration import Calibration
from rarecall.studies.dca import Dca
from rarecall.studies.engset import Engset
from rarecall.studies.experiment import Experiment
from rarecall.studies.gibbs import Gibbs
from rarecall.studies.planning import Planning
from rarecall.studies.policies import Policies
from rarecall.studies.sectors import Sectors
from rarecall.studies.speedup import Speedup


class Config(Section):
    """What a config leaves out is not built, so that one written for fewer studies still works."""

    seed: Seed
    dca: Dca | None = None
    engset: Engset | None = None
    gibbs: Gibbs | None = None
    sectors: Sectors | None = None
    planning: Planning | None = None
    policies: Policies | None = None
    speedup: Speedup | None = None
    calibration: Calibration | None = None
    runs: Runs | None = None
    plans: Plans | None = None
    comparisons: Comparisons | None = None

    def check(self) -> None:
        if not (self.experiments() or self.own()):
            raise InputError("leaves out every experiment; keep one")

    def own(self) -> dict[tuple[str, str], Own]:
        """The user's targets, by kind and name."""
        own: dict[tuple[str, str], Any] = {
            (kind, name): entry
            for kind in ("plans", "runs")  # where both have a name, it means the run
            for name, entry in (getattr(self, kind) or {}).items()
        }
        results = {
            called: None if getattr(entry, "sweep", None) else f"results/{kind}/{name}.nc"
            for (kind, name), entry in own.items()
            for called in (name, f"{kind}/{name}")
        }
        for name, entry in (self.comparisons or {}).items():
            try:
                own["comparisons", name] = entry and entry.with_results(results)
            except InputError as error:
                raise InputError(str(error), ("comparisons", name, *error.key)) from None
        return own

    def experiments(self) -> dict[tuple[str, str], Experiment]:
        """By study and name."""
        studies = {name: value for name, value in self if isinstance(value, Section)}
        return {(s, name): e for s, study in studies.items() for name, e in study if e is not None}


def check_config(given: Mapping[str, Any], source: str) -> Config:
    try:
        return validate(Config, given)
    except InputError as error:
        raise locate(error, {(): source}) from None


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """As Snakemake merges config files: mappings key by key, and anything else replaced."""
    both = {**base, **changes}
    for key in base.keys() & changes.keys():
        if isinstance(base[key], Mapping) and isinstance(changes[key], Mapping):
            both[key] = merged(base[key], changes[key])
    return both


def scaled(base: Mapping[str, Any], sizes: Mapping[str, Any]) -> dict[str, Any]:
    """`sizes` merged over a checked config, but for the experiments which that leaves out."""
    both = {key: value for key, value in merged(base, sizes).items() if base.get(key) is not None}
    for study, experiments in both.items():
        if isinstance(experiments, Mapping) and isinstance(base[study], Mapping):
            both[study] = {name: e for name, e in experiments.items() if base[study].get(name)}
    return both
