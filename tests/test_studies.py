import json
import math
from pkgutil import resolve_name

import numpy as np
import pytest
from oracles import cells, values
from scipy import stats
from snakemake.iocontainers import Wildcards
from study_runs import CONFIG, analysed, read

from rarecall import InputError
from rarecall.engines.chains import run_chain, stream
from rarecall.models.loss.gibbs import FilteredGibbsSampler, GibbsSampler
from rarecall.models.loss.tally import BLOCKED
from rarecall.models.reader import read_scenario
from rarecall.pipeline.config import check_config, merged
from rarecall.pipeline.plan import Plan
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import exactly, factor_off, judge, largest, smallest, student
from rarecall.studies.gibbs import Bounds, Correlation, Terms
from rarecall.studies.gibbs.gain import second_moment_gain
from rarecall.studies.gibbs.networks import torus
from rarecall.studies.gibbs.samples import batch_sums, warmed_up


@pytest.mark.parametrize("name", ["config", "smoke", "paper"])
def test_configs_have_every_experiment(name):
    config = check_config(merged(read("config"), read(name)), name)
    assert all(
        e is not None for study in (config.dca, config.gibbs, config.speedup) for _, e in study
    )


def test_smoke_leaves_out_what_the_config_does():
    config = merged(read("config"), {"gibbs": None, "speedup": {"splitting": None}})
    real, smoke = Plan(config, CONFIG / "smoke.yaml").configs.values()
    assert smoke.experiments().keys() == real.experiments().keys()
    assert smoke.speedup.partition.samples < real.speedup.partition.samples


def test_every_figure_and_table_has_its_function():
    plan = Plan(read("config"), CONFIG / "smoke.yaml")
    for (study, _), experiment in plan.configs[""].experiments().items():
        for kind, files, rule, key in [
            ("figure", experiment.figures, plan.draw_figure, "plot"),
            ("table", experiment.tables, plan.write_table, "table"),
        ]:
            for file in files:
                job = Wildcards(fromdict={"root": "", "study": study, kind: file})
                assert callable(resolve_name(json.loads(rule(job))[key]))


def test_a_claim_on_many_ratios_goes_by_the_worst():
    def verdict(*ratios):
        found = Interval(*np.reshape(ratios, (-1, 3)).T)
        return judge("1", "", "", "", largest(factor_off(found)), most=1.1).verdict

    near, wide, low = (1, 0.95, 1.05), (1, 0, 1.05), (0.8, 0.7, 0.9)
    assert verdict(near, near) == "holds" and verdict(near, wide, low) == "differs"
    assert verdict(near, wide) == verdict() == "too few samples"


def test_the_smallest_of_several_decides_a_claim_on_all():
    found = Interval(*np.array([(3, 2.5, 3.5), (4, 1, 7)]).T)
    verdicts = [judge("1", "", "", "", smallest(found), least).verdict for least in (1, 2, 4)]
    assert verdicts == ["holds", "too few samples", "differs"]
    assert judge("1", "", "", "cliques", exactly(6), 6, 6).measured == "cliques: 6; to hold, 6 to 6"


def test_students_interval_is_scipys():
    values = stream(0).normal(size=7)
    assert student(values)[1:] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_config_refuses_unknown_keys_and_reads_numbers_that_yaml_leaves_as_text():
    with pytest.raises(
        InputError, match=r"gibbs\.terms\.sweep: unknown key; did you mean 'sweeps'"
    ):
        check_config(merged(read("config"), {"gibbs": {"terms": {"sweep": 1}}}), "config")
    changes = {"gibbs": {"terms": {"sweeps": "1e6"}, "gain": {"levels": ["1e-9", 0.1]}}}
    config = check_config(merged(read("config"), changes), "config")
    assert (config.gibbs.terms.sweeps, config.gibbs.gain.levels) == (10**6, [1e-9, 0.1])


@pytest.mark.parametrize(("channels", "load", "routes"), [(6, 1.5, 3), (10, 9.0, 2), (8, 1e-9, 4)])
def test_corrected_eq_18_against_the_definition(channels, load, routes):
    def poisson(mean, n):
        return mean**n / math.factorial(n)

    first = second = 0
    for headroom in range(channels + 1):
        own = sum(poisson(load, n) for n in range(headroom + 1))
        weight = poisson((routes - 1) * load, channels - headroom) * own
        first += weight * poisson(load, headroom) / own
        second += weight * (poisson(load, headroom) / own) ** 2
    assert second_moment_gain(channels, load, routes) == pytest.approx(first / second)
    if load < 1e-6:  # eq. 19
        assert first / second == pytest.approx((routes / (routes - 1)) ** channels)


def test_one_path_gives_what_each_sampler_counts_on_it():
    network = read_scenario(torus(3, 8, 2)).network
    sampler = GibbsSampler(network)
    found = batch_sums(sampler, warmed_up(sampler, stream(0), 20), 3, 50)
    for kind, sums in [(GibbsSampler, found.standard), (FilteredGibbsSampler, found.filtered)]:
        own, _ = run_chain(kind(network), stream(0), 3, 50, warm_up=20)
        assert sums.any() and sums == pytest.approx(own[:, BLOCKED])


def test_partial_expectations_add_up_to_the_blocking():
    found = analysed(Terms(rings=1, channels=12, load=2, sweeps=5000, batches=10, shards=2))
    allowed = 2 * float((found["term_high"] - found["term"]).sum())
    assert float(found["term"].sum()) == pytest.approx(
        values(cells(12, 2, hex_rings=1))[1], abs=allowed
    )
    assert float(found["chance"].sum()) == pytest.approx(1)


def test_sweeps_hit_their_levels_and_light_load_is_uncorrelated():
    found = analysed(
        Correlation(channels=[8, 64], levels=[2e-3, 0.2], sweeps=300, batches=15, shards=2)
    )
    # A 4-hop route is blocked more often than the average route of 2.5 hops.
    assert np.all((found["blocking"] > found["level"]) & (found["blocking"] < 2 * found["level"]))
    light = found.sel(level=2e-3)
    assert np.all(abs(np.log(light["ratio"])) <= np.log(light["ratio_high"] / light["ratio_low"]))


def test_bounds_close_in_on_the_exact_value():
    panel = {"load": 2.5, "sweeps": 20000, "chains": 4, "shards": 1}
    found = analysed(Bounds(channels=16, a=panel | {"batch": 1}, b=panel | {"batch": 100}))
    last = found.isel(samples=-1)
    margin = last["upper"] - last["estimate"]
    assert np.all(abs(last["estimate"] - last["exact"]) <= 2 * margin)
    assert np.all(margin < 0.1 * last["exact"])
