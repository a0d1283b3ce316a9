"""Backbone and ribs: importance sampling within quasi-regenerative cycles (sections 3 to 5).

A cell's cycle begins when its cluster's calls rise past a threshold. The backbone runs with the
true rates, and gives the cycles' starts and the time. A rib copies such a start, runs with changed
rates until the cell is blocked, and with the true ones after that. It ends when the cluster is
back on the threshold, since no blocking can follow in that cycle. Blocking is the ribs' blocked
time, each weighted by its own likelihood ratio, over the backbone's time (eq. 13).

The likelihood ratio is that of the events alone. It is the mean of eq. 15 over the times between
them, so it has the same bounds and less variance.
"""

from typing import NamedTuple

import numpy as np

from rarecall.core.jit import Index, hot_loop, inline, record
from rarecall.engines.arrivals import next_arrival
from rarecall.engines.calls.policies import REFUSED, choose
from rarecall.engines.calls.process import ADMITTED, ENDED, CallProcess, event_rate, occupy, step
from rarecall.engines.calls.resources import CALLS, path_of, room
from rarecall.engines.restart.process import copy_state
from rarecall.models.loss.tally import LOST, SEEN

PLAIN, STATIC, DYNAMIC = range(3)  # changes of measure
# More sums for each cell: of its ribs' weighted blocked time squared, and of the likelihood
# ratios of those that were blocked, and their squares.
LOST_SQUARED, REACHED, REACHED_SQUARED = 2, 3, 4
CYCLES, RIBS, RIB_EVENTS, CUT_RIBS = range(4)  # the counts
LONGEST_RIB = 2**23  # events
NO_RECORD = np.empty((3, 0))

CELL = record(
    first=np.uint64,  # its cluster is first:end of `Cycles.members`
    end=np.uint64,
    load=float,  # of its cluster
    outside_rate=float,  # of arrivals elsewhere
    channels=np.int64,
    threshold=np.int64,
    measure=np.int64,
    subsampling=float,  # cycles for each rib; may be below 1
)


class Cycles(NamedTuple):
    process: CallProcess
    load: np.ndarray
    cells: np.ndarray
    members: np.ndarray


class Chain(NamedTuple):
    backbone: np.ndarray  # its state
    occupancy: np.ndarray  # of each cell's cluster in it
    credit: np.ndarray  # ribs that each cell is owed; -inf once one was too long
    rib: np.ndarray  # its state, whose list has only the calls outside the cluster
    inside: np.ndarray  # the others
    is_member: np.ndarray  # which cells are in the cluster
    slowing: np.ndarray  # the dynamic rate of departure, by calls beyond the threshold


@hot_loop
def run_backbone(
    cycles: Cycles,
    chain: Chain,
    rng: np.random.Generator,
    events: int,
    sums: np.ndarray,
    counts: np.ndarray,
    trace: np.ndarray,
) -> None:
    """Run until backbone and ribs have made `events` events. `trace` is for `run_rib`."""
    process, state, time = cycles.process, chain.backbone, 0.0
    while events > 0:
        events -= 1
        time += 1 / event_rate(process, state)
        own, outcome = step(process, state, state[CALLS], rng.random(), rng)
        first, end = cycles.cells[own]["first"], cycles.cells[own]["end"]
        if outcome == ENDED:
            for k in range(first, end):
                chain.occupancy[cycles.members[k]] -= 1
        if outcome != ADMITTED:
            continue
        for k in range(first, end):
            i = cycles.members[k]
            chain.occupancy[i] += 1
            if chain.occupancy[i] != cycles.cells[i]["threshold"] + 1:
                continue
            counts[CYCLES, i] += 1
            chain.credit[i] += 1 / cycles.cells[i]["subsampling"]
            while chain.credit[i] >= 1:
                ratio, blocked_time, length = run_rib(cycles, chain, i, rng, trace)
                chain.credit[i] -= 1 if length < LONGEST_RIB else np.inf
                events -= length
                counts[RIBS, i] += 1
                counts[RIB_EVENTS, i] += length
                sums[LOST, i] += ratio * blocked_time * cycles.cells[i]["subsampling"]
                sums[LOST_SQUARED, i] += (ratio * blocked_time) ** 2
                sums[REACHED, i] += ratio
                sums[REACHED_SQUARED, i] += ratio**2
    for i in range(len(cycles.cells)):
        sums[SEEN, i] += time
        counts[CUT_RIBS, i] += chain.credit[i] == -np.inf


@hot_loop
def run_rib(
    cycles: Cycles, chain: Chain, i: Index, rng: np.random.Generator, trace: np.ndarray
) -> tuple[float, float, int]:
    """A rib for cell i from the backbone's state: its likelihood ratio, blocked time and events.

    The ratio is 0 if the cell was never blocked. As far as `trace` has room, it gets each state's
    mean holding time, its cluster's calls, and whether the cell is blocked.
    """
    process, cell, state = cycles.process, cycles.cells[i], chain.rib
    inside = _branch(cycles, chain, cell)
    ratio, blocked_time, events = 1.0, 0.0, 0
    measure, highest = cell["measure"], 0
    chain.slowing[0] = 0

    while inside > cell["threshold"] and events < LONGEST_RIB:
        rise, fall, outside = cell["load"], 1.0 * inside, cell["outside_rate"] + state[CALLS]
        true_rate = rise + fall + outside
        blocked = inside >= cell["channels"] and room(process.policy, state, np.uint64(i)) == 0
        if blocked:
            blocked_time += 1 / true_rate
            measure = PLAIN
        elif measure == STATIC:  # Proposition 1
            rise, fall = 1.0, inside * cell["load"]
            ratio *= (rise + fall + outside) / true_rate
        elif measure == DYNAMIC:  # eq. 20, which keeps the total rate
            beyond = inside - cell["threshold"] - 1
            fall = inside * chain.slowing[np.uint64(beyond)]
            rise = cell["load"] + inside - fall
            if beyond == highest:
                highest += 1
                chain.slowing[np.uint64(highest)] = cell["load"] / rise
        if events < trace.shape[1]:
            trace[0, events], trace[1, events], trace[2, events] = 1 / true_rate, inside, blocked
        events += 1

        x = rng.random() * (rise + fall + outside)
        if x < fall:
            ratio *= inside / fall
            place = np.uint64(min(int(x / fall * inside), inside - 1))
            inside -= 1
            call: Index = np.int64(chain.inside[place])
            chain.inside[place] = chain.inside[np.uint64(inside)]
            occupy(process, state, call, -1)
        elif x < fall + rise or outside == 0:
            ratio *= cell["load"] / rise
            new = _member(cycles, cell, (x - fall) / rise * cell["load"])
            call = chain.inside[np.uint64(inside)] = choose(process.policy, state, new, rng)
            if call != REFUSED:
                occupy(process, state, call, 1)
                inside += 1
        else:
            step(process, state, state[CALLS], _outside(process, chain, rng), rng)

    for k in range(cell["first"], cell["end"]):
        chain.is_member[cycles.members[k]] = False
    return ratio * (blocked_time > 0), blocked_time, events


@inline
def _branch(cycles: Cycles, chain: Chain, cell: np.void) -> int:
    """Copy the backbone's state to the rib. Returns the calls inside the cluster."""
    first_call = cycles.process.first_call
    for k in range(cell["first"], cell["end"]):
        chain.is_member[cycles.members[k]] = True
    copy_state(chain.backbone[:first_call], chain.rib)
    inside = outside = 0
    for place in range(first_call, first_call + chain.backbone[CALLS]):
        call = chain.backbone[np.uint64(place)]
        chain.inside[np.uint64(inside)] = chain.rib[np.uint64(first_call + outside)] = call
        inside += chain.is_member[path_of(call)]
        outside += not chain.is_member[path_of(call)]
    chain.rib[CALLS] = outside
    return inside


@inline
def _member(cycles: Cycles, cell: np.void, x: float) -> Index:
    """The cell of the cluster in whose part of its load `x` falls."""
    chosen = np.uint64(0)
    for k in range(cell["first"], cell["end"]):
        load = cycles.load[cycles.members[k]]
        chosen = np.uint64(cycles.members[k]) if (x >= 0) & (load > 0) else chosen
        x -= load
    return chosen


@inline
def _outside(process: CallProcess, chain: Chain, rng: np.random.Generator) -> float:
    """A uniform number that picks an event of the rib's state, but no arrival in the cluster."""
    calls, rate = chain.rib[CALLS], process.arrivals.rate
    while True:
        u = rng.random()
        x = u * (calls + rate) - calls
        if x < 0 or not chain.is_member[next_arrival(process.arrivals, x * (1 / rate))]:
            return u
