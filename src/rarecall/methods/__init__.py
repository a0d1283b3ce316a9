"""The methods by name, with a module for each kind of network. A new one is an entry in METHODS."""

from collections.abc import Iterator, Mapping
from pkgutil import resolve_name

from rarecall.core.errors import InputError, suggest
from rarecall.models import MODELS
from rarecall.models.request import Method


class _ByNetwork(Mapping[type, dict[str, Method]]):
    """The METHODS of each model, by the class of its network, imported when first asked for."""

    def __getitem__(self, kind: type) -> dict[str, Method]:
        homes = {model.network: model.methods for model in MODELS.values()}
        return resolve_name(homes[f"{kind.__module__}:{kind.__qualname__}"])

    def __iter__(self) -> Iterator[type]:
        return (resolve_name(model.network) for model in MODELS.values())

    def __len__(self) -> int:
        return len(MODELS)


METHODS = _ByNetwork()


def check_method(name: str) -> None:
    """Refuse a name that no model has. That imports all their methods."""
    known = dict.fromkeys(name for methods in METHODS.values() for name in methods)
    if name not in known:
        raise InputError(f"there is no method '{name}'; {suggest(name, known)}", ("method",))
