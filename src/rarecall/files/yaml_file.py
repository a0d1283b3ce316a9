"""YAML read as plain text, lists and mappings, with the line of every key.

YAML's own typing would turn the name `no` into False and leave the number `1e-9` as text, so
scalars stay as typed and the scenario's fields decide what they are.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from rarecall.core.errors import InputError, Key, Places
from rarecall.files.fields import is_null
from rarecall.files.limits import MAX_ROUTES
from rarecall.files.text import read_text

MAX_DEPTH = 20
MAX_VALUES = 5_000_000  # with every alias written out

_TAKE_A_NAME = "name", "of"  # keys whose value may be the word null
_COMMENT = re.compile(r"#(?<!\S#).*")
_NAME_KEY = re.compile(r"""#(?<!\S#).*|(?<![^\s{,])(["']?name["']?):""")


def read_yaml(path: Path) -> tuple[Any, Places]:
    """The file's one document, and the line on which each of its keys stands."""
    text = read_text(path)
    _check_length(path, text)
    if "\xa0" in text:  # copied from a web page, where it looks like a space
        text = re.sub(r"(?m)^[ \xa0]+|[:,-]\xa0", lambda found: found[0].replace("\xa0", " "), text)
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    builder = _Builder(path, events)
    try:
        starts = (event for event in events if isinstance(event, yaml.DocumentStartEvent))
        documents = [builder.value(next(events), ()) for _ in starts]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"{path}, line {line}: is not valid YAML ({error.problem});"
            " check brackets, quotes and indentation, and indent with spaces"
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path}: holds control characters; save it as plain text") from None
    documents = [document for document in documents if document is not None]
    if len(documents) != 1:
        raise InputError(f"{path}: holds {len(documents)} YAML documents; give one scenario")
    places = {key: f"{path}, line {line}" for key, line in builder.lines.items()}
    return documents[0], places | {(): str(path)}


def _check_length(path: Path, text: str) -> None:
    """By counting marks, since parsing a file that is too long would take a minute."""
    if text.count("name") > MAX_ROUTES and sum(map(bool, _NAME_KEY.findall(text))) > MAX_ROUTES:
        raise InputError(f"{path}: has more names than the limit of {MAX_ROUTES:,}; use fewer")
    if _marks(text) > MAX_VALUES and _marks(_COMMENT.sub("", text)) > MAX_VALUES:
        raise InputError(f"{path}: has more values than the limit of {MAX_VALUES:,}; use fewer")


def _marks(text: str) -> int:
    return max(text.count(",") + text.count("- "), text.count(":"))


def _scalar(event: Any, key: Key) -> str | None:
    if event.tag:
        return None if event.tag == "tag:yaml.org,2002:null" else event.value
    named = bool(key) and (isinstance(key[-1], int) or key[-1] in _TAKE_A_NAME)
    null = event.value in ("", "~") or (is_null(event.value) and not named)
    return None if null and not event.style else event.value


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path = path
        self.events = events
        self.lines: dict[Key, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}  # each one's value, and the values in that
        self.values = 0

    def fault(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.path}, line {event.start_mark.line + 1}: {message}")

    def until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def value(self, event: Any, key: Key) -> Any:
        if len(key) >= MAX_DEPTH and isinstance(event, yaml.CollectionStartEvent):
            raise self.fault(event, f"is nested more than {MAX_DEPTH} deep; check its brackets")
        if key and isinstance(key[-1], int):
            self.lines.setdefault(key, event.start_mark.line + 1)
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fault(event, f"*{event.anchor} has no &{event.anchor} above it")
            value, size = self.anchors[event.anchor]
            self.values += size
            if self.values > MAX_VALUES:
                cause = f"its aliases make more values than the limit of {MAX_VALUES:,}"
                raise self.fault(event, f"{cause}; use fewer")
            return value
        before = self.values
        self.values += 1
        if self.values > MAX_VALUES:
            raise self.fault(event, f"has more values than the limit of {MAX_VALUES:,}; use fewer")
        if isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*key, i)) for i, item in enumerate(self.until_end())]
        elif isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(key)
        else:
            value = _scalar(event, key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def mapping(self, key: Key) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for event in self.until_end():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self.fault(event, "a key must be plain text")
            if event.value in found:
                first = self.lines[*key, event.value]
                raise self.fault(event, f"'{event.value}' repeats line {first}; keep one of them")
            self.lines[*key, event.value] = line
            found[event.value] = self.value(next(self.events), (*key, event.value))
        merged: Any = found.get("<<")
        merged = merged if isinstance(merged, list) else [merged]
        if all(isinstance(other, dict) for other in merged):
            del found["<<"]
            for other in merged:
                found = other | found
        return found
