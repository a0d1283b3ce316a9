"""How often calls are lost in cellular and loss networks, however rarely.

The names in `__all__` are the whole public interface; the submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rarecall.estimate import UnresolvedWarning, run
    from rarecall.planning.answer import plan
    from rarecall.results import table
    from rarecall.scenarios.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "UnresolvedWarning", "plan", "run", "table"]

_HOMES = {
    "InputError": "scenarios.errors",
    "UnresolvedWarning": "estimate",
    "plan": "planning.answer",
    "run": "estimate",
    "table": "results",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `rarecall --help` does not wait for numba and xarray.
    if name not in _HOMES:
        raise AttributeError(f"module 'rarecall' has no attribute {name!r}")
    return getattr(import_module(f"rarecall.{_HOMES[name]}"), name)
