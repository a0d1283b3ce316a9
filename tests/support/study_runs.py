"""An experiment's stages in one process, with the arguments as the workflow passes them."""

import json

import yaml

from rarecall.engines.chains import stream
from rarecall.pipeline.jobs import merge_shards

from support.paths import CONFIG


def read(name):
    return yaml.safe_load((CONFIG / f"{name}.yaml").read_text())


def analysed(experiment):
    cases = {}
    for name, case in experiment.cases().items():
        arguments, settings = json.loads(json.dumps([case.scenario, case.settings]))
        scenario = experiment.generate(**arguments)
        shards = [
            experiment.simulate(scenario, stream(0, name, i), **settings)
            for i in range(case.shards)
        ]
        cases[name] = merge_shards(shards)
    return experiment.analyse(cases)


def verdicts(found):
    return dict(zip(found["claim_statement"].values, found["claim_verdict"].values, strict=True))
