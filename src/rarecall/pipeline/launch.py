"""Start each job as a process of its own, forked from a server that has done the imports.

They take 2 to 3 seconds, which is more than most jobs do.
"""

import multiprocessing
import os
import tempfile
import threading
from contextlib import suppress
from functools import cache
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

# A child first runs the main script again, which is Snakemake's.
_PRELOADED = ["snakemake.cli", "rarecall.pipeline.preload"]
# Starting a process polls all the others, and of two threads that poll one, the second reads 255.
_POLLING = threading.Lock()
# In bytes. The path of the server's socket adds 32 to it, and may have 103 on macOS.
_LONGEST_FOLDER = 70


class JobError(RuntimeError):
    pass


def launch(job: str, inputs: list[str], outputs: list[str], log: str, threads: int) -> None:
    """Run `job`, which is JSON from the plan, and wait for it."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle ones spin, and spoil CPU times
    with _POLLING:
        process = _context().Process(target=_work, args=(job, inputs, outputs, log, threads))
        process.start()
    wait([process.sentinel])
    with _POLLING:
        process.join()
    if process.exitcode:
        raise JobError(f"the job ended with status {process.exitcode}; see {log}")


@cache
def _context() -> Any:
    """With its server running. Where there can be none, each job does its own imports."""
    if "forkserver" in multiprocessing.get_all_start_methods():
        from multiprocessing import forkserver

        forkserver.set_forkserver_preload(_PRELOADED)
        usual = tempfile.gettempdir()
        with suppress(OSError):  # as on a file system without sockets
            try:
                tempfile.tempdir = usual if len(os.fsencode(usual)) <= _LONGEST_FOLDER else "/tmp"
                forkserver.ensure_running()
            finally:
                tempfile.tempdir = usual
            return multiprocessing.get_context("forkserver")
    return multiprocessing.get_context("spawn")


def _work(job: str, inputs: list[str], outputs: list[str], log: str, threads: int) -> None:
    with Path(log).open("w") as file:
        for stream in 1, 2:
            os.dup2(file.fileno(), stream)
    os.environ["OMP_NUM_THREADS"] = str(threads)
    from rarecall.pipeline.jobs import run_job

    run_job(job, list(map(Path, inputs)), list(map(Path, outputs)))
