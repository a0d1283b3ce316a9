"""What section 6.4.4 says of table 6.2 and figure 6.9."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from rarecall.models.umts.measures import STATISTICS
from rarecall.stats.jackknife import Interval, jackknife, stack
from rarecall.studies.claims import Claim, in_all, judge, largest, smallest
from rarecall.studies.experiment import by_batch
from rarecall.studies.speedup.umts.experiment import TOLERANCE, near

MOBILITY = ("pedestrian", "mainroad")
PUBLISHED = {  # what it is, and its values by mobility
    "soft_handover": ("share in soft handover", 0.248, 0.241),
    "softer_handover": ("share in softer handover", 0.076, 0.078),
    "soft_handover_duration": ("mean time in soft handover, in s", 50.7, 10.6),
    "softer_handover_duration": ("mean time in softer handover, in s", 44.1, 7.0),
    "active_set_size": ("mean size of the active set", 1.31, 1.30),
    "cell_visits": ("cells visited in a session", 1.01, 1.39),
    "cell_changes": ("cell changes in a session", 0.08, 0.82),
    "branch_additions": ("branch additions in a second", 0.78, 18.5),
    "branch_deletions": ("branch deletions in a second", 0.94, 19.2),
    "branch_replacements": ("branch replacements in a second", 0.03, 0.76),
}
# What is published for both mobility types together, widened by the rounding of its last digit.
_RANGES = {
    "soft_handover": (0.235, 0.255),
    "softer_handover": (0.0755, 0.0785),
    "active_set_size": (1.25, 1.35),
}
_ROUNDING = 0.005
_STANDARD_RANGE = 4  # dB

_Cases = dict[str, xr.Dataset]


def parts(sums: xr.DataArray, name: str) -> list[np.ndarray]:
    """A statistic's numerator and denominator, by batch."""
    return [by_batch(sums.sel(counter=counter)) for counter in STATISTICS[name][:2]]


def number_claims(table: Interval) -> Iterator[Claim]:
    """`table` is [statistic, mobility]. Its values all rest on our antennas and distances."""
    for row, (name, (statement, *values)) in enumerate(PUBLISHED.items()):
        variants = {}
        for column, (mobility, value) in enumerate(zip(MOBILITY, values, strict=True)):
            ends, found = _RANGES.get(name, near(value, _ROUNDING)), table.at((row, column))
            published = f"{mobility} {value:g}"
            variants[mobility] = judge("6-2", "", published, "mean", found, *ends, kind="assumed")
        yield in_all(statement, variants)


def speed_claims(cases: _Cases) -> Iterator[Claim]:
    def faster(name: str, published: str, least: float, most: float) -> Claim:
        slow, fast = (parts(cases[mobility]["standard"], name) for mobility in MOBILITY)
        ratio = jackknife(lambda a, b, c, d: a / b / (c / d), *fast, *slow)
        return judge("6-2", "", published, "mainroad over pedestrian", ratio, least, most)

    same = faster("active_set_size", "almost the same", *near(1))
    yield same._replace(statement="the size of the active set hardly depends on the speed")
    shorter = {"soft": "soft_handover_duration", "softer": "softer_handover_duration"}
    more = {"visits": "cell_visits", "changes": "cell_changes", "events": "branch_events"}
    yield in_all(
        "faster users have shorter handovers, and more cell visits, changes and branch events",
        {label: faster(name, "they do", -np.inf, 1) for label, name in shorter.items()}
        | {label: faster(name, "they do", 1, np.inf) for label, name in more.items()},
    )


def crossings_claim(cases: _Cases) -> Claim:
    def variant(case: xr.Dataset) -> Claim:
        expected = float(case["crossings"])
        found = jackknife(np.divide, *parts(case["standard"], "cell_changes"))
        measure = f"changes, for {expected:.3g} crossings"
        return judge("6-2", "", "not published", measure, found, *near(expected), kind="check")

    statement = "a session changes its cell as often as its path crosses a border of the map"
    return in_all(statement, {mobility: variant(cases[mobility]) for mobility in MOBILITY})


def range_claims(cases: _Cases) -> Iterator[Claim]:
    ranges = cases["city"]["reporting_range"].values
    line = np.column_stack([np.ones_like(ranges), ranges])
    off_line = np.eye(len(ranges)) - line @ np.linalg.pinv(line)

    def bend(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        share = top / bottom
        return abs(share @ off_line).max(axis=-1) / abs(share[..., -1] - share[..., 0])

    def linear(name: str) -> Claim:
        bends = stack([jackknife(bend, *parts(c["by_range"], name)) for c in cases.values()])
        measure = "largest distance from a straight line, over the rise"
        return judge("6-9", "", "almost linearly", measure, largest(bends), most=0.1)

    def softer(case: str, statistic: Callable[..., np.ndarray]) -> Interval:
        sums = cases[case]["by_range"]
        return jackknife(statistic, *(by_batch(sums.sel(counter=n)) for n in ("softer", "soft")))

    def part(case: str) -> Claim:
        """It holds if no other unit fraction is nearer."""
        at, one_in = abs(ranges - _STANDARD_RANGE).argmin(), 5 if case == "city" else 3
        found = softer(case, lambda top, bottom: (top / bottom)[..., at])
        least, most = (round(1 / (one_in + half), 3) for half in (0.5, -0.5))
        measure = f"at {ranges[at]:g} dB"
        return judge("6-9", "", f"about 1/{one_in}", measure, found, least, most, "assumed")

    def rise(case: str) -> Claim:
        least, most = (-np.inf, 1 + TOLERANCE) if case == "city" else (1, np.inf)
        measure, found = "widest range over narrowest", softer(case, _growth)
        return judge("6-9", "", "it does", measure, found, least, most, "assumed")

    statement = "the shares in handover grow about linearly with the range, in all scenarios"
    yield in_all(statement, {name: linear(f"{name}_handover") for name in ("soft", "softer")})
    statement = "a third of soft handover is softer in the regular cells, and a fifth in the city"
    yield in_all(statement, {case: part(case) for case in cases})
    statement = "the softer part grows with the range in the regular cells, but not in the city"
    yield in_all(statement, {case: rise(case) for case in cases})


def margin_claims(cases: _Cases) -> Iterator[Claim]:
    sizes = {name: parts(case["by_margin"], "active_set_size") for name, case in cases.items()}
    grown = stack([jackknife(_growth, *size) for size in sizes.values()])
    statement = "the active set grows with the deletion margin"
    measure = "size at the largest margin over that at the smallest, where it grows least"
    yield judge("6-9", statement, "it grows", measure, smallest(grown), least=1)
    lead = jackknife(
        lambda a, b, c, d: _growth(a, b) / _growth(c, d), *sizes["mainroad"], *sizes["pedestrian"]
    )
    percent = Interval(*(100 * (end - 1) for end in lead))
    statement = "the deletion margin matters more to faster users"
    measure = "further growth of the active set on main roads, in %"
    yield judge("6-9", statement, "it does", measure, percent, least=0)


def _growth(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return (top / bottom)[..., -1] / (top / bottom)[..., 0]
