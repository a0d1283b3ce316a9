"""An experiment's stages in one process, with the arguments as the workflow passes them."""

import json
from unittest import mock

import yaml

from rarecall.engines.chains import stream
from rarecall.models import MODELS, reader
from rarecall.pipeline.code import models_in
from rarecall.pipeline.jobs import merge_shards

from support.paths import CONFIG


def read(name):
    return yaml.safe_load((CONFIG / f"{name}.yaml").read_text())


def analysed(experiment):
    """A job reruns only for the models that its case names, so it may read no other."""
    named = set(models_in(list(experiment.cases().values()))) or MODELS
    with mock.patch.object(reader, "scenario_of", wraps=reader.scenario_of) as loaded:
        analysis = _analysed(experiment)
    assert all(call.args[0] in named for call in loaded.call_args_list)
    return analysis


def _analysed(experiment):
    return experiment.analyse(simulated(experiment))


def simulated(experiment):
    cases = {}
    for name, case in experiment.cases().items():
        arguments, settings = json.loads(json.dumps([case.scenario, case.settings]))
        scenario = experiment.generate(**arguments)
        shards = [
            experiment.simulate(scenario, stream(0, name, i), **settings)
            for i in range(case.shards)
        ]
        cases[name] = merge_shards(shards)
    return cases


def verdicts(found):
    return dict(zip(found["claim_statement"].values, found["claim_verdict"].values, strict=True))
