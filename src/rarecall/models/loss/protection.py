"""The `reservation` or `reserve` of a loss network, as something that a plan chooses."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rarecall.core.errors import InputError
from rarecall.files.fields import plain
from rarecall.models.loss.alternates.network import AlternatesNetwork
from rarecall.models.loss.network import LossNetwork
from rarecall.models.sizing import Protection


def to_choose(scenario: Any, key: str, targets: dict[int, float]) -> Protection:
    """A reserve is left by all services, or else routes, but those with the strictest target."""
    network = _with_paths(scenario.network)
    unit = _common_step(network)
    if key == "reservation":
        if not network.may_overflow.any():
            cure = "give 'paths' or 'alternates', or choose the reserve"
            raise InputError(f"a reservation needs alternate paths; {cure}")
        return Protection(key, unit)
    if not (scenario.services or scenario.routes):
        raise InputError("on a topology only a service can have a reserve; give 'services'")
    strictest: dict[str, float] = {}
    for route, owner in enumerate(_owners(scenario)):
        strictest[owner] = min(strictest.get(owner, 1), targets.get(1 + route, 1))
    least = min(strictest.values())
    if not (others := tuple(name for name, target in strictest.items() if target > least)):
        kind = "service" if scenario.services else "route"
        cause = f"a reserve protects the {kind} with the strictest target, and all have the same"
        raise InputError(f"{cause}; give the urgent one a target of its own")
    return Protection(key, unit, others)


def with_level(keys: dict[str, Any], protection: Protection, level: int) -> dict[str, Any]:
    """The scenario's `keys`."""
    stated = {protection.key: plain(level * protection.unit)}
    if not protection.of:
        return keys | stated
    key, names = "services" if "services" in keys else "routes", set(protection.of)
    return keys | {key: [one | stated if one["name"] in names else one for one in keys[key]]}


def protected(
    scenario: Any, unprotected: LossNetwork, protection: Protection, level: int
) -> AlternatesNetwork:
    network = _with_paths(unprotected)
    paths, amount = network.paths, level * protection.unit
    if protection.of:
        leaves = np.isin(_owners(scenario), protection.of)[paths.route[paths.path]]
    else:
        leaves = paths.path >= network.routes
    # Whole channels are free, so to leave a part of one is to leave it all.
    channels = np.array([math.ceil(amount / size) for size in _sizes(network)])
    reserve = np.maximum(paths.reserve, channels[paths.link] * leaves)
    return replace(network, paths=paths._replace(reserve=reserve))


def _with_paths(network: LossNetwork) -> AlternatesNetwork:
    if isinstance(network, AlternatesNetwork):
        return network
    return replace(AlternatesNetwork.without_choice(network), breaking_key="reserve")


def _owners(scenario: Any) -> list[str]:
    """Of each row: its service, or else its route."""
    names = [one.name for one in scenario.services or scenario.routes]
    return names * (scenario.network.routes // len(names))


def _sizes(network: LossNetwork) -> list[Fraction]:
    return [network.channel_size.get(name, Fraction(1)) for name in network.link_names]


def _common_step(network: AlternatesNetwork) -> Fraction:
    """The largest that all bandwidths are multiples of, in the user's unit."""
    units = zip(network.all_paths.unit.tolist(), _sizes(network), strict=True)
    widths = [unit * size for unit, size in units if unit]
    parts = math.lcm(*(width.denominator for width in widths))
    return Fraction(math.gcd(*(int(width * parts) for width in widths)), parts)
