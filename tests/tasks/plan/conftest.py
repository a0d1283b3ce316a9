import pytest

from rarecall.models import request
from rarecall.tasks.plan import links


@pytest.fixture
def no_exact_values(monkeypatch):
    monkeypatch.setattr(request, "QUICK_SECONDS", 0)
    monkeypatch.setattr(links, "_TRIES", {})
