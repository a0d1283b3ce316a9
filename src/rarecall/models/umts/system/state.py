"""A simulated system: what is fixed and shared between chains, and what one chain changes."""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import Index, inline
from rarecall.models.umts.system.records import Record


class Land(NamedTuple):
    """As in `Maps`, with the grids of users and attempts ready for drawing from."""

    gain: np.ndarray
    dwell: np.ndarray
    turning: np.ndarray
    environment: np.ndarray
    shares: np.ndarray
    site: np.ndarray
    # Running sums over the entries that are not 0, and the flat index of each.
    load_sums: np.ndarray  # of [service, mobility, row, column, entry]
    load_index: np.ndarray
    attempt_sums: np.ndarray  # of [service, row, column], in a second
    attempt_index: np.ndarray


class Air(NamedTuple):
    """For each direction, the equations total = constant + total @ coupling."""

    coupling: np.ndarray  # [direction, from cell, to cell]
    total: np.ndarray  # [direction, cell]
    residual: np.ndarray  # the right side less the left
    nominal: np.ndarray
    correction: np.ndarray  # what the adaptive estimate adds to a nominal load


class Tally(NamedTuple):
    sums: np.ndarray  # [counter, each cell and then each service]
    pixels: np.ndarray  # [row, column, counter], in ticks
    histograms: np.ndarray  # [quantity, service, bin]
    edges: np.ndarray  # [quantity, edge]
    counted: np.ndarray  # [cell]


class System(NamedTuple):
    rules: Record
    status: Record
    services: np.ndarray
    handover: np.ndarray  # [cell]
    land: Land
    air: Air
    tally: Tally
    users: np.ndarray
    gain: np.ndarray  # [slot, cell]
    due: np.ndarray  # [slot, cell]: when a branch event may fire
    visited: np.ndarray  # [slot, cell]
    present: np.ndarray  # a roster of the slots in use
    watched: np.ndarray  # and of the users who could reach a power limit
    times: np.ndarray  # the agenda
    winners: np.ndarray
    crowded: np.ndarray  # [cell], while a snapshot is built


def new_roster(slots: int) -> np.ndarray:
    """A set of slots. Row 0 lists the members and then the others, and row 1 has their places.

    The last column holds the number of members.
    """
    return np.tile(np.append(np.arange(slots), 0), (2, 1))


@inline
def members(roster: np.ndarray) -> Index:
    return roster[0, -1]


@inline
def enrol(roster: np.ndarray, slot: Index, member: bool) -> None:
    """Make `slot` a member, or no member."""
    place, size = roster[1, slot], members(roster)
    if member != (place < size):
        border = size if member else size - 1
        other = roster[0, border]
        roster[0, place], roster[1, other] = other, place
        roster[0, border], roster[1, slot] = slot, border
        roster[0, -1] += 1 if member else -1
