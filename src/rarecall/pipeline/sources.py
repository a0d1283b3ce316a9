"""The code behind a job, read as text. Snakemake does not see edits to imported modules."""

import ast
import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


@cache
def code_hash(*modules: str) -> str:
    """Of the jobs' own code, of `modules`, and of all that those import from the package."""
    digest = hashlib.sha256()
    for path in sorted({*sources(*modules), Path(__file__).with_name("jobs.py")}):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def sources(*modules: str) -> set[Path]:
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
    return set(filter(None, found))
