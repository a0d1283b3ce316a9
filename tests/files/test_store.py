"""Kills and full disks spoil no result."""

import json
import signal
from contextlib import contextmanager

import pytest

import rarecall
from rarecall.core.supervisor import Supervisor
from rarecall.files import store

from support.bad_input import assert_refused
from support.oracles import network
from support.processes import python

resource = pytest.importorskip("resource", reason="signals and limits are those of Unix")


TRUNK = network({"a": 5}, ("a", 3))


ERLANG = 0.110054  # its blocking


def test_a_kill_while_writing_leaves_the_earlier_result(tmp_path):
    store.save(earlier := rarecall.run(TRUNK), path := tmp_path / "r.nc")
    code = """
import os, pathlib, sys
from rarecall.files import store
os.fsync = lambda _: os.kill(os.getpid(), 9)
store.save_text("half a result", pathlib.Path(sys.argv[1]))
"""
    assert python(code, path).wait() == -signal.SIGKILL
    assert store.load(path).identical(earlier)
    assert [file.name for file in tmp_path.glob("[!.]*")] == ["r.nc"]


@contextmanager
def full_disk(room):
    """No file can grow beyond `room` bytes."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("option", "name", "room"),
    [
        ("--out", "r.nc", 0),
        ("--out", "r.nc", 3000),
        ("--out", "r.csv", 50),
        ("--plot", "r.png", 50),
        ("--plot", "r.pdf", 5000),
    ],
)
def test_a_full_disk_spoils_nothing_and_the_result_is_printed(cli, write, option, name, room):
    scenario = write("s.yaml", json.dumps(TRUNK))
    path = scenario.with_name(name)
    assert cli("run", scenario, option, path).exit_code == 0
    earlier = path.read_bytes()
    with full_disk(room):
        outcome = cli("run", scenario, option, path, "--json")
    assert outcome.exit_code == 1 and len(outcome.stderr.splitlines()) == 1, outcome.exception
    assert f"{path}: could not be written" in outcome.stderr
    assert json.loads(outcome.stdout)["results"][0]["value"] == pytest.approx(ERLANG, 1e-5)
    assert path.read_bytes() == earlier and set(path.parent.iterdir()) == {scenario, path}


@pytest.mark.parametrize("name", ["lost/r.nc", "s.yaml/r.nc", "folder.nc", "n" * 300 + ".nc"])
def test_an_output_that_cannot_be_written_is_reported_first(cli, monkeypatch, write, name):
    scenario = write("s.yaml", json.dumps(TRUNK))
    scenario.with_name("folder.nc").mkdir()
    monkeypatch.setattr(Supervisor, "run", lambda *_: pytest.fail("the method was started"))
    outcome = cli("run", scenario, "--out", scenario.parent / name)
    assert_refused(outcome, name)


def test_a_long_name_and_a_link_can_be_written(tmp_path, write):
    target, link = write("n" * 251 + ".csv", "earlier"), tmp_path / "link.csv"
    link.symlink_to(target)
    store.save_text("later", link)
    assert link.is_symlink() and target.read_text() == "later"


def test_a_run_from_python_needs_no_file_locks(monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING")
    code = "import os, rarecall; rarecall.run; print(os.environ['HDF5_USE_FILE_LOCKING'])"
    assert python(code).communicate()[0] == "FALSE\n"
