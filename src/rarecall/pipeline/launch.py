"""Start each job as a process of its own, forked from a server that has done the imports.

They take 2 to 3 seconds, which is more than most jobs do.
"""

import multiprocessing
import os
import threading
from multiprocessing.connection import wait
from pathlib import Path

# A child first runs the main script again, which is Snakemake's.
_PRELOADED = ["snakemake.cli", "rarecall.pipeline.preload"]
# Starting a process polls all the others, and of two threads that poll one, the second reads 255.
_POLLING = threading.Lock()


class JobError(RuntimeError):
    pass


def launch(job: str, inputs: list[str], outputs: list[str], log: str, threads: int) -> None:
    """Run `job`, which is JSON from the plan, and wait for it."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle ones spin, and spoil CPU times
    if "forkserver" in multiprocessing.get_all_start_methods():
        multiprocessing.set_forkserver_preload(_PRELOADED)
        new_process = multiprocessing.get_context("forkserver").Process
    else:
        new_process = multiprocessing.get_context("spawn").Process  # type: ignore[assignment]
    process = new_process(target=_work, args=(job, inputs, outputs, log, threads))
    with _POLLING:
        process.start()
    wait([process.sentinel])
    with _POLLING:
        process.join()
    if process.exitcode:
        raise JobError(f"the job ended with status {process.exitcode}; see {log}")


def _work(job: str, inputs: list[str], outputs: list[str], log: str, threads: int) -> None:
    with Path(log).open("w") as file:
        for stream in 1, 2:
            os.dup2(file.fileno(), stream)
    os.environ["OMP_NUM_THREADS"] = str(threads)
    from rarecall.pipeline.jobs import run_job

    run_job(job, list(map(Path, inputs)), list(map(Path, outputs)))
