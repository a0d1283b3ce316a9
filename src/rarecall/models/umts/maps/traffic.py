"""Call-attempt grids, and the average-load grids that follow from them (sections 6.2.1 and 6.2.3).

A moving user's state is its pixel and its entry. With a mean session T and a mean dwell time d,
both exponential, a visit ends in a move with the chance q = T / (T + d), and lasts T (1 - q) in
the mean. The rates v of visits solve v = attempts + P' (q v), where P holds the turning
probabilities, and Little's law makes the load v T (1 - q).

With Poisson attempts of which none is lost, the numbers of users in the states are then independent
and Poisson with these means, and what remains of each session and dwell time is again exponential.
For other laws of the session, such as those of packet services, the loads of static users and each
type's total stay exact, but the spread of moving users over the pixels is an approximation.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from scipy import sparse

from rarecall.core.errors import InputError, Key, suggest
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.grid import NEW, OPPOSITE, STEPS
from rarecall.models.umts.services import SERVICE_NAMES, SERVICES, Service

HOUR = 3600.0
MAX_USERS = 50_000  # in session, in the mean
MAX_USERS_BY_CELLS = 5_000_000  # each chain keeps every user's gain to every cell
MAX_SLOWDOWN = 10  # times these limits, with every user on the slowest bearer

_NEGLIGIBLE = 1e-13  # share of the sessions
_MOST_MOVES = 1000  # beyond which factorising is quicker than following the users


def check_services(
    names: Iterable[str], key: Key = (), known: Collection[str] = SERVICE_NAMES
) -> None:
    for name in names:
        if name not in known:
            cure = suggest(name, known)
            raise InputError(f"unknown service '{name}'; {cure}", (*key, name))


def call_attempts(
    users: Mapping[str, float], weights: np.ndarray, services: Sequence[Service] = SERVICES
) -> np.ndarray:
    """[service, row, column]: attempts in an hour that keep a mean number of `users` in session.

    They are spread in proportion to `weights`, which has the same axes or lacks the first.
    """
    names = [service.name for service in services]
    check_services(users, known=names)
    attempts = np.zeros((len(services), *weights.shape[-2:]))
    weights = np.broadcast_to(weights, attempts.shape)
    for name, mean in users.items():
        if not 0 <= mean < math.inf:
            raise InputError(f"the users of {name} must be finite and at least 0, not {mean}")
        service = names.index(name)
        if not mean:
            continue
        if not (total := weights[service].sum()) > 0:
            raise InputError(f"no pixel allows {name}; leave that service out", ("users", name))
        attempts[service] = HOUR * mean / services[service].mean_duration * weights[service] / total
    return attempts


def mean_users(maps: Maps) -> np.ndarray:
    """[service]: in session, if none is lost or downgraded."""
    return maps.attempts.sum(axis=(1, 2)) / HOUR * [s.mean_duration for s in maps.services]


def most_mean_users(maps: Maps) -> float:
    """In session, if none is lost and all are on their slowest bearers."""
    return maps.attempts.sum(axis=(1, 2)) @ [s.longest_duration for s in maps.services] / HOUR


def average_load(maps: Maps, service: int, duration: float | None = None) -> np.ndarray:
    """[mobility, row, column, entry]: the mean number of a service's users, on checked maps.

    `duration` is the mean session, by default that on the fastest bearer.
    """
    duration = maps.services[service].mean_duration if duration is None else duration
    load = np.zeros((*maps.dwell.shape, 5))
    for kind, shares in enumerate(maps.shares[:, service].T):
        births = maps.attempts[service] / HOUR * shares[maps.environment]
        if births.any():
            area = maps.dwell[kind] > 0
            moves_on = duration / (duration + maps.dwell[kind, area])
            first = np.zeros((len(moves_on), 5))
            first[:, NEW] = births[area]
            moves = _moves(area, maps.turning[kind, area] * moves_on[:, None, None])
            visits = _visits(moves, first.ravel(), moves_on.max()).reshape(-1, 5)
            load[kind, area] = visits * duration * (1 - moves_on[:, None])
    return load


def _moves(area: np.ndarray, leaving: np.ndarray) -> sparse.csr_array:
    """[to, from], over the area's states, from the chances [pixel, entry, exit] of leaving."""
    number = np.cumsum(area).reshape(area.shape) - 1
    pixel, entry, side = np.nonzero(leaving)
    row, column = (np.argwhere(area)[pixel] + STEPS[side]).T
    to, origin = 5 * number[row, column] + OPPOSITE[side], 5 * pixel + entry
    states = 5 * len(leaving)
    return sparse.csr_array((leaving[pixel, entry, side], (to, origin)), shape=(states, states))


def _visits(moves: sparse.csr_array, first: np.ndarray, survival: float) -> np.ndarray:
    """Solves v = first + moves v. No move is made with a chance above `survival`."""
    if survival**_MOST_MOVES > _NEGLIGIBLE:
        from scipy.sparse.linalg import splu  # slow to import

        balance = sparse.csc_array(sparse.eye_array(len(first)) - moves)
        # The columns are diagonally dominant, and without pivoting no visit rounds below 0.
        return splu(balance, diag_pivot_thresh=0).solve(first)
    visits, wave = first.copy(), first
    negligible = _NEGLIGIBLE * first.sum()
    while wave.sum() > negligible:
        wave = moves @ wave
        visits += wave
    return visits
