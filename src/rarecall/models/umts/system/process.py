"""The system as a model for static, short-term and dynamic windows.

Nothing can interrupt a kernel, so a long window is run in pieces, of which only the first draws a
snapshot. The `state` of a window is the uplink load of the first few cells, the indicators of
section 6.5.1. All else is in the system.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import hot_loop
from rarecall.core.reference import reference
from rarecall.engines.windows import Window, run_windows
from rarecall.models.umts.system.arrivals import draw_snapshot
from rarecall.models.umts.system.evaluation import account, add_estimates, add_loads, close_session
from rarecall.models.umts.system.events import next_event
from rarecall.models.umts.system.records import NO, UPLINK
from rarecall.models.umts.system.state import System, members

INDICATORS = 3
ENDLESS = 2**62  # pieces of a dynamic run
NO_SERIES = np.empty((0, 1 + INDICATORS))


class Umts(NamedTuple):
    system: System

    @property
    def bins(self) -> int:
        return INDICATORS

    def new_state(self) -> np.ndarray:
        return np.zeros(INDICATORS)

    def snapshot(self, state: np.ndarray, rng: np.random.Generator) -> None:
        if self.system.status.piece == 0:
            draw_snapshot(self.system, rng)

    def wait(self, state: np.ndarray, rng: np.random.Generator) -> float:
        s = self.system
        return max(min(s.times[1], s.status.next_arrival, s.status.next_report) - s.status.now, 0.0)

    def sample(self, state: np.ndarray, time: float, sums: np.ndarray) -> None:
        s = self.system
        s.status.now += time
        s.status.exposure += time
        add_loads(s.tally.sums, s.air, s.rules, time)
        if s.rules.report_interval < np.inf:
            add_estimates(s.tally.sums, s.air, s.rules, time)
        for cell in range(min(len(state), len(s.crowded))):
            state[cell] = 1 - s.rules.idle_total[UPLINK] / s.air.total[UPLINK, cell]
            sums[cell] += time * state[cell]

    def move(self, state: np.ndarray, rng: np.random.Generator) -> bool:
        next_event(self.system, rng)
        return True


def advance(
    system: System,
    piece: Window,
    pieces: int,
    rng: np.random.Generator,
    series: np.ndarray = NO_SERIES,
) -> tuple[np.ndarray, int]:
    """The indicators' integrals over each piece, and the number of samples. See `run_windows`."""
    sums = np.zeros((pieces, INDICATORS))
    samples = _run_pieces(system, piece, np.zeros(INDICATORS), rng, sums, series)
    if system.status.turned_away:
        raise RuntimeError("more users were in session than there are slots for")
    return sums, samples


@hot_loop
def _run_pieces(
    system: System,
    piece: Window,
    state: np.ndarray,
    rng: np.random.Generator,
    sums: np.ndarray,
    series: np.ndarray,
) -> int:
    s, samples = reference(system), 0
    for row in range(len(sums)):
        samples += run_windows(Umts(s), piece, state, rng, 1, sums[row], series[samples:])
        s.status.piece = (s.status.piece + 1) % s.rules.pieces
        cut = s.status.piece == 0 and s.rules.keep_unfinished
        if s.status.piece == 0 or row == len(sums) - 1:
            for place in range(members(s.present)):
                user = s.users[s.present[0, place]]
                account(s, user)
                if cut:
                    close_session(s, user, NO)
    return samples
