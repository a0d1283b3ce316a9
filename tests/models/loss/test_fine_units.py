"""Bandwidths whose common unit is so small that the tables of `conditional` would not fit."""

import pytest

import rarecall
from rarecall.models.loss import conditional, methods

WIDTHS = {"voice": 0.064, "video": 2.5}
TRUNK = {
    "model": "loss-network",
    "links": {"a": 155.52},
    "routes": [{"name": n, "links": ["a"], "load": 1, "bandwidth": b} for n, b in WIDTHS.items()],
}


@pytest.fixture(autouse=True)
def only_gibbs(monkeypatch):
    monkeypatch.setattr(conditional, "MAX_ENTRIES", 1000)
    monkeypatch.setattr(methods, "plan_exact", lambda *_, **__: None)


def test_conditional_names_the_unit_as_the_cause():
    with pytest.raises(rarecall.InputError, match=r"38,880 channels; .* round the bandwidths"):
        rarecall.run(TRUNK, method="conditional")


def test_auto_says_why_it_resolves_nothing(monkeypatch):
    def one_look(request, method, sampler):
        """Stops as the time limit would, without waiting for it."""
        return simulate(request._replace(needed=lambda: False), method, sampler)

    simulate = methods.Request.simulate
    monkeypatch.setattr(methods.Request, "simulate", one_look)
    with pytest.warns(rarecall.UnresolvedWarning, match=r"3 of 3 rows .* round the bandwidths"):
        assert rarecall.run(TRUNK, seconds=3600).method == "filtered-gibbs"
