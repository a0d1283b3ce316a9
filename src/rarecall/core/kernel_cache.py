"""Compiled kernels on disk, in a cache that neither goes stale nor races.

numba checks only a kernel's own file for changes, and would keep old code when a callee or a
constant in another file changes. So a kernel's folder is named by a digest of all that its module
imports, and of the CPU's type, since the nodes of a cluster may share a home folder. Processes take
turns at each kernel: the first compiles it, and the others wait and then load it.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from filelock import BaseFileLock, FileLock

from rarecall.core.numba_internals import global_compiler_lock, processor, use_cache
from rarecall.core.sources import digest, edited_while_running, source_file, sources
from rarecall.core.stopwatch import paused


def keep_on_disk(dispatcher: Any) -> None:
    function, compile_or_load = dispatcher.py_func, dispatcher.compile
    with suppress(OSError):  # read now, as it was imported: a file server's clock may be wrong
        sources(function.__module__)

    def in_turn(signature: tuple[Any, ...]) -> Any:
        with paused(), global_compiler_lock, ExitStack() as held:
            if signature not in dispatcher.overloads:
                folder = _folder(function.__module__, *_modules_of(signature))
                use_cache(dispatcher, folder)
                # A caller's lock comes before its callees', so no two processes block each other.
                if folder:
                    with suppress(OSError, NotImplementedError):  # a file system without locks
                        held.enter_context(_lock(folder / f"{function.__name__}.lock", os.getpid()))
            return compile_or_load(signature)

    dispatcher.compile = in_turn


def _modules_of(kinds: Iterable[Any]) -> Iterator[str]:
    """Of the named tuples among a kernel's arguments, whose methods `by_class` compiles into it."""
    for kind in kinds:
        if isinstance(kind, numba.types.BaseNamedTuple):
            yield kind.instance_class.__module__
        yield from _modules_of(getattr(kind, "types", ()))


def _folder(*modules: str) -> Path | None:
    """None if it cannot be told when the code changes, or if there is nowhere to write."""
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("rarecall")
    with suppress(OSError):
        files = sources(*modules)
        if all(map(source_file, modules)) and not edited_while_running(files):
            key = digest(files, processor(), numba.__version__, numba.config.BOUNDSCHECK)
            folder = Path(root, "kernels", f"{modules[0]}-{key}")
            folder.mkdir(parents=True, exist_ok=True)
            return folder if os.access(folder, os.W_OK) else None
    return None


@cache
def _lock(path: Path, process: int) -> BaseFileLock:
    """One for each process, since a lock cannot be used after a fork."""
    return FileLock(path)
