"""Decorators for numba kernels, and helpers for their callers."""

import math
from collections import namedtuple
from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from rarecall.core.kernel_cache import keep_on_disk
from rarecall.core.numba_internals import NO_C_WRAPPER, NO_REFERENCE_COUNTS

_F = TypeVar("_F", bound=Callable[..., Any])
Index = Any  # in a kernel numpy's integers and Python's are one, which mypy cannot know


def kernel(function: _F) -> _F:
    """Compile `function` on first use. It releases the GIL, so workers can be threads."""
    return _jit(function)


def hot_loop(function: _F) -> _F:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    numba would count them, atomically, at each use of a tuple: five times the cost of an update.
    """
    return _jit(function, **NO_REFERENCE_COUNTS)


def routine(function: _F) -> _F:
    """A hot loop that is one part of a large model.

    Under `by_class` a plain one is pasted in at every call, with all that it calls in turn, and
    such a model would take minutes to compile.
    """
    return _jit(function, **NO_REFERENCE_COUNTS, forceinline=False)


def reduction(function: _F) -> _F:
    """A routine whose sums may be taken in any order, so that they can use vector instructions."""
    return _jit(
        function, **NO_REFERENCE_COUNTS, forceinline=False, fastmath={"reassoc", "contract"}
    )


def inline(function: _F) -> _F:
    """A helper that is pasted into the kernels that call it."""
    return _jit(function, inline="always")


def by_class(method: _F) -> _F:
    """A function for kernels that calls the method of this name on its first argument.

    That argument is a named tuple, and its class selects the code when the kernel is compiled.
    """

    def call(self: Any, *arguments: Any) -> Any:
        return getattr(self, method.__name__)(*arguments)

    options = {**NO_REFERENCE_COUNTS, "forceinline": True, "error_model": "numpy"}

    @overload(call, jit_options=options, strict=False)
    def _(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, method.__name__)

    return cast(_F, call)


def chunks(cost: np.ndarray, most: float) -> list[slice]:
    """Runs of items that together cost about `most`, for a kernel to take one run at a time."""
    starts = np.flatnonzero(np.diff((np.cumsum(cost) - cost) // most, prepend=-1)).tolist()
    return [slice(*ends) for ends in pairwise([*starts, len(cost)])]


def unshared(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that share no cache line with another array, so that threads do not slow each other."""
    margin = math.ceil(128 / np.dtype(dtype).itemsize)
    return np.zeros(math.prod(shape) + 2 * margin, dtype)[margin:-margin].reshape(shape)


def _jit(function: _F, **options: object) -> _F:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **NO_C_WRAPPER, **options)(function)
    if not numba.config.DISABLE_JIT:
        keep_on_disk(dispatcher)
    return dispatcher


def own_copy(values: np.ndarray) -> np.ndarray:
    """For a chain to write to."""
    copy = unshared(values.shape, values.dtype)
    copy[...] = values
    return copy


def numbered(name: str, members: str) -> Any:
    """Like an IntEnum, for kernels."""
    kind: Any = namedtuple(name, members)  # type: ignore[misc]
    return kind(*range(len(kind._fields)))


def record(**fields: Any) -> np.dtype:
    """The type of an array's entries, whose fields kernels read by name."""
    return np.dtype((np.record, list(fields.items())), align=True)
