"""The one exception for input that cannot be used."""

from collections.abc import Iterable
from difflib import get_close_matches

Key = tuple[str | int, ...]
Places = dict[Key, str]  # the file and line of each key; the empty key has the file alone


class InputError(ValueError):
    """A scenario, file or option is unusable. The message names the cause and the cure."""

    def __init__(self, message: str, key: Key = ()) -> None:
        super().__init__(message)
        # Where in the scenario the fault lies; its reader turns this into a file and a line.
        self.key = key


def locate(error: InputError, places: Places) -> InputError:
    """The error with its key, and with the nearest known place of that key."""
    key = error.key
    place = next(places[key[:n]] for n in range(len(key), -1, -1) if key[:n] in places)
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
    return InputError(f"{place}: {path.removeprefix('.')}: {error}" if key else f"{place}: {error}")


def suggest(word: str, choices: Iterable[str]) -> str:
    """The cure for an unknown `word`: its nearest choice, or else the first few choices."""
    choices = list(choices)
    if close := get_close_matches(word, choices, n=1):
        return f"did you mean '{close[0]}'?"
    return "use one of " + ", ".join(choices[:10]) + (", ..." if len(choices) > 10 else "")
