import json

import numpy as np

from rarecall.studies.planning.growth import Growth

from support.oracles import network

LINE = network(
    dict.fromkeys("abc"), ("a", 6), ("ab", 3), ("bc", 4), ({"a": 3, "b": 3, "c": 3}, 0.7)
)


def test_the_study_sets_growth_beside_the_search():
    settings = {"targets": [0.05, 1e-9], "losses": 50, "events": 10**6, "replications": 2}
    scenario = Growth.generate(LINE).assign_attrs(scenario=json.dumps(LINE))
    study = Growth.analyse(
        {"network": Growth.simulate(scenario, np.random.default_rng(0), **settings)}
    )
    assert np.all(study["worst"][:, 0] <= 1) and np.all(study["extra"][0] < 20)
    assert study["cost"][1, 1:].isnull().all()  # too rare to count
    assert np.all(np.diff(study["grown"], axis=0) >= 0)
    assert study["grown"][0].sum() < study["grown"][-1].sum()
    assert study["grown"].values[-1].tolist() == study["capacity"].values[0, 1].tolist()
