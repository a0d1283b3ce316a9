"""Against Tuffin."""

SIZES = {"sectors.efficiency": {"points": 10000, "replications": 20, "runs": 8}}


def wider(method):
    def change(cases):
        for run in cases.values():
            run["width"].loc[{"method": method}] *= 2

    return change


AGAINST = {
    "sectors.efficiency": {
        "1: its interval": wider("monte-carlo"),
        "2: its interval": wider("rqmc"),
        "3: low-discrepancy points lower the variance": wider("rqmc"),
    }
}
