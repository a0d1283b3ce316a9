"""How often calls are lost in cellular and loss networks, however rarely.

The names in `__all__` are the whole public interface; the submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rarecall.core.version import __version__ as __version__

if TYPE_CHECKING:
    from rarecall.core.errors import InputError
    from rarecall.core.results import table
    from rarecall.pipeline.template import init
    from rarecall.tasks.compare.answer import compare
    from rarecall.tasks.erlang import erlang, erlang_b
    from rarecall.tasks.outputs import load, plot, save
    from rarecall.tasks.plan.answer import plan
    from rarecall.tasks.run import UnresolvedWarning, run
    from rarecall.tasks.sweep.answer import sweep
    from rarecall.tasks.trace.analyse import trace

__all__ = [
    "InputError",
    "UnresolvedWarning",
    "compare",
    "erlang",
    "erlang_b",
    "init",
    "load",
    "plan",
    "plot",
    "run",
    "save",
    "sweep",
    "table",
    "trace",
]

_HOMES = {
    "InputError": "core.errors",
    "UnresolvedWarning": "tasks.run",
    "compare": "tasks.compare.answer",
    "erlang": "tasks.erlang",
    "erlang_b": "tasks.erlang",
    "init": "pipeline.template",
    "load": "tasks.outputs",
    "plan": "tasks.plan.answer",
    "plot": "tasks.outputs",
    "run": "tasks.run",
    "save": "tasks.outputs",
    "sweep": "tasks.sweep.answer",
    "table": "core.results",
    "trace": "tasks.trace.analyse",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `rarecall --help` does not wait for numba and xarray.
    if name not in _HOMES:
        raise AttributeError(f"module 'rarecall' has no attribute {name!r}")
    return getattr(import_module(f"rarecall.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__doc__", "__version__"]
