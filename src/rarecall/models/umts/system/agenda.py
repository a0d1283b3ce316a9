"""Whose timer is next: a tournament tree over the users' slots. Node 1 is its root."""

import numpy as np

from rarecall.core.jit import routine
from rarecall.models.umts.system.records import TIMERS, Record


@routine
def next_timer(user: Record) -> int:
    first = 0
    for timer in range(1, TIMERS):
        first = timer if user.timer[timer] < user.timer[first] else first
    return first


@routine
def schedule(times: np.ndarray, winners: np.ndarray, user: Record) -> None:
    node, winner, time = len(times) // 2 + user.slot, user.slot, user.timer[next_timer(user)]
    times[node], winners[node] = time, winner
    while node > 1:
        rival_time, rival = times[node ^ 1], winners[node ^ 1]
        winner = rival if rival_time < time else winner
        time = min(time, rival_time)
        node >>= 1
        times[node], winners[node] = time, winner
