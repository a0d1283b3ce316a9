"""The ten operational environments (section 6.2.2), which set a new user's mobility type."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rarecall.core.errors import InputError
from rarecall.models.umts.maps.mobility import MOBILITY_TYPES, MobilityType
from rarecall.models.umts.services import SERVICES, Service


class Environment(NamedTuple):
    name: str
    shares: dict[str, float]  # of the mobility types
    clutter_loss: float  # dB, over that of an urban pixel
    attraction: float  # call attempts on a given area, relative to an urban one


# The thesis states the shares of water, rural and urban, and the types of street. All else is
# assumed.
ENVIRONMENTS = (
    Environment("water", {"static": 1}, -15, 0.01),
    Environment("railway", {"railway": 1}, -3, 1),
    Environment("highway", {"highway": 1}, -5, 1.5),
    Environment("main-road", {"static": 0.1, "pedestrian": 0.2, "mainroad": 0.7}, -3, 1.5),
    Environment("street", {"static": 0.2, "pedestrian": 0.3, "street": 0.5}, -2, 1),
    Environment("rural", {"static": 0.1, "pedestrian": 0.9}, -8, 0.05),
    Environment("suburban", {"static": 0.3, "pedestrian": 0.7}, -4, 0.4),
    Environment("open", {"static": 0.1, "pedestrian": 0.9}, -10, 0.1),
    Environment("urban", {"static": 0.3, "pedestrian": 0.7}, 0, 1),
    Environment("cbd", {"static": 0.5, "pedestrian": 0.5}, 4, 3),
)
ENVIRONMENT_NAMES = tuple(environment.name for environment in ENVIRONMENTS)

_ROUTES = ("railway", "highway", "main-road", "street")
_ROUNDING = 1e-9


def mobility_shares(
    services: Sequence[Service] = SERVICES, kinds: Sequence[MobilityType] = MOBILITY_TYPES
) -> np.ndarray:
    """[environment, service, mobility]: they add up to 1, or to 0 where a service cannot start."""
    general = np.array([_mix(environment, kinds) for environment in ENVIRONMENTS])
    barred = np.outer([not s.while_driving for s in services], [kind.driving for kind in kinds])
    shares = general[:, None] * ~barred
    total = shares.sum(axis=-1, keepdims=True)
    return np.divide(shares, total, out=shares, where=total > 0)


def _mix(environment: Environment, kinds: Sequence[MobilityType]) -> np.ndarray:
    """Types with shares of their own take those. The others divide the rest as they would all."""
    usual = np.array([environment.shares.get(kind.name, 0.0) for kind in kinds])
    own = np.array([dict(kind.shares).get(environment.name, np.nan) for kind in kinds])
    if (free := np.isnan(own)).all():
        return usual
    rest, others = 1 - np.nansum(own), usual[free].sum()
    if rest < -_ROUNDING or (rest > _ROUNDING and not others):
        raise InputError(
            f"the shares in '{environment.name}' add up to {1 - rest:.12g}"
            f"{', and no other type starts there' * bool(rest > 0)}; make them add up to 1",
            ("mobility_types",),
        )
    return np.where(free, usual * (rest / others if rest > _ROUNDING else 0), own)


def passable(shares: np.ndarray) -> np.ndarray:
    """[mobility, environment]: whether a type may be there at all.

    It may where it can start, and on any road or track, since a crossing has one environment only.
    """
    return shares.any(axis=1).T | np.isin(ENVIRONMENT_NAMES, _ROUTES)
