"""Answers for channel assignment that share no code with the package."""

import numpy as np
from hypothesis import strategies as st
from scipy.sparse import dok_array
from scipy.sparse.linalg import spsolve


def listed(cliques, channels, load, assignment):
    layout = {"cliques": cliques}
    return {
        "model": "cellular",
        "layout": layout,
        "channels": channels,
        "load": load,
        "assignment": assignment,
    }


def hexagons(rings, channels, load, assignment):
    return listed(None, channels, load, assignment) | {"layout": {"hex_rings": rings}}


def clusters(cliques):
    cells = sorted({cell for clique in cliques for cell in clique})
    return [{cells.index(j) for clique in cliques if i in clique for j in clique} for i in cells]


def assignment_chain(scenario):
    """The network's and each cell's blocking, from the chain on the sets of (cell, channel)."""
    near = clusters(scenario["layout"]["cliques"])
    loads = np.broadcast_to(scenario["load"], len(near))

    def free(state, i):
        used = {channel for cell, channel in state if cell in near[i]}
        return [channel for channel in range(scenario["channels"]) if channel not in used]

    states, index, moves = [frozenset()], {frozenset(): 0}, []
    for state in states:
        after = [(state - {call}, 1) for call in state]
        for i in np.flatnonzero(loads):
            choices = free(state, i)[: 1 if scenario["assignment"] == "first-fit" else None]
            after += [(state | {(i, channel)}, loads[i] / len(choices)) for channel in choices]
        for new, rate in after:
            if new not in index:
                index[new] = len(states)
                states.append(new)
            moves.append((index[state], index[new], rate))

    balance = dok_array((len(states), len(states)))
    for old, new, rate in moves:
        balance[new, old] += rate * (new > 0)
        balance[old, old] -= rate * (old > 0)
    balance[0, 0] = 1  # fixes the weight of the empty state
    weight = np.atleast_1d(spsolve(balance.tocsc(), np.eye(1, len(states))[0]))
    blocked = np.array([[not free(state, i) for i in range(len(near))] for state in states])
    blocking = weight @ blocked / weight.sum()
    return np.array([np.average(blocking, weights=loads if loads.any() else None), *blocking])


@st.composite
def clique_lists(draw, most_cells):
    """Over the cells 0, 1, ..., each of which is in some clique."""
    cells = range(draw(st.integers(2, most_cells)))
    clique = st.lists(st.sampled_from(cells), min_size=2, unique=True)
    return [[cell] for cell in cells] + draw(st.lists(clique, min_size=1, max_size=6))
