"""The scenario that a result holds, so that the result can be run again."""

import json
import sys
from os import PathLike
from pathlib import Path
from typing import Any

from rarecall.core.errors import InputError


def is_result(source: Any) -> bool:
    if isinstance(source, str | PathLike):
        return Path(source).suffix.lower() == ".nc"
    return (xarray := sys.modules.get("xarray")) is not None and isinstance(source, xarray.Dataset)


def scenario_in(source: Any) -> dict[str, Any]:
    """Of a Dataset, or of its file."""
    from rarecall.files.store import load

    stored = isinstance(source, str | PathLike)
    result = load(Path(source)) if stored else source
    try:
        keys = json.loads(result.attrs["scenario"])
    except (KeyError, TypeError, ValueError):
        keys = None
    if not (isinstance(keys, dict) and isinstance(keys.get("model"), str)):
        cause = f"{source if stored else 'the result'}: does not hold one scenario"
        raise InputError(f"{cause}; give a YAML file, or the result of a run, a sweep or a plan")
    return keys
