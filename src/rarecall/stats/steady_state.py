"""Whether a series has a warm-up, and whether it drifts, from the means of its short batches."""

import numpy as np

from rarecall.stats.batch_means import LEAST_BATCHES
from rarecall.stats.long_run import spread

# Nominal chances of a false alarm. They are small since the most suspect point is the one tested.
_WARM_UP_LEVEL = 1e-5
_TREND_LEVEL = 2e-4
_STEP_LEVEL = 1e-5


def warm_up(means: np.ndarray, sizes: np.ndarray) -> int:
    """The number of batches to leave out, which is below half of them.

    The marginal standard error rule (MSER) proposes the cut that makes the rest most precise. It
    would also cut any excursion that happens to come early, and so bias the mean. So the start
    goes only if the rest could not have produced it.
    """
    half = len(means) // 2
    cut = _mser(means) if len(means) >= LEAST_BATCHES else 0
    if cut == 0:
        return 0
    rest = spread(means[cut:, None], sizes[cut:])
    deviation = means - rest.mean
    later, batch_error = deviation[cut:], rest.error[0] * np.sqrt(len(means) - cut)
    critical = rest.student(1 - _WARM_UP_LEVEL)[0] * batch_error
    # Noise can carry MSER far beyond the transient, so shorter starts are tried too.
    while cut and not _stands_out(deviation[:cut], later, critical):
        cut //= 2
    if cut == 0:
        return 0
    excess = deviation[:cut].mean()
    # MSER stops where the transient sinks into the noise of one batch. Many batches still see it.
    step = -(-cut // 4)
    while cut < half and (
        np.sign(excess) * deviation[cut : cut + step].mean() > batch_error / np.sqrt(step) / 2
    ):
        cut += step
    return cut if cut < half else 0


def _stands_out(start: np.ndarray, later: np.ndarray, critical: float) -> bool:
    """Whether `start` is far from zero; `critical` is what that means for a single batch."""
    # A burst that comes early is no transient: that shows from the first batches on.
    opening = np.median(start[: -(-len(start) // 4)])
    excess = min(abs(start.mean()), np.sign(start.mean()) * opening)
    # Bursts are far from normal, so the start must also outdo every later stretch.
    stretches = np.convolve(later, np.full(len(start), 1 / len(start)), "valid")
    return excess > max(critical / np.sqrt(len(start)), 1.5 * np.abs(stretches).max())


def _mser(means: np.ndarray) -> int:
    half = len(means) // 2
    # Summed from the end and about the end's level, so that a vast transient costs no digits.
    backwards = (means - np.median(means[half:]))[::-1]
    scale = max(np.abs(backwards[:half]).max(), np.abs(backwards).max() * 1e-150) or 1
    backwards, kept = backwards / scale, np.arange(1, len(means) + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    return int((squares / kept**2)[::-1][: half + 1].argmin())


def drifts(means: np.ndarray, sizes: np.ndarray, strict: bool = False) -> bool:
    """Whether a straight line or one step fits better than the noise around it explains.

    If `strict`, the noise must also be well measured, by batches that are long enough.
    """
    if len(means) < LEAST_BATCHES or np.ptp(means) == 0:
        return False
    weights = sizes / sizes.sum()
    deviation = (means - weights @ means) / np.ptp(means)
    elapsed = np.cumsum(weights)
    # A step near an end cannot be told from a burst.
    gain = np.cumsum(weights * deviation)[:-1] ** 2 / (elapsed * (1 - elapsed))[:-1]
    step = elapsed[np.argmax(gain * (np.abs(elapsed[:-1] - 0.5) < 0.45))]

    shapes = np.column_stack([elapsed, elapsed > step])
    shapes -= weights @ shapes
    shapes /= np.sqrt(weights @ shapes**2)
    slopes = (weights * deviation) @ shapes
    noise = spread(deviation[:, None] - slopes * shapes, sizes)
    critical = [noise.student(1 - _TREND_LEVEL)[0], noise.student(1 - _STEP_LEVEL)[1]]
    significant = np.abs(slopes) > critical * noise.error
    return bool((significant & noise.long_enough if strict else significant).any())
