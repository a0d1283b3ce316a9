"""`rarecall run` with `--failures`, `--resolve` and `--floor`."""

import numpy as np
from cases import sndlib
from measure import benchmark, network_of
from report import at_most, count, spread

import rarecall
from rarecall.core.results import short_rows

_LINK_BLOCKING = 2e-3  # which gives the longest routes about 1%


def planned(name, total_load):
    """With each link sized on its own by Erlang's formula."""
    network = network_of(sndlib(name, total_load, capacity=1))
    load, blocking = network.channels_held(network.load), np.ones(network.links)
    channels = np.zeros(network.links, int)
    while (short := blocking > _LINK_BLOCKING).any():
        channels += short
        blocking[short] = (load * blocking / (channels + load * blocking))[short]
    capacity = dict(zip(network.link_names, channels.tolist(), strict=True))
    return sndlib(name, total_load, capacity=capacity)


def timed(size, scenario, **options):
    runs = [
        rarecall.run(scenario, "auto", 0.05, size.seconds, s, **options) for s in size.repeats(3)
    ]
    return [run.cpu_seconds for run in runs], [not short_rows(run).any() for run in runs]


@benchmark
def failures(size):
    """The 88 failures of `sndlib/germany50` with 2,000 Erlang, each network's blocking to 5%;
    3 seeds. The target holds for the slowest.
    """
    name = size("germany50", "polska")
    cases = {f"{each} on each link": sndlib(name, 2000, capacity=each) for each in (200, 300)}
    for capacity, scenario in size.cases(({"For 1%": planned(name, 2000)} | cases).items()):
        seconds, done = timed(size, scenario, failures=True, resolve="network")
        yield {
            "Capacities": capacity,
            "Resolved": count(done),
            "Seconds": spread(seconds),
            "Target": at_most(30, max(seconds) if all(done) else float("inf")),
        }


@benchmark
def needed_rows(size):
    """`sndlib/germany50` with 2,000 Erlang and 250 channels on each link; 3 seeds."""
    scenario = sndlib(size("germany50", "polska"), 2000, capacity=250)
    for options in size.cases([{}, {"floor": 1e-6}, {"resolve": "network"}]):
        seconds, done = timed(size, scenario, **options)
        asked = " ".join(f"`--{name} {value}`" for name, value in options.items())
        yield {"Options": asked or "None", "Resolved": count(done), "Seconds": spread(seconds)}
