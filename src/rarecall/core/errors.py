"""The one exception for input that cannot be used."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from rarecall.core.printable import printable

Key = tuple[str | int, ...]
Places = dict[Key, str]  # the file and line of each key; the empty key has the file alone

_MOST_COMPARED = 2000


class InputError(ValueError):
    """A scenario, file or option is unusable. The message names the cause and the cure."""

    def __init__(self, message: str, key: Key = ()) -> None:
        super().__init__(printable(message))
        # Where in the scenario the fault lies; its reader turns this into a file and a line.
        self.key = key


def locate(error: InputError, places: Places) -> InputError:
    """The error with its key, and with the nearest known place of that key."""
    key = error.key
    place = next(places[key[:n]] for n in range(len(key), -1, -1) if key[:n] in places)
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
    return InputError(f"{place}: {path.removeprefix('.')}: {error}" if key else f"{place}: {error}")


def listed(names: Sequence[str], most: int = 3) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return printable(", ".join(names[:most])) + more


def suggest(word: str, choices: Iterable[str]) -> str:
    """The cure for an unknown `word`: its nearest choice, or else the first few choices."""
    choices = list(choices)
    word, folded = word[:100].casefold(), {choice.casefold(): choice for choice in choices[::-1]}
    near: Iterable[str] = folded
    if len(folded) > _MOST_COMPARED:  # a slip leaves one half of the word alone
        front, back = word[: len(word) // 2], word[len(word) // 2 :]
        near = [other for other in folded if other.startswith(front) or other.endswith(back)]
        near = sorted(near, key=lambda other: abs(len(other) - len(word)))[:_MOST_COMPARED]
    if close := [word] if word in folded else get_close_matches(word, near, n=1):
        return f"did you mean '{folded[close[0]]}'?"
    return "use one of " + ", ".join(choices[:10]) + (", ..." if len(choices) > 10 else "")
