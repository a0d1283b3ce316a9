"""Against Vázquez-Abad, Andrew and Everitt. A run's efficiency is changed through its scatter."""

SIZES = {
    "dca.light_load": {"loads": [0.1, 0.03, 0.01, 0.003], "cycles": 30, "events": 20000},
    "dca.high_capacity": {
        "one_cell": {"curves": [{"load": 1, "channels": [3, 9]}], "cycles": 100},
        "seven_cells": {"curves": [{"load": 0.3, "channels": [3, 6]}], "cycles": 500},
    },
}


def scatter(method, factor):
    """Multiplies the scatter of a method's batches by `factor(run)`, on each network."""

    def change(cases):
        for run in cases.values():
            mean = run["estimates"].mean("batch")
            by = factor(run) * (run["sampler"] == method) + (run["sampler"] != method)
            run["estimates"] += (by - 1) * (run["estimates"] - mean)

    return change


def uneven_ratios(cases):
    for run in cases.values():
        run["ratio_variance"] += 0.01


AGAINST = {
    "dca.light_load": {
        # The error grows as it does without acceleration, with the inverse of the load.
        "3: ISSC's relative error": scatter("static-issc", lambda run: 0.01 / run["load"]),
        "4: the simple estimator is worst": scatter("naive", lambda run: 0.01),
    },
    "dca.high_capacity": {
        "5: the estimate of P(R)": uneven_ratios,
        "5: ISSC's efficiency falls": scatter("dynamic-issc", lambda r: 2.0 ** (r["channels"] - 7)),
        "6: ISSC's efficiency falls": scatter("dynamic-issc", lambda r: 4.0 ** (3 - r["channels"])),
    },
}
