"""How often calls are lost in cellular and loss networks, however rarely.

The names in `__all__` are the whole public interface; the submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rarecall.core.version import __version__ as __version__

if TYPE_CHECKING:
    from rarecall.core.errors import InputError
    from rarecall.core.results import table
    from rarecall.tasks.plan.answer import plan
    from rarecall.tasks.run import UnresolvedWarning, run

__all__ = ["InputError", "UnresolvedWarning", "plan", "run", "table"]

_HOMES = {
    "InputError": "core.errors",
    "UnresolvedWarning": "tasks.run",
    "plan": "tasks.plan.answer",
    "run": "tasks.run",
    "table": "core.results",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `rarecall --help` does not wait for numba and xarray.
    if name not in _HOMES:
        raise AttributeError(f"module 'rarecall' has no attribute {name!r}")
    return getattr(import_module(f"rarecall.{_HOMES[name]}"), name)
