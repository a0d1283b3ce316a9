import json
from pkgutil import resolve_name

import pytest
from snakemake.iocontainers import Wildcards

from rarecall import InputError
from rarecall.pipeline.config import check_config, merged
from rarecall.pipeline.plan import Plan

from support.paths import CONFIG
from support.study_runs import read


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


def test_config_refuses_unknown_keys_and_reads_numbers_that_yaml_leaves_as_text():
    with pytest.raises(
        InputError, match=r"gibbs\.terms\.sweep: unknown key; did you mean 'sweeps'"
    ):
        check_config(merged(read("config"), {"gibbs": {"terms": {"sweep": 1}}}), "config")
    changes = {"gibbs": {"terms": {"sweeps": "1e6"}, "gain": {"levels": ["1e-9", 0.1]}}}
    config = check_config(merged(read("config"), changes), "config")
    assert (config.gibbs.terms.sweeps, config.gibbs.gain.levels) == (10**6, [1e-9, 0.1])
