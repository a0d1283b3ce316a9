"""Against Vrdoljak, Gracin and Kos."""

SIZES = {"engset.agreement": {"load": 0.02, "time": 50, "batches": 10}}


def in_grouped(changed):
    def change(cases):
        for run in cases.values():
            run["counts"].loc[{"model": "grouped"}] = changed(run["counts"].sel(model="grouped"))

    return change


def more_connections(counts):
    return counts.roll(connections=2)


def more_spread(counts):
    """With the same mean."""
    return counts.roll(connections=3) + counts.shift(connections=-3, fill_value=0)


AGAINST = {
    "engset.agreement": {
        "2: direct and grouped agree": in_grouped(more_connections),
        "3: the ratios": in_grouped(more_spread),
        "4: direct and grouped agree": in_grouped(more_spread),
    }
}
