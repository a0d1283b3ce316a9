"""All that rarecall uses of numba and llvmlite beyond their public interfaces.

Any release of theirs may change these, so pyproject.toml bounds both from above. To allow a newer
one, run tests/core with it.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import ffi
from numba.core import entrypoints, event
from numba.core.caching import FunctionCache, NullCache
from numba.core.cgutils import alloca_once_value as alloca_once_value
from numba.core.cgutils import gep_inbounds as gep_inbounds
from numba.core.compiler_lock import global_compiler_lock as global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate as AttributeTemplate

# Options of the compiler. No kernel is called from C, and the wrapper for that takes time.
NO_REFERENCE_COUNTS, NO_C_WRAPPER = {"_nrt": False}, {"no_cfunc_wrapper": True}
LLVM_LOCK = ffi.lib._lock  # held during every call into LLVM

# Part of numba's start-up, which the first call of a kernel would otherwise do in a run's time.
entrypoints.init_all()


def preload() -> None:
    """Do the imports that numba would do before it loads a first kernel."""
    cpu_target.target_context.refresh()


def processor() -> tuple[str, str, str]:
    """The platform, the type of CPU and its features, for which kernels are compiled."""
    return cpu_target.target_context.codegen().magic_tuple()


def use_cache(dispatcher: Any, folder: Path | None) -> None:
    """Where the dispatcher's next compilation is looked for and saved, if anywhere."""
    dispatcher._cache = NullCache()
    if folder is None:
        return
    # numba reads the folder only here, so other packages' kernels stay where they were.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with suppress(RuntimeError):  # numba found nowhere to write
            dispatcher._cache = _Cache(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = users_folder


def before_each_compiler_pass(call: Callable[[], None]) -> None:
    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            call()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:run_pass", Listener())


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
