"""What is compared: each scenario or result, read and named."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from rarecall.core.errors import InputError
from rarecall.models.reader import read_scenario, source_name
from rarecall.models.scenario import Scenario
from rarecall.tasks import outputs

MAX_SIDES = 50


def named(given: Any) -> dict[str, Any]:
    """From a mapping by name, or from a sequence."""
    if isinstance(given, Mapping) and not isinstance(given, xr.Dataset):
        one = isinstance(given.get("model"), str) and not Path(given["model"]).suffix
        names, sides = list(map(str, given)), [given] if one else list(given.values())
    else:
        sides = list(given) if isinstance(given, list | tuple | Iterator) else [given]
        names = _names(sides)
    if not 2 <= len(sides) <= MAX_SIDES:
        raise InputError(f"compare from 2 to {MAX_SIDES} scenarios or results, not {len(sides):,}")
    if not all(names) or len(set(names)) < len(names):
        raise InputError("give each scenario or result a name of its own")
    return dict(zip(names, sides, strict=True))


def read(name: str, side: Any) -> Scenario | xr.Dataset:
    if is_result_file(side):
        side, name = outputs.load(side), str(side)
    if not isinstance(side, xr.Dataset):
        if not isinstance(side, str | PathLike | Mapping):
            raise InputError(f"{name}: must be a path, the keys of a scenario, or a result")
        with faults_of(name, side):
            return read_scenario(side)
    try:
        kind = outputs.kind_of(side)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if kind in (outputs.SWEEP, outputs.COMPARISON):
        raise InputError(
            f"{name}: holds several runs; compare single runs or plans, or for a family of curves"
            " sweep a second key"
        )
    return side


def is_result_file(side: Any) -> bool:
    return isinstance(side, str | PathLike) and Path(side).suffix.lower() in (".nc", ".csv")


@contextmanager
def faults_of(name: str, side: Any) -> Iterator[None]:
    """A scenario that is no file is told by its name."""
    try:
        yield
    except InputError as error:
        nameless = f"{source_name({})}: "
        if not str(error).startswith(nameless):
            raise
        where = side if isinstance(side, str | PathLike) else name
        raise InputError(f"{where}: {str(error).removeprefix(nameless)}") from None


def _names(sides: Sequence[Any]) -> list[str]:
    """A file goes by its stem, or as much of its path as tells it apart. Others are numbered."""
    paths = [Path(side).absolute() if isinstance(side, str | PathLike) else None for side in sides]
    names, uses = [], Counter[str]()
    for place, path in enumerate(paths, 1):
        name = f"#{place}"
        if path:
            others = (_forms(other) for other in paths if other and other != path)
            taken = {form for forms in others for form in forms}
            name = next((form for form in _forms(path) if form not in taken), str(path))
        uses[name] += 1
        names.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return names


def _forms(path: Path) -> list[str]:
    return [path.stem, *(str(Path(*path.parts[-n:])) for n in range(1, len(path.parts)))]
