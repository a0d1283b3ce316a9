from concurrent.futures import ThreadPoolExecutor

import pytest

from rarecall.pipeline.launch import JobError, launch


def test_jobs_that_start_and_end_together_keep_their_own_status(tmp_path):
    def fail(number):
        with pytest.raises(JobError, match="status 1;"):
            launch("{}", [], [], str(tmp_path / f"{number}.log"), 1)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(fail, range(100)))
