"""Decorators for numba kernels, with a cache that cannot go stale.

numba checks only a kernel's own file for changes, and would keep old code when a callee or a
tuple class in another file changes. So the cache folder is named by a hash of all those files.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs

_F = TypeVar("_F", bound=Callable[..., Any])

_KERNEL_SOURCES = ("jit.py", "scenarios/network.py", "exact/**/*.py", "simulate/**/*.py")


def kernel(function: _F) -> _F:
    """Compile `function` on first use. It releases the GIL, so workers can be threads."""
    return _compile(function)


def inline(function: _F) -> _F:
    """A kernel that is pasted into its callers, which spares counting references to arrays."""
    return _compile(function, inline="always")


def _compile(function: _F, **options: str) -> _F:
    # numba fixes the folder when it decorates, so other packages' kernels stay where they were.
    users_folder = numba.config.CACHE_DIR
    root = users_folder or platformdirs.user_cache_dir("rarecall")
    numba.config.CACHE_DIR = str(Path(root, f"kernels-{sources_hash()}"))
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def sources_hash() -> str:
    digest = hashlib.sha256()
    for pattern in _KERNEL_SOURCES:
        for path in sorted(Path(__file__).parent.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
