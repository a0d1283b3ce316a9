"""The time limit, Ctrl-C and dead workers."""

import json
import signal
import threading
from concurrent.futures import Future

import numba
import numpy as np
import pytest

import rarecall
from rarecall.core import supervisor
from rarecall.core.deadline import Deadline
from rarecall.core.supervisor import OutOfTime, Supervisor, summing_up
from rarecall.models import methods_of
from rarecall.models.loss import methods as loss
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.reader import read_scenario
from rarecall.models.request import Request
from rarecall.studies.calibration.cases import KNOWN
from rarecall.tasks.plot import plot_result
from rarecall.tasks.run import check_options, estimate
from rarecall.tasks.trace import source
from rarecall.tasks.trace.analyse import analyse

from support.oracles import assert_honest, cells, network, on_budget, values
from support.processes import python
from support.queue_oracles import queues, station

pytest.importorskip("resource", reason="signals are those of Unix")

TRUNK = network({"a": 5}, ("a", 3))
ERLANG = 0.110054  # its blocking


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
    monkeypatch.setattr(supervisor, "_GRACE", 0.1)
    release = threading.Event()
    yield lambda *_: release.wait()
    release.set()


@pytest.mark.parametrize(
    ("owner", "name", "method", "ran"),
    [
        (loss, "solve_exact", "exact", "exact"),
        (loss, "solve_exact", "auto", "exact"),
        (loss, "ConditionalSampler", "conditional", "conditional"),
        (NaiveSampler, "starts", "naive", "naive"),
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
    built, request = (
        read_scenario(scenario).network,
        Request(0.05, Deadline(), 0, 1, lambda _: None),
    )
    assert_ends_itself(monkeypatch, lambda: methods_of(scenario["model"])[method](built, request))


def test_a_compilation_that_is_given_up_ends_and_can_be_done_again(monkeypatch):
    double = numba.njit(lambda x: 2 * x)
    assert_ends_itself(monkeypatch, lambda: double(1))
    assert double(2) == 4


def assert_ends_itself(monkeypatch, work):
    monkeypatch.setattr(supervisor, "_GRACE", 0)
    given_up = threading.Event()
    late = Future()

    def afterwards():
        given_up.wait()
        try:
            late.set_result(work())
        except BaseException as fault:
            late.set_exception(fault)

    with pytest.raises(OutOfTime):
        Supervisor(Deadline()).run(afterwards)
    given_up.set()
    assert isinstance(late.exception(), OutOfTime)


def test_the_process_does_not_end_while_work_that_was_given_up_is_in_llvm():
    code = """
import contextlib, time
from rarecall.core.deadline import Deadline
from rarecall.core.numba_internals import LLVM_LOCK
from rarecall.core.supervisor import OutOfTime, Supervisor
def work():
    with LLVM_LOCK:
        limit.expire()
        time.sleep(1)
        print("left", flush=True)
with contextlib.suppress(OutOfTime):
    Supervisor(limit := Deadline()).run(work)
"""
    assert python(code).communicate()[0] == "left\n"


def test_samples_are_not_lost_while_they_are_summed_up(monkeypatch):
    monkeypatch.setattr(supervisor, "_GRACE", 0.1)

    def work():
        with summing_up():
            limit.expire()
            threading.Event().wait(0.4)
            return "estimates"

    limit = Deadline()
    assert Supervisor(limit).run(work) == "estimates"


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
        while not watching.interrupted or not watching.deadline.expired:
            threading.Event().wait(0.001)
        press_ctrl_c()
        stuck()

    watching = Supervisor(Deadline())
    with pytest.raises(KeyboardInterrupt):
        watching.run(work)


def test_ctrl_c_ends_a_trace_with_what_was_read(monkeypatch, write):
    monkeypatch.setattr(source, "PIECE_BYTES", 2000)
    path = write("t.txt", "".join(f"{i % 7}\n" for i in range(5000)))
    with pytest.warns(UserWarning, match="Ctrl-C left all after 1,000 values unread"):
        result = analyse(path, watcher=lambda _: press_ctrl_c())
    assert result["value"][0] == pytest.approx(np.mean(np.arange(1000) % 7))


@pytest.mark.parametrize("dies", ["first", "helper"])
def test_a_worker_that_dies_ends_the_run_and_saves_nothing(cli, monkeypatch, write, dies):
    advance, start, leader = NaiveSampler.advance, NaiveSampler.starts, set()

    def noting_the_thread(*arguments):
        leader.add(threading.current_thread())
        return start(*arguments)

    def failing(*arguments):
        if (threading.current_thread() in leader) == (dies == "first"):
            raise MemoryError
        advance(*arguments)

    monkeypatch.setattr(NaiveSampler, "starts", noting_the_thread)
    monkeypatch.setattr(NaiveSampler, "advance", failing)
    earlier, options = write("r.csv", "earlier"), ["--method", "naive", "--rel-error", 1e-9]
    outcome = cli(
        "run", write("s.yaml", json.dumps(TRUNK)), *options, "--workers", 3, "--out", earlier
    )
    assert (outcome.exit_code, outcome.stdout, earlier.read_text()) == (1, "", "earlier")
    assert outcome.stderr.startswith("rarecall: error: out of memory")


def test_an_attempt_is_given_up_at_its_next_checkpoint_and_the_work_goes_on():
    def work():
        supervisor.checkpoint()
        return "done"

    assert supervisor.attempt(work, Deadline()) == "done"
    assert supervisor.attempt(work, Deadline(0)) is None and work() == "done"


@pytest.mark.parametrize(
    ("scenario", "slow", "method"),
    [
        (TRUNK, ["loss.methods.solve_exact"], "conditional"),
        (TRUNK, ["loss.methods.plan_exact", "loss.conditional.build_tables"], "filtered-gibbs"),
        (queues([0], 2, station(1, 2)), ["queues.methods.jackson_ccdf"], "restart"),
        (KNOWN["sectored-cell-rqmc-common"].scenario, ["sectors.methods.solve_sectors"], "rqmc"),
        (
            KNOWN["closed-network-setwise-gibbs-common"].scenario,
            ["closed.methods.solve_closed"],
            "setwise-gibbs",
        ),
    ],
)
def test_auto_simulates_when_an_exact_method_overruns(monkeypatch, scenario, slow, method):
    truth = values(scenario)

    def endless(*_, **__):
        while True:
            supervisor._attempted.get().charge(1)
            supervisor.checkpoint()

    for name in slow:
        monkeypatch.setattr(f"rarecall.models.{name}", endless)
    answer = on_budget(scenario, "auto", 10)
    assert answer.method == method and answer.resolved.all()
    assert_honest(answer, truth)
