import csv
import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from rarecall import InputError
from rarecall.core import results
from rarecall.engines.chains import stream
from rarecall.files import store
from rarecall.files.fields import validate
from rarecall.models.queues.dataset import queues_from_dataset
from rarecall.models.reader import read_scenario
from rarecall.pipeline.tables import save_table
from rarecall.studies.speedup import Distributed, Efficiency, Partition, Refinement, Splitting
from rarecall.studies.speedup.queues import single_queue
from rarecall.studies.speedup.restart import tables
from rarecall.studies.speedup.restart.arrivals import ArrivalQueue, single_step
from rarecall.studies.speedup.restart.distributed import wall_time
from rarecall.studies.speedup.restart.granularity import partitioned_ccdf
from rarecall.studies.speedup.restart.published import TABLE_3_2

from support.study_runs import analysed, read

DEFAULT = read("config")["speedup"]
GRID = {"mm1": [0.4], "md1": [0.5], "granularities": [1, 2, 4], "shards": 2}


def assert_near_exact(found):
    """Within twice the interval, where that is narrow enough to tell."""
    allowed = (found["ccdf_high"] - found["ccdf_low"]).where(found["exact"].notnull())
    assert not (abs(found["ccdf"] - found["exact"]) > allowed).any()
    assert (allowed / found["exact"]).max() < 0.5


@cache
def splitting():
    return analysed(Splitting(**DEFAULT["splitting"] | {"events": 3000}))


def test_networks_of_different_sizes_share_a_file(tmp_path):
    (case,) = Distributed(**DEFAULT["distributed"]).cases().values()
    store.save(results.stamp(Distributed.generate(**case.scenario), "{}", 0), tmp_path / "s.nc")
    stored = queues_from_dataset(store.load(tmp_path / "s.nc"))
    assert list(stored) == ["M/M/1", "Jackson"]
    for name, network in stored.items():
        given = read_scenario(case.scenario["scenario"][name]).network
        for field in given.__dataclass_fields__:
            assert np.array_equal(getattr(network, field), getattr(given, field))


@pytest.mark.parametrize("kind", ["M/M/1", "M/D/1"])
def test_partitioned_ccdf_against_the_time_with_one_job(kind):
    load = 0.3
    network = read_scenario(single_queue(kind, load, 5)).network
    whole, quarters = partitioned_ccdf(network, 1), partitioned_ccdf(network, 4)
    assert quarters[::4] == pytest.approx(whole) and whole[0] == pytest.approx(load)

    def alone(service):
        """The time in the last quarter of a service during which no other job has come."""
        return quad(lambda t: math.exp(-load * t), 0.75 * service, service)[0]

    time = alone(1) if kind == "M/D/1" else quad(lambda s: math.exp(-s) * alone(s), 0, np.inf)[0]
    assert quarters[0] - quarters[1] == pytest.approx(load * (1 - whole[1]) * time)


def test_partitioned_service_without_restart():
    found = analysed(Partition(**GRID, above=4, samples=10_000, batches=16))
    assert_near_exact(found)
    assert found["claim_verdict"][0] == "holds" and list(found["claim_kind"]) == [
        "result",
        "timing",
    ]
    table = tables.table3_1_partition_overhead(found)
    assert table["g"].tolist() == 2 * [1, 2, 4] and table["published samples/s"].isna().all()


def test_runs_with_their_own_thresholds_merge():
    sizes = {"above": 4, "error": 0.1, "replications": 6, "events": 30_000, "batches": 16}
    found = analysed(Refinement(**GRID, **sizes))
    assert_near_exact(found)
    # At this load and length no service need be very long, so sharing its time does no harm.
    cut = found.isel(network=0, granularity=[1, 2])
    for name in ("shared", "global_step"):
        assert_near_exact(cut.assign({f"ccdf{e}": cut[name + e] for e in ("", "_low", "_high")}))


def light_queue(pieces, redraws):
    network = read_scenario(single_queue("M/M/1", 0.04, 20)).network
    return ArrivalQueue.of(network, pieces, redraws)


def test_retrials_that_share_a_drawn_service_time_miss_the_tail():
    def ratios(redraws):
        runs = (single_step(light_queue(2, redraws), 0.3, stream(seed)) for seed in range(8))
        return np.array([steps.sums[:, -1].sum() for steps in runs]) / 0.04**21

    anew = ratios(redraws=True)
    assert abs(anew.mean() - 1) < 4 * anew.std(ddof=1) / math.sqrt(len(anew)) < 0.5
    assert np.median(ratios(redraws=False)) < 0.25


def test_the_error_of_the_ccdf_costs_an_uncut_queue_one_more_job():
    """A step needs about 1 / (p e^2) samples for the error e of a chance p."""
    queue = ArrivalQueue.of(read_scenario(single_queue("M/M/1", 0.1, 5)).network, 1, True)
    exceeding, reaching = (single_step(queue, 0.05, stream(1), ccdf) for ccdf in (True, False))
    for steps, chance in [(exceeding, 0.01), (reaching, 0.1)]:
        # Neighbouring samples are correlated, which adds about a third.
        assert np.all(abs(steps.events[:5] * steps.error[:5] ** 2 * chance - 1.3) < 0.3)


def test_efficiency_reaches_its_error_and_the_exact_tail():
    found = analysed(Efficiency(**GRID | {"md1": [0.2]}, above=3, error=0.05, replications=4))
    assert np.all(found["lre_error"] <= 0.05)
    assert np.all(abs(found["ratio"] - 1) < found["ratio_high"] - found["ratio_low"])
    table = tables.table3_2_refinement_efficiency(found)
    assert table["published steps"].notna().tolist() == 3 * [False] + 3 * [True]


def test_every_setup_of_the_distributed_run_does_the_same_work(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    small = {"slaves": [2], "projected": [2, 8], "error": 0.1, "group": 2**14, "replications": 4}
    found = analysed(Distributed(**DEFAULT["distributed"] | small))
    assert np.all(found["samples"] == found["samples"][:, 0])
    exact = [0.5 ** (n["tail"]["above"] + 1) for n in DEFAULT["distributed"]["networks"].values()]
    # The true error is up to about 2.5 times LRE's.
    assert np.all(abs(found["tail"].T / exact - 1) < 4 * 2.5 * 0.1 / math.sqrt(4))
    table = tables.table4_2_distributed_restart(found)
    assert "on 2 cores" in table.attrs["note"]
    assert np.allclose(table["total efficiency"] * (table["slaves"] + 1), table["gain"])
    assert table["timing"].tolist() == 2 * (3 * ["measured"] + 5 * ["projected"])
    assert np.all(table["gain"][table["slaves"] == 0] == 1)
    assert table["published gain"].dropna().tolist() == 4 * [1.4]
    (measured,) = found["claim_measured"].values
    assert measured.count("measured gain") == 2 and "projected" not in measured


@pytest.mark.parametrize("slaves", [1, 2, 3, 8])
@pytest.mark.parametrize("evaluating", [0.1, 0.45, 2])
def test_the_projected_time_against_a_schedule(slaves, evaluating):
    rounds, now = [4, 1, 7, 16], 0
    for groups in rounds:
        free = [now] * slaves
        for _ in range(groups):
            slave = np.argmin(free)
            free[slave] += 1
            now = max(now, free[slave]) + evaluating
    assert wall_time(np.array(rounds), slaves, 1, evaluating) == pytest.approx(now)


def test_a_distributed_run_needs_some_slaves():
    with pytest.raises(InputError, match="give one a number"):
        validate(Distributed, DEFAULT["distributed"] | {"slaves": [], "projected": []})


def test_the_published_samples_fit_steps_that_aim_one_piece_beyond_their_threshold():
    """The reason that docs/speedup.md gives for the gain in table 3.2."""
    for (kind, load), rows in TABLE_3_2.items():
        tail = partitioned_ccdf(read_scenario(single_queue(kind, load, 20)).network, 1)
        for pieces, (steps, samples, *_) in rows.items():
            chance = (tail[-1] / tail[-2]) ** (20 / max(steps, 20) + 1 / pieces)
            assert 1 < samples / (steps**2 / chance / 0.05**2) < 2.5


@pytest.mark.parametrize("name", ["single-step", "global-step", "one step"])
def test_drawn_retrials_begin_and_end_on_the_threshold(name):
    run = splitting().sel(run=name)
    length, trace = run["length"].values, run["trace"].values
    assert np.all(abs(np.diff(length))[np.diff(trace) == 0] <= 1)
    for number in range(1, trace.max()):
        own = length[trace == number]
        assert own[0] == own[-1] == own.min() == run.threshold
    assert trace.max() > 10


def test_global_step_splits_each_rise_by_the_factor():
    run = splitting().sel(run="global-step")
    main = run["length"].values[run["trace"] == 0]
    rises = np.count_nonzero((main[1:] == run.threshold) & (main[:-1] < run.threshold))
    assert 0 <= int(run["trace"].max()) - rises * (run.factor - 1) < run.factor


def test_split_ccdf_and_refined_thresholds():
    found = splitting()
    assert found["levels"].values == pytest.approx(found["at_least"].values[found["thresholds"]])
    assert found["lre_error"] <= DEFAULT["splitting"]["error"]
    assert np.all(abs(found["at_least"] / found["exact"] - 1) < 4 * 2.5 * found["lre_error"])
    assert np.diff(found["refined"], prepend=0) * float(found["slope"]) == pytest.approx(2)


def test_granularities_must_begin_with_the_uncut_service():
    with pytest.raises(InputError, match="must rise from 1"):
        validate(Partition, DEFAULT["partition"] | {"granularities": [2, 4]})


def test_markdown_folds_intervals_and_csv_keeps_them(tmp_path):
    table = pd.DataFrame(
        {"g": [1, 2], "x": [1 / 3, np.nan], "x low": [0.25, np.nan], "x high": 0.5}
    )
    table.attrs = {"title": "Title", "note": "Note."}
    save_table(table, tmp_path / "t.md", tmp_path / "t.csv")
    lines = (tmp_path / "t.md").read_text().splitlines()
    assert lines[-4:] == ["| g | x |", "| --- | --- |", "| 1 | 0.333 [0.25, 0.5] |", "| 2 |  |"]
    first, _ = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    assert (float(first["x"]), float(first["x low"])) == (1 / 3, 0.25)
