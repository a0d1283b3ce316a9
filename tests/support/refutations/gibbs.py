"""Against Andrew and Vázquez-Abad."""

import numpy as np

SIZES = {
    "gibbs.correlation": {"sweeps": 200, "batches": 10},
    "gibbs.bounds": {"b": {"load": 1.2}},
}


def scatter(samples, factor):
    """The same mean, with batches that lie `factor` times as far from it."""
    samples += (factor - 1) * (samples - samples.mean(["chain", "batch"]))


def correlated(where):
    def change(cases):
        (run,) = cases.values()
        run["sums"] = run["sums"].astype(float)
        scatter(run["sums"], 1 + 2 * where(run))

    return change


def filtering_fails(where):
    def change(cases):
        for name, run in cases.items():
            if name != "link":
                scatter(run["filtered"], 1 + 9 * where(run))

    return change


def wide_batches(cases):
    """The traditional bound then lies far above the estimate, and so above the truth."""
    for run in cases.values():
        run["squares"] += 1e4 * run["exact"] ** 2 * run["samples"] ** 2


def with_histogram(run, first, shares):
    """Every route has seen the headrooms from `first` on in these shares, and no others."""
    counts = np.zeros(run["counts"].shape)
    counts[..., first : first + len(shares)] = np.outer(run["samples"], shares)[:, None]
    run["counts"] = run["counts"].dims, counts


def stuck_with_room(cases):
    """The histogram falls so steeply that it gives no hint of the headrooms that matter."""
    for run in cases.values():
        with_histogram(run, run.sizes["headroom"] - 5, [0.003, 0.017, 0.13, 0.85])


def flat_tail(cases):
    """The estimate is right, but from two values, from which the tail is taken to be flat."""
    for run in cases.values():
        sample, exact = run["sample"].values, float(run["exact"])
        above = np.flatnonzero(sample > exact)[-1]
        share = (exact - sample[above + 1]) / (sample[above] - sample[above + 1])
        with_histogram(run, above, [share, 1 - share])


def nearly_full(cases):
    """The likeliest headrooms are then the ones that make the blocking."""
    (run,) = cases.values()
    run["counts"][..., :2] += run["counts"].sum("headroom").values[..., None]


AGAINST = {
    "gibbs.correlation": {
        "3: the ratio is near 1": correlated(lambda run: run["level"] <= 1e-3),
        "3: at high blocking it is below 1": correlated(lambda run: run["level"] >= 0.1),
    },
    "gibbs.gain": {
        "4: the gain grows": filtering_fails(lambda run: run["channels"] == run["channels"].max()),
        "4: the gain is least": filtering_fails(lambda run: run["level"] > 0.01),
    },
    "gibbs.bounds": {
        "5: the traditional bound": wide_batches,
        "5: the conservative bound is below": stuck_with_room,
        "5: the conservative bound is usably tight": flat_tail,
    },
    "gibbs.terms": {"6: the terms that matter": nearly_full},
}
