"""Figures 2.1 and 2.2 (section 2.2.1.1): how a walk with uniform states covers its rectangle."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.files.fields import Chance, Number, Positive
from rarecall.stats.jackknife import jackknife
from rarecall.studies.claims import Claim, as_variables, in_all, judge
from rarecall.studies.experiment import Case, by_batch
from rarecall.studies.speedup.coverage import experiment
from rarecall.studies.speedup.coverage.random_walk import Walk
from rarecall.studies.speedup.coverage.runs import walk_runs

# The text's words on the static coverage at each s, and the range in which they are taken to hold.
_STATIC = {5: ("less than 70%", 0, 0.7), 10: ("(almost) all", 0.9, 1), 20: ("(almost) all", 0.9, 1)}


class WalkCoverage(experiment.Coverage):
    figures = ("fig2-1_uniform_states", "fig2-2_uniform_coverage")

    corner: tuple[Number, Number]  # the lower left one, which only labels the axes
    stride: Positive
    ahead: Chance
    back: Chance

    def check(self) -> None:
        super().check()
        if self.stride > min(self.size):
            raise InputError("must be at most the shorter side of 'size'", ("stride",))
        if self.ahead + self.back > 1:
            raise InputError("must be at most 1 - 'ahead'", ("back",))

    def cases(self) -> dict[str, Case]:
        walk = self.model_dump(include={"corner", "stride", "ahead", "back"})
        return self.one_case(walk | {"width": self.size[0], "height": self.size[1]})

    @staticmethod
    def generate(scenario: dict[str, Any], **_: Any) -> xr.Dataset:
        return xr.Dataset(attrs=scenario)

    @staticmethod
    def simulate(scenario: xr.Dataset, rng: np.random.Generator, **settings: Any) -> xr.Dataset:
        width, height = float(scenario.width), float(scenario.height)
        walk = Walk(width, height, scenario.stride, scenario.ahead, scenario.back)
        sizes = settings["samples"], settings["window"]
        shard = experiment.replicate(lambda: walk_runs(walk, *sizes, rng), **settings)
        return shard.assign_attrs(corner=scenario.corner)

    @staticmethod
    def analyse(cases: dict[str, xr.Dataset]) -> xr.Dataset:
        (runs,) = cases.values()
        claims = [
            experiment.falls_with_correlation("2-2", runs, "result"),
            experiment.rises_with_step("2-2", runs, ["static", "short-term"], "result"),
            *_static_coverage(runs),
        ]
        ranges = [_STATIC[s][1:] if s in _STATIC else (np.nan,) * 2 for s in runs["step"].values]
        published = ("step", "end"), ranges, described("range of the published static coverage")
        return (
            experiment.covered_areas(runs)
            .assign(as_variables(*claims) | {"published": published})
            .assign_attrs(corner=runs.corner)
        )


def _static_coverage(runs: xr.Dataset) -> Iterator[Claim]:
    statement = "a static run covers less than 70% of the squares at s = 5, and almost all beyond"
    by_step = {}
    for step, (words, least, most) in _STATIC.items():
        if step in runs["step"]:
            found = jackknife(np.asarray, by_batch(runs["above"].sel(approach="static", step=step)))
            claim = judge("2-2", statement, words, "mean coverage", found, least, most)
            by_step[f"s = {step}"] = claim
    if by_step:
        yield in_all(statement, by_step)
