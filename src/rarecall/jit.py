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
from numba.core import entrypoints

_F = TypeVar("_F", bound=Callable[..., Any])

_KERNEL_SOURCES = ("jit.py", "scenarios/network.py", "exact/**/*.py", "simulate/**/*.py")

# Part of numba's start-up, which the first call of a kernel would otherwise do on the clock.
entrypoints.init_all()


def kernel(function: _F) -> _F:
    """Compile `function` on first use. It releases the GIL, so workers can be threads."""
    return _compile(function)


def hot_loop(function: _F) -> _F:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    numba would count them, atomically, at each use of a tuple: six times the cost of an update.
    """
    return _compile(function, _nrt=False)


def inline(function: _F) -> _F:
    """A helper that is pasted into the kernels that call it."""
    return _compile(function, inline="always")


def _compile(function: _F, **options: str | bool) -> _F:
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
