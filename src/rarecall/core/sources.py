"""The source files behind a module: its own, and all of this package that it imports in turn.

Neither numba nor Snakemake sees an edit to an imported module. So compiled kernels and the
pipeline's jobs are both marked with a digest of these files.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from rarecall.core import STARTED

_PACKAGE = Path(__file__).parents[1]
# Every run looks up its kernels, and to parse the files whole would take a tenth of a short one.
_IMPORT = re.compile(r"\n *(?:from (rarecall[\w.]*) import (\([^)]*|.*)|import (rarecall[\w.]*))")
_ALIAS_OR_COMMENT = re.compile(r" as \w+|#.*")


@cache
def sources(*modules: str) -> frozenset[Path]:
    found: set[Path] = set()
    waiting = set(filter(None, map(source_file, modules)))
    while waiting:
        found |= waiting
        homes = (_home(name) for path in waiting for name in imported_names(path))
        waiting = set(filter(None, homes)) - found
    return frozenset(found)


def digest(paths: Iterable[Path], *more: object) -> str:
    """Of the files' contents, and of what `more` prints as."""
    contents = b"".join(map(_content, sorted(paths)))
    return hashlib.sha256(contents + repr(more).encode()).hexdigest()[:16]


def edited_while_running(paths: Iterable[Path]) -> bool:
    """If so, the code in memory may differ from the files."""
    return any(path.stat().st_ctime > STARTED for path in paths)


@cache
def source_file(module: str) -> Path | None:
    """None for other packages, and for the top of this one, which names everything."""
    package, *parts = module.split(".")
    if package != "rarecall" or not parts or not all(map(str.isidentifier, parts)):
        return None
    stem = _PACKAGE.joinpath(*parts)
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@cache
def imported_names(path: Path) -> set[str]:
    """The full names of what the file takes from this package, inside its functions too."""
    found = set()
    for module, names, whole in _IMPORT.findall("\n" + _content(path).decode()):
        listed = re.findall(r"\w+", _ALIAS_OR_COMMENT.sub("", names))
        found |= {whole} if whole else {f"{module}.{name}" for name in listed}
    return found


@cache
def _home(name: str) -> Path | None:
    """To take a module from a package is not to use all that the package lists."""
    return source_file(name) or source_file(name.rpartition(".")[0])


@cache
def _content(path: Path) -> bytes:
    return path.read_bytes()
