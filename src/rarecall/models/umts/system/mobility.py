"""Where users start (section 6.2.5) and how they move from pixel to pixel (section 6.2.3)."""

import numpy as np

from rarecall.core.jit import Index, inline, routine
from rarecall.models.umts.maps.grid import NEW, OPPOSITE, STEPS
from rarecall.models.umts.system.records import Record
from rarecall.models.umts.system.state import Land


@routine
def _draw(sums: np.ndarray, rng: np.random.Generator) -> int:
    target, low, size = rng.random() * sums[-1], 0, len(sums)
    while size > 1:
        half = size // 2
        low += half * (sums[low + half - 1] <= target)
        size -= half
    return low


@routine
def _choose(chances: np.ndarray, rng: np.random.Generator) -> int:
    """Never one whose chance is 0, even if the others add up to a little less than 1."""
    left, chosen = rng.random(), 0
    for index in range(len(chances)):
        chosen = index if left >= 0 and chances[index] > 0 else chosen
        left -= chances[index]
    return chosen


@inline
def _set_pixel(land: Land, user: Record, index: Index, rng: np.random.Generator) -> Index:
    """From the last two axes of a flat index. Returns the index along the others."""
    rows, columns = land.environment.shape
    index, user.column = divmod(index, columns)
    index, user.row = divmod(index, rows)
    user.north, user.east = rng.random() - 0.5, rng.random() - 0.5
    return index


@routine
def place_present(land: Land, user: Record, rng: np.random.Generator) -> None:
    """A user of a snapshot, from the average-load grid."""
    index, user.entry = divmod(land.load_index[_draw(land.load_sums, rng)], NEW + 1)
    user.service, user.mobility = divmod(_set_pixel(land, user, index, rng), len(land.dwell))


@routine
def place_new(land: Land, user: Record, rng: np.random.Generator) -> None:
    """A user who begins a session, from the call-attempt grid."""
    user.service = _set_pixel(land, user, land.attempt_index[_draw(land.attempt_sums, rng)], rng)
    shares = land.shares[land.environment[user.row, user.column], user.service]
    user.mobility, user.entry = _choose(shares, rng), NEW


@routine
def dwell(land: Land, user: Record, rng: np.random.Generator) -> float:
    mean = land.dwell[user.mobility, user.row, user.column]
    return mean * rng.standard_exponential() if mean < np.inf else mean


@routine
def step(land: Land, user: Record, rng: np.random.Generator) -> None:
    side = _choose(land.turning[user.mobility, user.row, user.column, user.entry], rng)
    user.row += STEPS[side, 0]
    user.column += STEPS[side, 1]
    user.entry = OPPOSITE[side]


@routine
def measure(gains: np.ndarray, user: Record, gain: np.ndarray) -> None:
    """The gains at the user's own place, between those at the four nearest centres of pixels."""
    row = min(max(user.row + (1 if user.north > 0 else -1), 0), gains.shape[0] - 1)
    column = min(max(user.column + (1 if user.east > 0 else -1), 0), gains.shape[1] - 1)
    here, beside = gains[user.row, user.column], gains[user.row, column]
    above, across = gains[row, user.column], gains[row, column]
    north, east = abs(user.north), abs(user.east)
    for cell in range(len(gain)):
        near = (1 - east) * here[cell] + east * beside[cell]
        gain[cell] = (1 - north) * near + north * ((1 - east) * above[cell] + east * across[cell])
