"""Where in a scenario a key such as `routes.voice.load` is, or would be if it were given."""

from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

from rarecall.core.errors import InputError, suggest
from rarecall.files.fields import SIZE


class Slot(NamedTuple):
    """A place in a scenario's plain keys."""

    holder: Any  # a mapping or a list
    key: Any
    annotation: Any  # of what may stand there

    @property
    def value(self) -> Any:
        return self.holder.get(self.key) if isinstance(self.holder, dict) else self.holder[self.key]

    def takes(self, kind: type) -> bool:
        return any((get_origin(option) or option) is kind for option in _options(self.annotation))

    @property
    def takes_size(self) -> bool:
        """Whether it is a capacity or a bandwidth, in the user's unit."""
        return _has(self.annotation, SIZE)

    @property
    def takes_names(self) -> bool:
        """Whether it is a list of names, such as the links that are down."""
        names = str in _options(_entries(self.annotation))
        return names and self.takes(list) and not self.takes(str)


def find(given: dict[str, Any], section: type[BaseModel], key: str) -> list[Slot]:
    """The places that `key` names in the keys of a `section`.

    A key that the scenario itself lacks is looked for in the entries of its lists. Only if they
    lack it too is it one that was left out, and the mappings that lead to it are added to `given`.
    """
    slots, parts = [Slot({"": given}, "", section)], key.split(".")
    while parts:
        children = [child for slot in slots for child in _children(slot)]
        names = dict.fromkeys(name for name, _ in children)
        # A name may itself hold a point.
        length = next((n for n in range(len(parts), 0, -1) if ".".join(parts[:n]) in names), 0)
        if not length:
            if entries := [e for slot in slots for e in _new_entry(slot, ".".join(parts))]:
                return entries
            cure = suggest(parts[0], names) if names else "end the key sooner"
            raise InputError(f"there is no '{parts[0]}'; {cure}")
        named = [slot for name, slot in children if name == ".".join(parts[:length])]
        own = [slot for slot in named if any(slot.holder is parent.value for parent in slots[:1])]
        slots = [slot for slot in named if slot.value is not None] or own or named
        parts = parts[length:]
        for slot in slots:
            if parts and slot.value is None and _fields(slot.annotation):
                slot.holder[slot.key] = {}
    return slots


def numbers(slot: Slot) -> Iterator[Slot]:
    """The slot itself, or those of a list or a mapping of numbers."""
    node = slot.value
    inner = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for own in [Slot(node, at, _entries(slot.annotation)) for at in inner] or [slot]:
        if type(own.value) in (int, float):
            yield own


def _children(slot: Slot) -> Iterator[tuple[str, Slot]]:
    """What the next part of a key may name."""
    node, entries = slot.value, _entries(slot.annotation)
    if isinstance(node, dict):
        fields = _fields(slot.annotation)
        for key in {**node, **fields}:
            yield str(key), (own := Slot(node, key, fields.get(key, entries)))
            if isinstance(own.value, list):
                yield from (pair for pair in _keys_of_entries(own) if pair[0] not in node)
    elif isinstance(node, list):
        for i, entry in enumerate(node):
            named = isinstance(entry, dict) and "name" in entry
            yield entry["name"] if named else str(i), Slot(node, i, entries)
        yield from _keys_of_entries(slot)


def _keys_of_entries(slot: Slot) -> Iterator[tuple[str, Slot]]:
    fields = _fields(_entries(slot.annotation))
    for entry in (entry for entry in slot.value if isinstance(entry, dict)):
        yield from ((key, Slot(entry, key, fields.get(key))) for key in {**entry, **fields})


def _new_entry(slot: Slot, name: str) -> Iterator[Slot]:
    """In a mapping by link, route or cell that leaves `name` to its default, or to one number."""
    if slot.takes(dict) and not isinstance(slot.value, dict | list):
        slot.holder[slot.key] = {} if slot.value is None else {"default": slot.value}
    elif not (isinstance(slot.value, dict) and "default" in slot.value):
        return
    slot.value[name] = slot.value.get("default")
    yield Slot(slot.value, name, _entries(slot.annotation))


def _options(annotation: Any) -> Iterator[Any]:
    """The types that an annotation allows."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        for part in parts[:1] if origin is Annotated else parts:
            yield from _options(part)
    else:
        yield annotation


def _has(annotation: Any, mark: Any) -> bool:
    return annotation is mark or any(_has(part, mark) for part in get_args(annotation))


def _entries(annotation: Any) -> Any:
    """The annotation of the entries, if it allows a list or a mapping."""
    found = [get_args(o)[-1] for o in _options(annotation) if get_origin(o) in (list, dict)]
    return Union[tuple(found)] if found else None  # noqa: UP007


def _fields(annotation: Any) -> dict[str, Any]:
    """The annotation of each key, if it allows a section."""
    sections = (o for o in _options(annotation) if hasattr(o, "model_fields"))
    fields = {
        key: f.rebuild_annotation()
        for section in sections
        for key, f in section.model_fields.items()
    }
    return {key: kind for key, kind in fields.items() if key != "plan"}  # no run reads that
