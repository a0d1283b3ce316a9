"""The publication's cell (numerical results), and its estimators at stated loads."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from rarecall.files.fields import Load
from rarecall.models.sectors.controlled import Controlled
from rarecall.models.sectors.convolution import solve_sectors
from rarecall.models.sectors.network import SectorNetwork
from rarecall.models.sectors.points import Points

STATED_LIMIT = 2  # carriers that a sector may borrow
DrawnLoad = Annotated[Load, Field(ge=10, le=40)]  # beyond, hardly a draw counts
_PILOT = 100  # replications


def cell(may_borrow: int) -> dict[str, Any]:
    sector = {"load": 30, "carriers": 3, "overhead": 3, "may_borrow": may_borrow}
    return {
        "model": "sectored-cell",
        "channels_per_carrier": 6,
        "shared_carriers": 5,
        "sectors": [{"name": name, **sector} for name in "123"],
    }


def exact_means(network: SectorNetwork) -> np.ndarray:
    """Of the cell, and then of each sector."""
    means = solve_sectors(network)[1]
    return np.append(means.sum(), means)


def with_controls(
    network: SectorNetwork, drawn_load: float, points: Points, rng: np.random.Generator
) -> tuple[Controlled, np.ndarray]:
    """The estimator, and the coefficients that a pilot finds for it."""
    estimator = Controlled(network, np.full(network.sectors, drawn_load, float), points)
    return estimator, estimator.fit(estimator.means(estimator.replicate(rng, _PILOT)))
