"""The smoke rule on a SLURM cluster. It submits jobs, so it runs only with `--slurm`."""

import re
import subprocess

import pytest

from support.project import Project, differing_shards

PROFILE = ("--workflow-profile", "workflow/profiles/slurm")


def test_smoke_survives_a_cancelled_job_and_gives_the_local_numbers(request, tmp_path):
    if not request.config.getoption("slurm"):
        pytest.skip("needs --slurm")
    project = Project(tmp_path)
    project.snakemake("smoke")
    local = (project.folder / "smoke").rename(tmp_path / "local")

    process, submitted, lines = project.start("smoke", *PROFILE), [], []
    for line in process.stdout:
        lines.append(line)
        if job := re.search(r"submitted with SLURM jobid (\d+)", line):
            submitted.append(job[1])
            if len(submitted) == 1:
                subprocess.run(["scancel", job[1]], check=True)
    output = "".join(lines)

    assert process.wait() == 0, output
    assert "CANCELLED" in output and "Trying to restart" in output
    assert differing_shards(local / "results", project.folder / "smoke/results") == []
    assert len(submitted) < len(list(local.glob("results/simulations/**/*.nc"))) / 2  # grouped
    assert (project.folder / "smoke/figures/claims.md").exists()
