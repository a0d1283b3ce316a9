"""Every claim of the kind `result` could have failed: data against it makes it differ.

The data comes from the modules of `support/refutations`. Each has two mappings by experiment, such
as "gibbs.bounds". AGAINST maps the start of each "id: statement" to a function that changes the
simulated cases in place, to contradict it. SIZES has changes to the smoke config, if any.
"""

import pkgutil
from importlib import import_module

import pytest

from rarecall.pipeline.config import check_config, merged, scaled
from rarecall.studies.claims import claims_of

from support import refutations
from support.study_runs import read, simulated

MODULES = [
    import_module(f"{refutations.__name__}.{module.name}")
    for module in pkgutil.iter_modules(refutations.__path__)
]
AGAINST = {name: ways for module in MODULES for name, ways in module.AGAINST.items()}
SIZES = {name: keys for module in MODULES for name, keys in getattr(module, "SIZES", {}).items()}
SMOKE = scaled(read("config"), read("smoke"))
EXPERIMENTS = [
    f"{study}.{name}"
    for study, name in check_config(SMOKE, "smoke").experiments()
    if study != "calibration"
]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_data_against_each_result_makes_it_differ(name):
    study, own = name.split(".")
    config = merged(SMOKE, {study: {own: SIZES.get(name, {})}})
    experiment = check_config(config, name).experiments()[study, own]
    cases, against = simulated(experiment), AGAINST.get(name, {})

    def results(cases):
        found = claims_of(experiment.analyse(cases))
        return {f"{c.id}: {c.statement}": c.verdict for c in found if c.kind == "result"}

    claims = results(cases)
    ways = {claim: [start for start in against if claim.startswith(start)] for claim in claims}
    assert all(len(starts) == 1 for starts in ways.values()), ways
    assert {start for (start,) in ways.values()} == set(against)
    for claim, (start,) in ways.items():
        changed = {key: case.copy(deep=True) for key, case in cases.items()}
        against[start](changed)
        assert results(changed)[claim] == "differs", claim
