"""Data against the results of Lamers's chapter 2."""


def _reversed_along(dim):
    def change(cases):
        above = cases["runs"]["above"]
        above.values = above.isel({dim: slice(None, None, -1)}).values

    return change


def _fine_squares_are_covered_too(cases):
    """Almost all at every s, so that only s = 5 is against the claim."""
    above = cases["runs"]["above"]
    above.values = 1 - (1 - above.values) / 20


AGAINST = {
    "speedup.walk_coverage": {
        "2-2: coverage falls": _reversed_along("approach"),
        "2-2: coverage rises": _reversed_along("step"),
        "2-2: a static run covers": _fine_squares_are_covered_too,
    }
}
SIZES = {"speedup.walk_coverage": {"steps": [5, 10, 20], "replications": 4}}
