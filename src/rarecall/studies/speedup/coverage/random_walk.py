"""A walk in a rectangle, with steps of one length along the axes (Lamers, section 2.2.1.1).

Position and heading stay uniform: the turns favour no heading, and a step that is mirrored at a
wall maps the states one to one. Stopping at the wall, or turning away from it, would not.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import inline

_EAST, _NORTH = (1.0, 0.0, -1.0, 0.0), (0.0, 1.0, 0.0, -1.0)  # of a step, by heading


class Walk(NamedTuple):
    """A state is x and y from the lower left corner, then the heading in quarter turns.

    A step takes one unit of time. There are no sums: the series is the result.
    """

    width: float
    height: float
    stride: float  # at most the shorter side
    ahead: float  # the chance of keeping the heading
    back: float  # that of reversing it; left and right share the rest
    bins: int = 0

    def new_state(self) -> np.ndarray:
        return np.zeros(3)

    def snapshot(self, state: np.ndarray, rng: np.random.Generator) -> None:
        state[0], state[1] = self.width * rng.random(), self.height * rng.random()
        state[2] = int(4 * rng.random())

    def wait(self, state: np.ndarray, rng: np.random.Generator) -> float:
        return 1.0

    def sample(self, state: np.ndarray, time: float, sums: np.ndarray) -> None:
        pass

    def move(self, state: np.ndarray, rng: np.random.Generator) -> bool:
        u, side = rng.random(), (1 - self.ahead - self.back) / 2
        turns = int(u >= self.ahead) + int(u >= self.ahead + side) + int(u >= 1 - side)
        heading = (int(state[2]) + turns) % 4
        x, y = state[0] + self.stride * _EAST[heading], state[1] + self.stride * _NORTH[heading]
        state[0], state[1] = _mirrored(x, self.width), _mirrored(y, self.height)
        state[2] = heading if state[0] == x and state[1] == y else (heading + 2) % 4
        return True


@inline
def _mirrored(position: float, length: float) -> float:
    return min(abs(position), 2 * length - position)
