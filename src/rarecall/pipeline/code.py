"""The code behind a job, as a digest. The job reruns when that changes."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from rarecall.core.sources import digest, imported_names, source_file, sources
from rarecall.models import MODELS, module_name

_LOADED_LATE = "scenario", "methods", "plot", "planning"  # by `scenario_of` and its like
# A new model or version number changes no result.
_IGNORED = {source_file("rarecall.models"), source_file("rarecall.core.version")}


@cache
def code_hash(*modules: str, models: frozenset[str] = frozenset()) -> str:
    """Of `modules` and what they import. That includes what they load of `models`, or of all."""
    found = sources(*modules, "rarecall.files.store")
    names = {name for path in found for name in imported_names(path)}
    files = [file for file in _LOADED_LATE if f"rarecall.models.{file}_of" in names]
    found |= sources(*(module_name(model, file) for model in models or MODELS for file in files))
    return digest(filter(None, {*found, source_file("rarecall.pipeline.jobs")} - _IGNORED))


def models_in(data: Any) -> Iterator[str]:
    """Those of the scenarios anywhere in plain data."""
    if isinstance(data, dict):
        yield from (model for model in MODELS if model == data.get("model"))
        data = list(data.values())
    if isinstance(data, list | tuple):
        for part in data:
            yield from models_in(part)
