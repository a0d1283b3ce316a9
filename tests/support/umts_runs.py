"""Runs of the UMTS simulator of a fixed length, and their comparison with a truth."""

import numpy as np
from scipy.stats import norm

from rarecall.engines.chains import new_counts, run_chain, stream
from rarecall.engines.windows import Window
from rarecall.models.reader import read_scenario
from rarecall.models.umts.sampler import UmtsSampler
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.process import ENDLESS, advance

Z = norm.isf(1e-4) / 1.96  # half-widths
ONE_CELL = {"sites": [{"name": "a", "x": 0, "y": 0, "sectors": 1}], "spacing": 200, "pixel": 25}
REGULAR = {"sites": 7, "pixel": 50}


def network(**keys):
    return read_scenario({"model": "umts", **keys}).network


def states(net, count, time):
    system, rng = new_system(net, land_of(net.maps), ENDLESS), stream(1)
    for _ in range(count):
        advance(system, Window(time=time), 1, rng)
        yield system


def estimate(net, window, time, seed=0):
    """{(measure, of): (value, half-width)}, from 16 chains of `time` seconds or snapshots."""
    sampler = UmtsSampler(net, window)
    piece = sampler.piece.time if window else 1
    steps = round(time / piece) if window in (0, np.inf) else sampler.pieces * round(time / window)
    warm_up = steps // 4 * sampler.correlated
    sums = [run_chain(sampler, stream(seed, chain), 1, steps, warm_up)[0] for chain in range(16)]
    found = sampler.estimates(np.array(sums), new_counts(sampler))
    labels = [(measure.name, of) for measure, of in net.labels()]
    return dict(zip(labels, zip(found.value, found.half_width, strict=True), strict=True))


def assert_near(found, truth, precision):
    value, half_width = found
    assert abs(value - truth) <= Z * half_width <= precision * truth
