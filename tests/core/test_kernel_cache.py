"""The cache of compiled kernels, which must never be stale, and may be full or damaged."""

import json
import shutil
from pathlib import Path

import pytest

import rarecall

from support.oracles import network
from support.processes import python

TRUNK = network({"a": 5}, ("a", 3))


ERLANG = 0.110054  # its blocking


KERNEL = """
from rarecall.models.loss.single_link import erlang_b
print(round(erlang_b(3.0, 5), 6), len(erlang_b.stats.cache_misses))
"""


def compiled(process):
    """Whether the process had to compile its kernel, which must have given the right answer."""
    value, misses = process.communicate()[0].split()
    assert (process.returncode, float(value)) == (0, ERLANG)
    return int(misses)


def test_eight_jobs_on_a_cold_cache_all_succeed_and_one_compiles(tmp_path):
    jobs = [python(KERNEL, NUMBA_CACHE_DIR=tmp_path) for _ in range(8)]
    assert sum(map(compiled, jobs)) == 1


def test_a_full_or_damaged_cache_only_costs_a_compilation(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))"
    assert compiled(python(no_room + KERNEL, NUMBA_CACHE_DIR=tmp_path, PYTHONDONTWRITEBYTECODE=1))
    assert compiled(python(KERNEL, NUMBA_CACHE_DIR=tmp_path))
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:100])
    assert compiled(python(KERNEL, NUMBA_CACHE_DIR=tmp_path))
    assert not compiled(python(KERNEL, NUMBA_CACHE_DIR=tmp_path))


def test_a_read_only_installation_without_a_home(tmp_path, write):
    site, nowhere = tmp_path / "site", write("file", "") / "home"
    shutil.copytree(Path(rarecall.__file__).parent, site / "rarecall")
    files = set(site.rglob("*"))
    for path in files:
        path.chmod(0o555)
    code = "from rarecall.cli import main; main()"
    homeless = {"HOME": nowhere, "XDG_CACHE_HOME": nowhere, "NUMBA_CACHE_DIR": ""}
    scenario = write("s.yaml", json.dumps(TRUNK))
    process = python(code, "run", scenario, "--json", PYTHONPATH=site, **homeless)
    value = json.loads(process.communicate()[0])["results"][0]["value"]
    assert value == pytest.approx(ERLANG, 1e-5)
    # Permissions do not stop the administrator, so see that nothing was written.
    assert {path.suffix for path in set(site.rglob("*")) - files} <= {"", ".pyc"}
    for path in files:
        path.chmod(0o755)
