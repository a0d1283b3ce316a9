"""The states that calls reach from an empty network, and the rates between them."""

from typing import Any, NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, hot_loop, routine
from rarecall.engines.calls.chain.choices import Choices, list_choices
from rarecall.engines.calls.chain.keys import Fields, count_in, field_of, slot_of, sort_channels
from rarecall.engines.calls.classes import idle
from rarecall.engines.calls.moves import admits
from rarecall.engines.calls.process import (
    BLOCKED,
    FAILED,
    LOST,
    MOVES,
    SEEN,
    CallProcess,
    empty_state,
    occupy,
)
from rarecall.engines.calls.resources import CALLS, path_of

STATES, TRANSITIONS, TRIED, FULL = range(4)  # the totals of a table
_NONE = -1


class Events(NamedTuple):
    """Those of a process, as lists, and a state to try them on."""

    process: CallProcess
    choices: Choices
    rate: np.ndarray  # the process has only their running sum, which rounds small ones away
    start: np.ndarray  # as in `Handover`, but for every path
    neighbours: np.ndarray
    state: np.ndarray
    held: np.ndarray  # its calls in each field
    calls: np.ndarray  # for the choices

    @classmethod
    def of(cls, process: CallProcess, choices: Choices, rate: np.ndarray, fields: Fields) -> Self:
        moves: Any = process.moves
        start, neighbours = np.zeros(len(fields.kind) + 1, np.int64), np.zeros(0, np.uint32)
        if moves.rate:
            start, neighbours = moves.start, moves.neighbours
        state = empty_state(process.policy, process.first_call)
        calls = np.zeros(len(fields.kind) * len(fields.call) // fields.kinds, np.int64)
        rate = np.where(rate > 0, rate, 1.0)
        return cls(process, choices, rate, start, neighbours, state, 0 * fields.call, calls)


class Table(NamedTuple):
    """The transitions from state i are start[i]:start[i + 1] of `target` and `rate`."""

    totals: np.ndarray
    keys: np.ndarray
    calls: np.ndarray  # in each state
    slots: np.ndarray
    latest: np.ndarray  # the last transition into each state
    start: np.ndarray
    target: np.ndarray
    rate: np.ndarray
    key: np.ndarray  # to work on

    @classmethod
    def of(cls, fields: Fields, states: int, transitions: int) -> Self:
        """With only the empty state, and room for so many. Memory is taken as it fills."""
        words = fields.word[-1] + 1
        table = cls(
            np.array([1, 0, 0, 0]),
            np.zeros((states, words), np.int64),
            np.zeros(states, np.int32),
            np.zeros(1 << (2 * states).bit_length(), np.int32),
            np.zeros(states, np.int32),
            np.zeros(states + 1, np.int64),
            np.empty(transitions, np.int32),
            np.empty(transitions),
            np.zeros(words, np.int64),
        )
        table.slots[0] = 1  # the hash of a key of zeros is 0
        return table


@hot_loop
def visit(
    events: Events,
    fields: Fields,
    table: Table,
    first: int,
    end: int,
    chance: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Try every event in these states. Without their `chance`, add the transitions to the table;
    with it, add to `sums` what `run_events` counts in one unit of time.
    """
    process, state, calls = events.process, events.state, events.calls
    listing = len(chance) == 0
    for i in range(first, end):
        weight = 0.0 if listing else chance[i]
        _enter(events, fields, table.keys[i])
        state[CALLS] = table.calls[i]
        for g in range(len(events.rate)):
            group: Index = np.uint64(g)
            found = 0
            if admits(process.moves, process.policy, state, group):
                found = list_choices(events.choices, process.policy, state, group, calls)
            seen, share = weight * events.rate[g], idle(process.classes, state, group)
            if found == 0:
                sums[SEEN, g] += seen
                sums[LOST, g] += seen * share
                sums[BLOCKED, g] += seen * (len(sums) > 2)
                continue
            sums[SEEN, g] += seen * (1 - share)
            for c in range(found):
                sums[SEEN, path_of(calls[c])] += seen * share / found
                if listing and share > 0 and not process.classes.is_probe[g]:
                    rate = events.rate[g] * share / found
                    _add(fields, table, i, _NONE, field_of(fields, calls[c]), rate)

        for field in range(len(events.held)):
            held, call = events.held[field], fields.call[field]
            if held == 0:
                continue
            if listing:
                _add(fields, table, i, field, _NONE, float(held))
            near, far = events.start[path_of(call)], events.start[path_of(call) + np.uint64(1)]
            if near == far:
                continue
            rate = held * process.moves.rate / (far - near)
            occupy(process, state, call, -1)
            for n in range(near, far):
                group = np.uint64(events.neighbours[n])
                found = list_choices(events.choices, process.policy, state, group, calls)
                sums[MOVES, group] += weight * rate
                sums[FAILED, group] += weight * rate * (found == 0)
                for c in range(max(found, 1) * listing):
                    begun = field_of(fields, calls[c]) if found else _NONE
                    _add(fields, table, i, field, begun, rate / max(found, 1))
            occupy(process, state, call, 1)
        if listing:
            table.start[i + 1] = table.totals[TRANSITIONS]


@routine
def _enter(events: Events, fields: Fields, key: np.ndarray) -> None:
    """Clear and then set up calls, until the state has those of the key."""
    for change in range(-1, 2, 2):
        for field in range(len(events.held)):
            for _ in range(change * (count_in(fields, key, field) - events.held[field])):
                occupy(events.process, events.state, fields.call[field], change)
                events.held[field] += change


@routine
def _add(fields: Fields, table: Table, origin: int, ended: int, begun: int, rate: float) -> None:
    """A transition in which a call leaves one field, or enters one, or both."""
    key, totals, calls = table.key, table.totals, table.calls[origin]
    totals[TRIED] += 1
    for w in range(len(key)):
        key[w] = table.keys[origin, w]
    if ended != _NONE:
        key[fields.word[ended]] -= 1 << fields.shift[ended]
        calls -= 1
    if begun != _NONE:
        if count_in(fields, key, begun) == fields.most[begun]:
            return  # more have a chance that no float can show
        key[fields.word[begun]] += 1 << fields.shift[begun]
        calls += 1
    if fields.sorted_mask:
        sort_channels(fields, key)
    if totals[STATES] == len(table.keys) or totals[TRANSITIONS] == len(table.rate):
        totals[FULL] = 1
        return
    slot = slot_of(key, table.keys, table.slots)
    if table.slots[slot] == 0:
        new = totals[STATES]
        for w in range(len(key)):
            table.keys[new, w] = key[w]
        table.calls[new] = calls
        table.slots[slot] = totals[STATES] = new + 1
    target = table.slots[slot] - 1
    if table.latest[target] > table.start[origin]:
        table.rate[table.latest[target] - 1] += rate
    elif target != origin:
        table.target[totals[TRANSITIONS]], table.rate[totals[TRANSITIONS]] = target, rate
        totals[TRANSITIONS] += 1
        table.latest[target] = totals[TRANSITIONS]
