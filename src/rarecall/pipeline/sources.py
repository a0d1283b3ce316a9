"""A hash of the code behind a job. Snakemake does not see edits to imported modules by itself."""

import ast
import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


@cache
def code_hash(*modules: str) -> str:
    """Of the jobs' own code, of `modules`, and of all that those import from the package."""
    found: set[Path] = set()
    waiting = {path for module in modules if (path := source_file(module))}
    while waiting:
        found |= waiting
        waiting = {imported for path in waiting for imported in _imports(path)} - found
    digest = hashlib.sha256()
    for path in sorted({*found, Path(__file__).with_name("jobs.py")}):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def source_file(module: str) -> Path | None:
    """None for other packages, and for the top of this one, which names everything."""
    package, *parts = module.split(".")
    if package != "rarecall" or not parts:
        return None
    stem = _PACKAGE.joinpath(*parts)
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@cache
def _imports(path: Path) -> set[Path]:
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return {found for name in names if (found := source_file(name))}
