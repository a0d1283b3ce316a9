"""The code behind a job, read as text. Snakemake does not see edits to imported modules."""

import ast
import hashlib
from functools import cache
from pathlib import Path

from rarecall.models import MODELS

_PACKAGE = Path(__file__).parents[1]
# The modules that load a part of a model from MODELS.
_LOADS = {
    "rarecall.models.reader": "scenario",
    "rarecall.methods": "methods",
    "rarecall.tasks.plot": "plot",
}


@cache
def code_hash(*modules: str) -> str:
    """Of the jobs' own code, of `modules`, and of all that those import from the package."""
    digest = hashlib.sha256()
    for path in sorted({*sources(*modules), Path(__file__).with_name("jobs.py")}):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def sources(*modules: str) -> set[Path]:
    """With what they load of the models: of those that a study among them names, or else of all."""
    found = _closure(*modules)
    named = {
        name for path in found if _PACKAGE / "studies" in path.parents for name in _models(path)
    }
    parts = [part for module, part in _LOADS.items() if source_file(module) in found]
    homes = (getattr(MODELS[name], part) for name in named or MODELS for part in parts)
    return found | _closure(*(home.partition(":")[0] for home in homes))


@cache
def _models(path: Path) -> list[str]:
    text = path.read_text("utf-8")
    return [name for name in MODELS if f'"model": "{name}"' in text]


def _closure(*modules: str) -> set[Path]:
    found: set[Path] = set()
    waiting = {path for module in modules if (path := source_file(module))}
    while waiting:
        found |= waiting
        waiting = {imported for path in waiting for imported in _imports(path)} - found
    return found


@cache
def source_file(module: str) -> Path | None:
    """None for other packages, and for the top of this one, which names everything."""
    package, *parts = module.split(".")
    if package != "rarecall" or not parts or not all(map(str.isidentifier, parts)):
        return None
    stem = _PACKAGE.joinpath(*parts)
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@cache
def _imports(path: Path) -> set[Path]:
    """Also the modules that it loads late, by a string "rarecall.x" or "rarecall.x:y"."""
    found = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            found |= {source_file(alias.name) for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            # To take a module from a package is not to use all that the package lists.
            found |= {
                source_file(f"{node.module}.{alias.name}") or source_file(node.module)
                for alias in node.names
            }
        elif isinstance(node, ast.Constant) and str(node.value).startswith("rarecall."):
            found.add(source_file(str(node.value).partition(":")[0]))
    return set(filter(None, found)) - {
        _PACKAGE / "models/__init__.py"
    }  # `sources` takes its part of that
