"""Cells with handover: the simulations against the Markov chain, and what follows from theory."""

import numpy as np
import pytest

import rarecall

from support.cell_oracles import hexagons, listed
from support.oracles import assert_agrees, assert_honest, on_budget, values
from support.reservation import reserved_link

RING, ROAD = [[0, 1], [1, 2], [2, 3], [0, 3]], [[0, 1], [1, 2], [2, 3]]
RULES = ["clique-packing", "first-fit", "random", "fixed"]


def moving(scenario, rate, guard):
    return scenario | {"handover": {"rate": rate, "guard": guard}}


@pytest.mark.parametrize("method", ["naive", "restart"])
@pytest.mark.parametrize("rule", RULES)
def test_common_losses(rule, method):
    channels = 4 if rule == "fixed" else 3
    scenario = moving(listed(ROAD, channels, [1.5, 0, 1, 2], rule), 2, 1)
    assert_agrees(rarecall.run(scenario, method, 0.15, seconds=600), values(scenario))


@pytest.mark.parametrize(
    ("rule", "channels", "load"),
    [("clique-packing", 10, 0.4), ("fixed", 20, 0.5), ("first-fit", 4, 0.05), ("random", 4, 0.02)],
)
def test_rare_losses(rule, channels, load):
    scenario = moving(listed(RING, channels, load, rule), 1, 1)
    truth = values(scenario)
    result = rarecall.run(scenario, "restart", 0.3, seconds=600, resolve="network")
    assert truth[-1] < 1e-5 and result.resolved.values[result["of"] == ""].all()
    assert_agrees(result, truth, resolved=False)


def test_one_run_for_cells_at_a_very_light_load():
    """One call in the middle and one at the edge have nearby levels, and both need many trials."""
    scenario = hexagons(1, 2, 1e-4, "first-fit")
    answer = on_budget(scenario, "restart", seconds=0.5, rel_error=0.1)
    assert answer.resolved.all()
    assert_honest(answer, values(scenario))


def test_images_share_their_runs():
    scenario = moving(hexagons(1, 4, 0.05, "clique-packing"), 1, 1)
    result = rarecall.run(scenario, "restart", 0.3, seconds=600)
    assert_agrees(result, values(scenario))
    assert len(set(result.value.values[2:8])) == 1


@pytest.mark.parametrize("method", ["auto", "exact", "conditional", "naive", "fixed-point"])
def test_without_moves_and_guard_the_product_form_answers(method):
    cells = hexagons(1, 5, 1, "clique-packing")
    plain, result = (rarecall.run(one, method) for one in (cells, moving(cells, 0, 0)))
    assert np.array_equal(result.value[:8], plain.value) and not result.value[8:].any()
    assert result.resolved.all() and result["measure"][-1] == "dropping"


def test_a_guard_without_moves_only_takes_channels_away():
    scenario = moving(listed([[0, 1]], 12, [3, 2], "first-fit"), 0, 2)
    blocking = reserved_link([5], 12, [2])[0]
    assert_agrees(rarecall.run(scenario, "restart", 0.1), [blocking] * 3 + [0] * 4)


def test_a_move_within_one_clique_never_fails():
    result = rarecall.run(moving(listed([[0, 1, 2]], 3, 1, "random"), 5, 0), "naive", 0.1)
    assert result.resolved.all() and result.high[4:].max() < 1e-299


@pytest.mark.parametrize("method", ["conditional", "gibbs", "dynamic-issc"])
def test_a_method_that_cannot_follow_moves_names_the_key(method):
    with pytest.raises(rarecall.InputError, match="the key 'handover'"):
        rarecall.run(moving(hexagons(1, 5, 1, "clique-packing"), 1, 0), method)
