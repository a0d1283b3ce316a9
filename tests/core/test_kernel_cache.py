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


@pytest.fixture
def copy(tmp_path):
    """A copy of the package with a few modules more, and a function that runs code with it."""
    package = shutil.copytree(Path(rarecall.__file__).parent, tmp_path / "site/rarecall")
    for name, text in MODULES.items():
        (package / f"{name}.py").write_text(text)

    def run(code, **more):
        process = python(
            code, PYTHONPATH=package.parent, NUMBA_CACHE_DIR=tmp_path / "cache", **more
        )
        return process.communicate()[0].split()

    return package, run


MODULES = {
    "constants": "FACTOR = 2",
    "scaled": """
from typing import NamedTuple
from rarecall.constants import FACTOR
class Scaled(NamedTuple):
    value: int
    def read(self):
        return FACTOR * self.value
""",
    "driver": """
from rarecall.core.jit import by_class, hot_loop
@by_class
def read(self): ...
@hot_loop
def drive(nested):
    return read(nested[0])
""",
}
IMPORTS = "from rarecall.driver import drive; from rarecall.scaled import Scaled\n"
DRIVE = "print(drive((Scaled(5), 0)), len(drive.stats.cache_misses))"


def test_an_edit_behind_an_arguments_class_is_compiled_and_any_other_is_not(copy):
    package, run = copy
    assert run(IMPORTS + DRIVE) == ["10", "1"]
    (package / "plots/style.py").write_text("")
    assert run(IMPORTS + DRIVE) == ["10", "0"]
    (package / "constants.py").write_text("FACTOR = 30")
    assert run(IMPORTS + DRIVE) == ["150", "1"]


@pytest.mark.parametrize("lag", [0, 30])
def test_old_code_in_memory_is_not_saved_as_that_of_an_edited_file(copy, lag):
    """Also if this machine's clock lags behind that of the file server."""
    package, run = copy
    clock = f"import time; now = time.time; time.time = lambda: now() - {lag}\n"
    edit = f"open({str(package / 'constants.py')!r}, 'w').write('FACTOR = 30')\n"
    assert run(clock + IMPORTS + edit + DRIVE) == ["10", "1"]
    assert run(IMPORTS + DRIVE) == ["150", "1"]


def test_an_edit_of_the_umts_settings_reaches_its_kernels(copy):
    package, run = copy
    code = """
from rarecall.core.kernel_cache import _folder
print(_folder("rarecall.models.umts.system.handover"), _folder("rarecall.models.loss.gibbs"))
"""
    before, settings = run(code), package / "models/umts/settings.py"
    settings.write_text(settings.read_text().replace("MAX_BRANCHES = ", "MAX_BRANCHES = 1 + "))
    assert [one == other for one, other in zip(before, run(code), strict=True)] == [False, True]


def test_each_type_of_cpu_has_kernels_of_its_own(tmp_path):
    for cpu in [{}, {"NUMBA_CPU_NAME": "generic"}]:
        assert compiled(python(KERNEL, NUMBA_CACHE_DIR=tmp_path, **cpu))
    assert not compiled(python(KERNEL, NUMBA_CACHE_DIR=tmp_path))
    assert len(list(tmp_path.glob("kernels/*"))) == 2
