import numpy as np
import pytest

from rarecall.engines.markov import stationary


@pytest.mark.parametrize("load", [1e-6, 1, 1000])
def test_rare_states_keep_their_digits(load):
    states, chance = stationary(0, lambda n: [(n + 1, load * (n < 30)), (n - 1, float(n > 0))])
    weights = float(load) ** np.array(states)
    np.testing.assert_allclose(chance, weights / weights.sum(), rtol=1e-12)


def test_one_state():
    assert stationary("only", lambda state: [(state, 1.0)]) == (["only"], [1])
