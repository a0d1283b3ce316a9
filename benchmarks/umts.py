"""UMTS."""

import time
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from cases import EXAMPLES
from measure import benchmark, cpu_seconds, in_turns, network_of

from rarecall.engines.chains import stream
from rarecall.engines.windows import Window
from rarecall.files.table_file import MAX_ROWS
from rarecall.models.umts.system.build import land_of, new_system
from rarecall.models.umts.system.power import TOLERANCE
from rarecall.models.umts.system.process import ENDLESS, advance

from support.umts_oracles import Links, iterate


def ours(system, rng, events):
    return cpu_seconds(advance, system, Window(samples=events + 1), 1, rng) / events


def numpys(system, network, rng, events):
    spent = 0
    for _ in range(events):
        before = system.air.total.copy()
        advance(system, Window(samples=2), 1, rng)
        links = Links(system, network)
        for step, old, new in zip(
            (links.uplink, links.downlink), before, system.air.total, strict=True
        ):
            if (old != new).any():
                step(old)  # into the processor's cache
                start = time.process_time()
                iterate(step, old, TOLERANCE)
                spent += time.process_time() - start
    return spent / events


@benchmark
def loop(size):
    """A whole event with its recalculation and statistics, beside a power iteration in NumPy.

    NumPy gets the same states, one event apart. It starts from the last solution, solves only a
    direction in which something changed, and stops at the same tolerance. Only its iteration over
    the users is timed.
    """
    for name in size.cases(["umts-regular", "umts-city"]):
        network, rng = network_of(EXAMPLES / f"{name}.yaml"), stream(0)
        system = new_system(network, land_of(network.maps), ENDLESS)
        timers = [
            partial(ours, system, rng, size(40_000, 100)),
            partial(numpys, system, network, rng, size(40, 2)),
        ]
        fast, plain = 1e6 * in_turns(size, timers)
        yield {
            "Cells": len(network.cells),
            "rarecall, µs": median(fast),
            "NumPy, µs": median(plain),
            "Times the rate": median(plain / fast),
        }


_OWN = {
    "a slower bearer for speech": {
        "bearers": {"slow": {"like": "12.2k", "rate": 4750}},
        "services": {"SpeechTelephony": {"bearers": ["12.2k", "slow"]}},
    },
    "handover by cell": {"handover": {"reporting_range": [3, 4, 5] * 7}},
    "control by the static estimate": {"control": {"load": "estimated"}},
    "control by the adaptive estimate": {"control": {"load": "adaptive"}},
}


@benchmark
def settings(size):
    """An event of the regular example with each of these settings, in turns with the plain one."""
    plain = {"model": "umts", "sites": 7, "pixel": size(50, 200), "users": {"SpeechTelephony": 500}}

    def timer(keys):
        network = network_of(plain | keys)
        system = new_system(network, land_of(network.maps), ENDLESS)
        return partial(ours, system, stream(0), size(40_000, 100))

    for name in size.cases(_OWN):
        own, usual = 1e6 * in_turns(size, [timer(_OWN[name]), timer({})])
        yield {"With": name, "µs": median(own), "Times the plain event": median(own / usual)}


@benchmark
def export(size):
    """Reading an OpenCelliD export at the limit of rows, and choosing 48 cells from it."""
    rows = size(MAX_ROWS, 400)
    lines = (
        f"UMTS,262,1,1,{row},0,{8 + row // 3 % 50 / 100:.2f},{48 + row // 150 / 200:.3f},1000"
        for row in range(rows)
    )
    with TemporaryDirectory() as folder:
        (path := Path(folder, "262.csv")).write_text("\n".join(lines))
        select = {"lat": [47.999, 48.016], "lon": [7.999, 8.035]}
        keys = {"sites": path, "select": select, "pixel": 100, "users": {"SpeechTelephony": 100}}
        yield {"Rows": rows, "Seconds": cpu_seconds(network_of, {"model": "umts", **keys})}
