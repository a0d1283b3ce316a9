"""Figures 2.6 and 2.7 (section 2.2.2): the density alpha^2 exp(-alpha (x + y)), cut into squares.

A square is covered if its probability exceeds a multiple of the density's peak. All is exact.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.files.fields import OneOrMore, Positive
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import Claim, as_variables, exactly, in_all, judge
from rarecall.studies.experiment import Case
from rarecall.studies.speedup.coverage.experiment import Squares, on_unit_squares, step_coordinate

_GENTLE, _STEEP = 0.02, 0.1  # the text's alphas
# The gentle one's coverage in per cent at each s, and half a unit of its last digit.
_PUBLISHED = {5: (3.8, 0.05), 10: (45, 0.5), 20: (96, 0.5)}


class Quantisation(Squares):
    figures = ("fig2-6_exponential_density", "fig2-7_quantisation_levels")

    decays: OneOrMore[Positive]  # alpha
    threshold: Positive  # in peaks of the density

    def cases(self) -> dict[str, Case]:
        return {"density": Case({"scenario": self.model_dump()}, {}, shards=1, seconds=1)}

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        x, y = (np.arange(side) + 0.5 for side in scenario["size"])
        return xr.Dataset(
            {"threshold": ((), scenario["threshold"], described("in peaks of the density"))},
            coords={
                "decay": ("decay", scenario["decays"], described("alpha")),
                "step": step_coordinate(scenario["steps"]),
                "x": ("x", x, described("centre of the unit square")),
                "y": ("y", y, described("centre of the unit square")),
            },
        )

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        size, steps = (scenario.sizes["x"], scenario.sizes["y"]), scenario["step"].values
        chances = [
            [on_unit_squares(square_chances(decay, size, step), step) for step in steps]
            for decay in scenario["decay"].values
        ]
        dims = ("chain", "decay", "step", "x", "y")
        return scenario.assign(chance=(dims, [chances], described("of the square around")))

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (squares,) = cases.values()
        found = squares.isel(chain=0).drop_attrs(deep=False)
        decay = found["decay"]
        density = decay**2 * np.exp(-decay * (found["x"] + found["y"]))
        covered = found["chance"] > found["threshold"] * decay**2
        found = found.assign(
            density=density.assign_attrs(described("probability density")),
            covered=covered.assign_attrs(described("whether the square around is covered")),
            coverage=covered.mean(("x", "y")).assign_attrs(described("share of squares covered")),
        )
        return found.assign(as_variables(*_claims(found)))


def square_chances(decay: float, size: tuple[int, int], step: int) -> np.ndarray:
    """The density's integral over each square, which is a product of one for x and one for y."""
    x, y = (-np.expm1(-decay * step) * np.exp(-decay * np.arange(0, side, step)) for side in size)
    return np.outer(x, y)


def _claims(found: xr.Dataset) -> Iterator[Claim]:
    statement, by_step = f"at alpha = {_GENTLE}, larger squares cover more, as published", {}
    for step, (published, rounding) in _PUBLISHED.items():
        if _GENTLE in found["decay"] and step in found["step"]:
            share = _exactly(100 * found["coverage"].sel(decay=_GENTLE, step=step))
            ends = round(published - rounding, 9), round(published + rounding, 9)
            # The domain is inferred from these percentages. Only that one fits all is a test.
            by_step[f"s = {step}"] = judge(
                "2-7", statement, f"{published}%", "exact per cent", share, *ends, kind="assumed"
            )
    if by_step:
        yield in_all(statement, by_step)
    if _STEEP in found["decay"]:
        squares = found["covered"].sel(decay=_STEEP).sum(("x", "y")) / found["step"] ** 2
        statement = f"at alpha = {_STEEP}, one square is covered at every s"
        measure = "exact number of squares, at the s where it is furthest from 1"
        furthest = _exactly(squares[np.argmax(abs(squares.values - 1))])
        yield judge("2-7", statement, "1", measure, furthest, least=1, most=1, kind="arithmetic")


def _exactly(value: xr.DataArray) -> Interval:
    return exactly(value.values.round(9))
