"""The unit of loads that have no heading of their own, from the titles and notes round them."""

import re
from collections.abc import Mapping
from fractions import Fraction

from rarecall.core.errors import InputError
from rarecall.files.units import QUANTITIES, title_words, words

_LOAD = QUANTITIES["load"]
_UNIT = re.compile(r"(?<!\S)((m|milli|k|kilo) ?)?erl(angs?)?(?!\S)|(?<!\S)ccs(?!\S)")
# After a number, as in "64 kb/s calls", it is that number's unit.
_OTHER_UNIT = re.compile(
    r"(?<!\d )(?<!\S)([kmgt]?(b|bits?|bytes?) per s|[kmgt](bps|bit)|bhca|minutes|km|miles|%"
    r"|percent|calls per|thousands?|millions?|(x ?|in )10+(?= erl|$)|(?<!total )10+(?= erl))(?!\S)"
)


def is_unit(text: str) -> bool:
    """Whether it is that of traffic in any sense, and nothing more."""
    return bool(_UNIT.fullmatch(words(text)) or _OTHER_UNIT.fullmatch(words(text)))


def stated_factor(notes: Mapping[str, list[str]], relative: bool) -> Fraction | None:
    """To Erlang, by the cells of `notes` at each place. `relative` loads may have any unit."""
    units: dict[Fraction | None, str] = {}
    for place, cells in {} if relative else notes.items():
        for cell in dict.fromkeys(cells):
            if _OTHER_UNIT.search(text := title_words(cell)):
                raise InputError(
                    f"{place}: '{cell[:60]}' may give a unit that cannot be converted; give the"
                    " loads in Erlang and remove it, or give 'total_load' to rescale them"
                )
            for unit in _UNIT.finditer(text):
                units.setdefault(_LOAD.factor(unit[0]), cell)
                if re.search(r"\d $", text[: unit.start()]):  # as in "loads below 5 mErl"
                    units.setdefault(Fraction(1), cell)
            if len(units) > 1:
                cause = f"'{cell[:60]}' leaves the unit of the loads open"
                raise InputError(f"{place}: {cause}; state one unit, as in 'Traffic (Erl)'")
    return next(iter(units), None)
