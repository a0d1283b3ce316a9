"""The time limit, Ctrl-C, kills, dead workers, full disks and a cache that cannot be trusted."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numba
import numpy as np
import pytest
from oracles import cells, network
from queue_oracles import queues, station
from test_bad_input import assert_refused

import rarecall
from rarecall.core import clock
from rarecall.core.clock import Clock, OutOfTime
from rarecall.files import store
from rarecall.methods import METHODS
from rarecall.models.loss import methods as loss
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.reader import read_scenario
from rarecall.models.request import Request
from rarecall.pipeline.launch import JobError, launch
from rarecall.tasks.plot import plot_result
from rarecall.tasks.run import check_options, estimate
from rarecall.tasks.trace import source
from rarecall.tasks.trace.analyse import analyse

resource = pytest.importorskip("resource", reason="signals and limits are those of Unix")

TRUNK = network({"a": 5}, ("a", 3))
ERLANG = 0.110054  # its blocking


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def press_ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell ignores it for the jobs that it starts in the background."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def stuck(monkeypatch):
    """Stands for a kernel that does not return."""
    monkeypatch.setattr(clock, "_GRACE", 0.1)
    release = threading.Event()
    yield lambda *_: release.wait()
    release.set()


@pytest.mark.parametrize(
    ("owner", "name", "method", "ran"),
    [
        (loss, "solve_exact", "exact", "exact"),
        (loss, "solve_exact", "auto", "exact"),
        (loss, "ConditionalSampler", "conditional", "conditional"),
        (NaiveSampler, "start", "naive", "naive"),
    ],
)
def test_the_limit_holds_in_sums_pilots_and_starts(monkeypatch, stuck, owner, name, method, ran):
    monkeypatch.setattr(owner, name, stuck)
    with pytest.warns(rarecall.UnresolvedWarning, match="in 0.05 s.*allow more seconds"):
        result = rarecall.run(TRUNK, method, seconds=0.05)
    assert result.method == ran
    assert rarecall.table(result).values[:, 3:].tolist() == [[0, 1, False]] * 2


@pytest.mark.parametrize(
    ("scenario", "method"),
    [
        (TRUNK, "exact"),
        (cells(4, 1, hex_rings=1), "exact"),
        (queues([0], 3, station(1, 2, capacity=5)), "exact"),
        *((TRUNK, name) for name in ("fixed-point", "conditional", "naive", "restart")),
    ],
)
def test_work_that_is_given_up_ends_itself(monkeypatch, scenario, method):
    built, request = read_scenario(scenario).network, Request(0.05, Clock(), 0, 1, lambda _: None)
    assert_ends_itself(monkeypatch, lambda: METHODS[type(built)][method](built, request))


def test_a_compilation_that_is_given_up_ends_and_can_be_done_again(monkeypatch):
    double = numba.njit(lambda x: 2 * x)
    assert_ends_itself(monkeypatch, lambda: double(1))
    assert double(2) == 4


def assert_ends_itself(monkeypatch, work):
    monkeypatch.setattr(clock, "_GRACE", 0)
    given_up = threading.Event()
    late = Future()

    def afterwards():
        given_up.wait()
        try:
            late.set_result(work())
        except BaseException as fault:
            late.set_exception(fault)

    with pytest.raises(OutOfTime):
        Clock().supervise(afterwards)
    given_up.set()
    assert isinstance(late.exception(), OutOfTime)


def test_the_process_does_not_end_while_work_that_was_given_up_is_in_llvm():
    code = """
import contextlib, time
from rarecall.core import clock
def work():
    with clock.ffi.lib._lock:
        limit.expire()
        time.sleep(1)
        print("left", flush=True)
with contextlib.suppress(clock.OutOfTime), clock.Clock() as limit:
    limit.supervise(work)
"""
    assert python(code).communicate()[0] == "left\n"


def test_samples_are_not_lost_while_they_are_summed_up(monkeypatch):
    monkeypatch.setattr(clock, "_GRACE", 0.1)

    def work():
        with limit.summing_up():
            limit.expire()
            threading.Event().wait(0.4)
            return "estimates"

    with Clock() as limit:
        assert limit.supervise(work) == "estimates"


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("in_a_long_kernel", [False, True])
def test_ctrl_c_gives_the_estimate_so_far(request, monkeypatch, workers, in_a_long_kernel):
    pressed = []

    def watcher(done, resolved, rows):
        if done > 1e-4 and not pressed:
            pressed.append(press_ctrl_c())
            if in_a_long_kernel:
                monkeypatch.setattr(NaiveSampler, "advance", request.getfixturevalue("stuck"))

    asked = {"method": "naive", "rel_error": 1e-4, "seconds": np.inf, "seed": 0}
    with pytest.warns(rarecall.UnresolvedWarning, match="before Ctrl-C"):
        result = estimate(TRUNK, check_options(str, workers=workers, **asked), watcher)
    assert result["value"].values == pytest.approx(ERLANG, rel=0.03)
    assert (result.high - result.low < 0.01).all() and not result.resolved.any()
    assert result.interrupted


def test_the_rows_of_a_run_that_was_cut_off_are_drawn():
    (ax,) = plot_result(rarecall.run(TRUNK).assign_attrs(cut_off=1)).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["blocking (all)", "blocking r0"]
    assert ax.lines[0].get_xdata() == pytest.approx([ERLANG] * 2, 1e-5)


def test_a_second_ctrl_c_gets_through(stuck):
    def work():
        press_ctrl_c()
        while not limit.interrupted or not limit.expired:
            threading.Event().wait(0.001)
        press_ctrl_c()
        stuck()

    with pytest.raises(KeyboardInterrupt), Clock() as limit:
        limit.supervise(work)


def test_ctrl_c_ends_a_trace_with_what_was_read(monkeypatch, write):
    monkeypatch.setattr(source, "PIECE_BYTES", 2000)
    path = write("t.txt", "".join(f"{i % 7}\n" for i in range(5000)))
    with pytest.warns(UserWarning, match="Ctrl-C left all after 1,000 values unread"):
        result = analyse(path, watcher=lambda _: press_ctrl_c())
    assert result["value"][0] == pytest.approx(np.mean(np.arange(1000) % 7))


@pytest.mark.parametrize("dies", ["first", "helper"])
def test_a_worker_that_dies_ends_the_run_and_saves_nothing(cli, monkeypatch, write, dies):
    advance, start, leader = NaiveSampler.advance, NaiveSampler.start, set()

    def noting_the_thread(*arguments):
        leader.add(threading.current_thread())
        return start(*arguments)

    def failing(*arguments):
        if (threading.current_thread() in leader) == (dies == "first"):
            raise MemoryError
        advance(*arguments)

    monkeypatch.setattr(NaiveSampler, "start", noting_the_thread)
    monkeypatch.setattr(NaiveSampler, "advance", failing)
    earlier, options = write("r.csv", "earlier"), ["--method", "naive", "--rel-error", 1e-9]
    outcome = cli(
        "run", write("s.yaml", json.dumps(TRUNK)), *options, "--workers", 3, "--out", earlier
    )
    assert (outcome.exit_code, outcome.stdout, earlier.read_text()) == (1, "", "earlier")
    assert outcome.stderr.startswith("rarecall: error: out of memory")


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
    monkeypatch.setattr(Clock, "supervise", lambda *_: pytest.fail("the method was started"))
    outcome = cli("run", scenario, "--out", scenario.parent / name)
    assert_refused(outcome, name)


def test_a_long_name_and_a_link_can_be_written(tmp_path, write):
    target, link = write("n" * 251 + ".csv", "earlier"), tmp_path / "link.csv"
    link.symlink_to(target)
    store.save_text("later", link)
    assert link.is_symlink() and target.read_text() == "later"


KERNEL = """
from rarecall.exact.single_link import erlang_b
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
