"""What a simulation of calls would count in one unit of time, from the chance of every state."""

import math
from typing import NamedTuple

import numpy as np

from rarecall.engines.calls.chain.choices import Choices, choices_of
from rarecall.engines.calls.chain.keys import Fields
from rarecall.engines.calls.chain.states import (
    FULL,
    STATES,
    TRANSITIONS,
    TRIED,
    Events,
    Table,
    visit,
)
from rarecall.engines.calls.process import CallProcess
from rarecall.engines.levels import Allowance, Transitions, stationary_by_levels

MAX_STATES = 2_000_000
MAX_TRANSITIONS = 40_000_000
MAX_KINDS = 300
_MAX_WORDS = 20_000_000  # in all keys
_GUESS_ERROR = 8  # the factor by which a guess of the states may be off
_CHUNK = 500_000  # events
# Seconds, as a rule
_TO_LIST = 1e-7  # one transition
_TO_SOLVE = 5e-7  # and that with all its sweeps


class Chain(NamedTuple):
    """What the chain needs to know beyond the process."""

    rate: np.ndarray  # as given to the process
    kind: np.ndarray  # of each path, numbered from 0
    most: np.ndarray  # calls of each path on one channel
    channels: int  # 1 where they have no numbers
    states: float  # a guess
    choices: Choices | None = None  # of a policy that `choices_of` does not know


def most_states(seconds: float, events: float) -> float:
    """The largest guess of the states that is worth a try, with so many events in each."""
    in_time = seconds / (events * (_TO_LIST + _TO_SOLVE))
    return min(in_time, 2 * MAX_STATES, 4 * MAX_TRANSITIONS / events)


def expected_sums(
    process: CallProcess, chain: Chain, rows: int, allowance: Allowance
) -> np.ndarray | None:
    """The sums of `run_events`, by path; None if the chain is too large or does not converge."""
    choices = chain.choices or choices_of(process.policy)
    fields = Fields.of(chain.kind, chain.most, chain.channels, choices.channels_alike)
    events = Events.of(process, choices, chain.rate, fields)
    room = min(
        _GUESS_ERROR * chain.states + 1000, MAX_STATES + 1, _MAX_WORDS / (fields.word[-1] + 1)
    )
    table = Table.of(fields, int(room), min(int(room) ** 2, MAX_TRANSITIONS))
    sums, totals, done = np.zeros((rows, len(chain.kind))), table.totals, 0

    def at_once() -> int:
        return math.ceil(_CHUNK / (totals[TRIED] / (done + 1) + len(fields.call) + len(chain.rate)))

    while done < totals[STATES]:
        end, tried = min(done + at_once(), int(totals[STATES])), totals[TRIED]
        visit(events, fields, table, done, end, np.zeros(0), sums)
        done = end
        if totals[FULL] or not allowance.spend(_TO_LIST * (totals[TRIED] - tried)):
            return None
    listed = slice(totals[TRANSITIONS])
    transitions = Transitions(table.start[: done + 1], table.target[listed], table.rate[listed])
    chance = stationary_by_levels(transitions, table.calls[:done], allowance)
    if chance is None:
        return None
    for first in range(0, done, at_once()):
        allowance.spend(0)
        visit(events, fields, table, first, min(first + at_once(), done), chance, sums)
    return sums
