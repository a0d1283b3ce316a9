"""How far a plan keeps from its targets, in parts of each.

A plan at the very edge of a target would take for ever to verify by simulation. So every route is
to be a margin below its target, and each link is to have a route that far above with a module less.
"""

import numpy as np

from rarecall.tasks.plan.estimator import Bounds

WIDTHS = 0.04, 0.02, 0.01, 0.007, 0.005, 0.003
_CLEARANCE = 0.45  # of the width, that a test must find left
_NARROWING, _NARROWEST = 0.4, 0.1
_LEAST_CHANGE = 3.2  # widths that one module must be worth, to hold a margin on either side


class Margin:
    def __init__(self, target: np.ndarray, fineness: np.ndarray) -> None:
        self.target, self.fineness, self.width = target, fineness, 0.0
        self.narrowed = np.ones(len(target))  # for the few targets that cannot keep the width
        self.clear = False  # whether the links keep it too, and not only the routes
        self.error = np.zeros(len(target))  # of each route's last estimate
        self.doubt = np.zeros(len(target))  # a wider margin, where time is short

    @property
    def clearance(self) -> np.ndarray:
        return _CLEARANCE * self.widths * self.clear

    @property
    def widths(self) -> np.ndarray:
        """Narrower for an average, which a module changes less."""
        return self.width * self.fineness * self.narrowed

    def narrow(self, targets: np.ndarray) -> None:
        """To test a few targets finely costs less than to narrow the margin of all."""
        self.narrowed[targets] = np.maximum(_NARROWING * self.narrowed[targets], _NARROWEST)

    def of_targets(self) -> np.ndarray:
        return np.maximum(self.error, self.doubt).clip(self.widths)

    def fits_into(self, change: np.ndarray) -> np.ndarray:
        """Whether modules that change a share by so much can be shown to be needed."""
        return change >= _LEAST_CHANGE * self.width

    def allow_for_error(self, error: np.ndarray) -> None:
        """The corrected fixed point is no better than the estimate that corrected it."""
        self.error = (error / self.target).clip(max=0.1) * self.clear

    def play_safe(self) -> None:
        """Where no time is left for another fine test, the targets at least are to be shown."""
        self.doubt, self.clear = np.maximum(self.doubt, WIDTHS[0] * self.fineness), False

    def allow_for_less_time(self, found: Bounds) -> None:
        """After a test that ran out: the next has a quarter of the time, and its own error."""
        doubt = (3 * (found.most - found.value) / self.target).clip(max=0.9)
        self.doubt, self.clear = np.maximum(self.doubt, doubt), False
