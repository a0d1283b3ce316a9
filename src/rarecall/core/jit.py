"""Decorators for numba kernels, with a cache that neither goes stale nor races.

numba checks only a kernel's own file for changes, and would keep old code when a callee or a
tuple class in another file changes. So the cache folder is named by a hash of all those files.
Processes take turns at each kernel: the first compiles it, and the others wait and then load it.
"""

import hashlib
import math
import os
import pickle
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from filelock import BaseFileLock, FileLock
from numba.core import entrypoints
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic, overload

_F = TypeVar("_F", bound=Callable[..., Any])
Index = Any  # in a kernel numpy's integers and Python's are one, which mypy cannot know

_KERNEL_SOURCES = ("**/*.py",)

# Part of numba's start-up, which the first call of a kernel would otherwise do on the clock.
entrypoints.init_all()


def kernel(function: _F) -> _F:
    """Compile `function` on first use. It releases the GIL, so workers can be threads."""
    return _jit(function)


def hot_loop(function: _F) -> _F:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    numba would count them, atomically, at each use of a tuple: five times the cost of an update.
    """
    return _jit(function, _nrt=False)


def routine(function: _F) -> _F:
    """A hot loop that is one part of a large model.

    Under `by_class` a plain one is pasted in at every call, with all that it calls in turn, and
    such a model would take minutes to compile.
    """
    return _jit(function, _nrt=False, forceinline=False)


def reduction(function: _F) -> _F:
    """A routine whose sums may be taken in any order, so that they can use vector instructions."""
    return _jit(function, _nrt=False, forceinline=False, fastmath={"reassoc", "contract"})


def inline(function: _F) -> _F:
    """A helper that is pasted into the kernels that call it."""
    return _jit(function, inline="always")


def by_class(method: _F) -> _F:
    """A function for kernels that calls the method of this name on its first argument.

    That argument is a named tuple, and its class selects the code when the kernel is compiled.
    """

    def call(self: Any, *arguments: Any) -> Any:
        return getattr(self, method.__name__)(*arguments)

    options = {"_nrt": False, "forceinline": True, "error_model": "numpy"}

    @overload(call, jit_options=options, strict=False)
    def _(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, method.__name__)

    return cast(_F, call)


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    """The bits that are set in an integer, for kernels."""
    return word(word), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


def chunks(cost: np.ndarray, most: float) -> list[slice]:
    """Runs of items that together cost about `most`, for a kernel to take one run at a time."""
    starts = np.flatnonzero(np.diff((np.cumsum(cost) - cost) // most, prepend=-1)).tolist()
    return [slice(*ends) for ends in pairwise([*starts, len(cost)])]


def unshared(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that share no cache line with another array, so that threads do not slow each other."""
    margin = math.ceil(128 / np.dtype(dtype).itemsize)
    return np.zeros(math.prod(shape) + 2 * margin, dtype)[margin:-margin].reshape(shape)


def _jit(function: _F, **options: object) -> _F:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    folder = _cache_folder()
    if folder is None or numba.config.DISABLE_JIT:
        return dispatcher
    # numba reads the folder only here, so other packages' kernels stay where they were.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:  # numba found nowhere to write
        return dispatcher
    finally:
        numba.config.CACHE_DIR = users_folder
    compile_or_load = dispatcher.compile
    # A caller's lock is always taken before its callees', so two processes cannot block each other.
    lock_file = folder / f"{function.__module__}.{function.__name__}.lock"

    def in_turn(signature: Any) -> Any:
        with global_compiler_lock, ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # a file system without locks
                held.enter_context(_lock(lock_file, os.getpid()))
            return compile_or_load(signature)

    dispatcher.compile = in_turn
    return dispatcher


class _Cache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and not the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling raises a dozen kinds
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


@cache
def _lock(path: Path, process: int) -> BaseFileLock:
    """One for each process, since a lock cannot be used after a fork."""
    return FileLock(path)


@cache
def _cache_folder() -> Path | None:
    """None if there is nowhere to write."""
    digest = hashlib.sha256()
    for pattern in _KERNEL_SOURCES:
        for path in sorted(Path(__file__).parents[1].glob(pattern)):
            digest.update(path.read_bytes())
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("rarecall")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None
