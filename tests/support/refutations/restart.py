"""Against the claims of chapter 3 of Lamers's thesis."""


def cut_queues_are_longer(cases):
    histogram = cases["queues"]["histogram"]
    histogram[{"granularity": -1, "bin": -1}] += histogram.isel(granularity=-1).sum("bin")


def cut_queues_overrate_the_tail(cases):
    cases["queues"]["histogram"][{"granularity": -1, "bin": -1}] *= 100


def cutting_saves_no_samples(cases):
    samples = cases["queues"]["samples"]
    samples[{"granularity": -1}] = samples.isel(granularity=0, drop=True)


AGAINST = {
    "speedup.partition": {"3-6: all granularities agree": cut_queues_are_longer},
    "speedup.refinement": {"3-8: for M/D/1": cut_queues_overrate_the_tail},
    "speedup.efficiency": {"3-2: samples fall": cutting_saves_no_samples},
}
SIZES = {
    "speedup.partition": {"samples": 20_000},
    "speedup.refinement": {"error": 0.1, "replications": 4},
}
