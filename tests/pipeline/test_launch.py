import json
import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from rarecall.pipeline.launch import JobError, launch


def test_jobs_that_start_and_end_together_keep_their_own_status(tmp_path):
    def fail(number):
        with pytest.raises(JobError, match="status 1;"):
            launch("{}", [], [], str(tmp_path / f"{number}.log"), 1)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(fail, range(100)))


def test_a_pipeline_job_that_is_killed_is_an_error(tmp_path, write):
    os.mkfifo(never := tmp_path / "input.nc")
    earlier, job = write("out.csv", "earlier"), json.dumps({"stage": "tabulate_claims", "code": ""})
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(launch, job, [str(never)], [str(earlier)], str(tmp_path / "log"), 1)
        while not (workers := multiprocessing.active_children()):
            assert not waiting.done()
            threading.Event().wait(0.01)
        workers[0].kill()
        with pytest.raises(JobError, match="status -9"):
            waiting.result(60)
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize("name", ["x" * 120, "ü" * 60])
def test_a_long_folder_for_temporary_files(tmp_path, name):
    (folder := tmp_path / name).mkdir()
    code = f"""
import tempfile, pytest
from rarecall.pipeline import launch
with pytest.raises(launch.JobError, match="status 1;"):
    launch.launch("{{}}", [], [], {str(tmp_path / "log")!r}, 1)
assert launch._context().get_start_method() == "forkserver"
assert tempfile.gettempdir() == {str(folder)!r}
"""
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"TMPDIR": str(folder)}, check=True
    )
    assert (tmp_path / "log").read_text().startswith("job {}")
