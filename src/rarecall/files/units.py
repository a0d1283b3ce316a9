"""The units that a table may give for each column, as multiples of the scenario's own."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

ONE = Fraction(1)


class Rate(Fraction):
    """A unit of bit rate, in Mb/s. It says nothing of channels, so no number is converted by it."""


class BitRate(str):
    """The text of a cell whose unit is a bit rate."""

    unit: Rate

    @classmethod
    def of(cls, text: str, unit: Rate) -> "BitRate":
        rate = cls(text)
        rate.unit = unit
        return rate


RATES = {"kb/s": Rate(1, 1000), "Mb/s": Rate(1), "Gb/s": Rate(1000), "Tb/s": Rate(10**6)}


def same_unit(one: Fraction, other: Fraction) -> bool:
    return one == other and isinstance(one, Rate) == isinstance(other, Rate)


class Quantity(NamedTuple):
    unit: str  # of the scenario
    factors: dict[str, Fraction]  # by a pattern for the `words` of a unit
    others: str = "(?!)"  # a pattern for units that are a sign of trouble wherever they stand
    remarks: str = "(?!)"  # a pattern for words that leave a unit as it is

    def factor(self, unit: str) -> Fraction | None:
        """None for a unit that is not known."""
        bare = re.sub(rf"\b({self.remarks})\b", "", words(unit))
        unit = re.sub(r"^in ", "", " ".join(bare.split()))
        found = (by for pattern, by in self.factors.items() if re.fullmatch(pattern, unit))
        return next(found, None) if unit else ONE


def words(text: str) -> str:
    """Without the case, brackets and punctuation that people vary. A slash is the word "per"."""
    text = re.sub(r"(?<![A-Za-z])([kKMGT])B(?=/s|ps)", r"\1byte", text)  # and no bit
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    return " ".join(re.findall(r"[^\W_]+|[%‰°#€$£¥]", text.replace("/", " per ")))


def title_words(text: str) -> str:
    """Without the numbers that a unit cannot belong to, as in "Traffic 2030 (mErl)"."""
    return words(re.sub(r"\b(19|20)\d\d\b|\d+(?=\s*[(\[:;/]|,\s)", " ", text))


_COUNT = r"#|1|n|no|number|count|integer|qty|pcs"
_MONEY = r"([€$£¥]|us \$|eur|euros?|usd|dollars?|gbp|chf|jpy|cny|inr|cad|aud|sek|nok|dkk|pln)"
_PER_CHANNEL = r"( per (channel|ch|circuit))?"
_PER_SOURCE = r"( per (idle )?(source|user))?"


def _traffic(each: str) -> Quantity:
    factors = {
        f"(e|erl|erlangs?){each}": ONE,
        f"m(illi)? ?(e|erl|erlangs?){each}": ONE / 1000,
        f"k(ilo)? ?(erl|erlangs?){each}": ONE * 1000,
        f"ccs{each}": ONE / 36,  # hundreds of call-seconds in an hour
    }
    remarks = r"(in (the )?)?busy hour|offered|per route"
    return Quantity("Erlang", factors, r"(m|milli|k) ?erl(angs?)?|ccs|bhca", remarks)


_CHANNELS = Quantity(
    "channels",
    {
        "((no|number|#) (of )?)?(channels?|chans?|chs?|circuits?|trunks?|lines?|(time ?)?slots?"
        "|wavelengths?|servers?|ds0s?|((bandwidth|capacity|channel) )?units?|bu|kanäle|canaux)"
        "( per call)?": ONE,
        f"(per )?call|{_COUNT}": ONE,
        **{
            f"{n[0].lower()} ?((b|bits?) per s(ec)?|bps|bit)( per call)?": r
            for n, r in RATES.items()
        },
    },
    r"[kmg](b|bits?|byte) per s|[kmg]bps|[kmg]hz",
    r"voice(?= ch| circuit)|optional|each$|per link",
)
_LENGTH = Quantity(
    "metres",
    {
        "m|met(re|er)s?": ONE,
        "km|kilomet(re|er)s?": ONE * 1000,
        "ft|feet": Fraction("0.3048"),
        "mi|miles?": Fraction("1609.344"),
    },
    "km|kilomet(re|er)s|feet|miles",
)
_SHARE = Quantity(
    "fractions of 1",
    {
        "1|fraction|share|probability|ratio": ONE,
        "%|per ?cent|pct": ONE / 100,
        "‰|per ?mille?": ONE / 1000,
        "ppm": ONE / 10**6,
    },
    "%|percent|‰",
)
QUANTITIES = {
    "load": _traffic(""),
    "load_per_idle_source": _traffic(_PER_SOURCE),
    "capacity": _CHANNELS,
    "bandwidth": _CHANNELS,
    "module": _CHANNELS,
    "sources": Quantity("sources", {f"sources|users|subscribers|terminals|{_COUNT}": ONE}),
    "sectors": Quantity("sectors", {f"sectors|cells|per site|{_COUNT}": ONE}),
    "target": _SHARE,
    "cost": Quantity(
        "money for each channel",
        {
            f"{_MONEY}{_PER_CHANNEL}|(per )?channel": ONE,
            f"k ?{_MONEY}{_PER_CHANNEL}": ONE * 1000,
        },
    ),
    "reserve": _CHANNELS,
    "share": _SHARE,
    "length": Quantity(
        "km",
        {pattern: by / 1000 for pattern, by in _LENGTH.factors.items()},
        "met(re|er)s|feet|miles",
    ),
    "x": _LENGTH,
    "y": _LENGTH,
    "azimuth": Quantity("degrees", {"(°|deg|degrees?)( from north)?": ONE}, "rad|radians"),
}


def converted(number: str, factor: Fraction) -> str:
    """Rounded once, so that 1500 mErl is the very number 1.5."""
    if isinstance(factor, Rate):
        return BitRate.of(number, factor)
    if factor == 1 or not 1e-290 < abs(float(number)) < 1e290 or len(number) > 1000:
        return number
    return repr(float(Fraction(number) * factor))
