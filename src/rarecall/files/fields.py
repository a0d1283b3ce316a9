"""The kinds of value in a scenario, their limits, and plain words for what pydantic rejects."""

import fractions
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    Tag,
    ValidationError,
    model_validator,
)

from rarecall.core.errors import InputError, Key, suggest
from rarecall.files.number_text import DECIMAL_COMMA, THOUSANDS_OR_FRACTION, ambiguous

MAX_COUNT = 10**9
MAX_LOAD = 10**7
MAX_NAME = 1000  # characters
DEFAULT = "default"  # in a mapping by name, it stands for all that are left out


def _number(value: Any) -> float:
    try:
        if isinstance(value, bool):
            raise TypeError
        return float(value)
    except (TypeError, ValueError, OverflowError):
        if isinstance(value, str) and THOUSANDS_OR_FRACTION.fullmatch(value):
            raise ValueError(ambiguous(value)) from None
        if isinstance(value, str) and DECIMAL_COMMA.fullmatch(value):
            raise ValueError(f"'{value}' has a comma; write {value.replace(',', '.')}") from None
        raise ValueError(f"must be a number such as 12, 0.5 or 1e-9, not {_show(value)}") from None


def _whole(value: Any) -> int:
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value):
        raise ValueError(f"'{value}' may be thousands or a fraction; write it without the point")
    # A float would round a long seed.
    if type(value) is int or (isinstance(value, str) and value.isdecimal() and len(value) < 1000):
        return int(value)
    if not (number := _number(value)).is_integer():
        raise ValueError(f"must be a whole number, not {value}")
    return int(number)


def _amount(value: Any) -> float:
    """2.048 is a usual rate, but hardly anybody would write 2.5 as 2.500."""
    if isinstance(value, str) and value.endswith("0") and THOUSANDS_OR_FRACTION.fullmatch(value):
        raise ValueError(ambiguous(value))
    # Or 3 * 0.1 would be no multiple of 0.1.
    return float(f"{_number(value):.15g}")


def exactly(number: float | fractions.Fraction) -> fractions.Fraction:
    """As it is written in decimals."""
    return fractions.Fraction(str(number))


def plain(number: float | fractions.Fraction) -> int | float:
    """A whole number becomes an int, so that it is shown and swept as a count."""
    return int(number) if number == int(number) else float(number)


def _percent(given: Any) -> Any:
    """Spreadsheets show a share as 1%, or as 0,5 %."""
    if isinstance(given, str) and given.endswith("%"):
        number = given[:-1].strip().replace(",", ".")
        if number.replace(".", "", 1).isdecimal():
            return f"{number}e-2"
    return given


def is_null(value: Any) -> bool:
    """YAML's words for a key that is not given. As names they stay text."""
    return isinstance(value, str) and value in ("null", "Null", "NULL")


def _show(value: Any) -> str:
    if isinstance(value, Mapping | list):
        return "a list" if isinstance(value, list) else "a mapping"
    return "empty" if value is None else f"'{str(value)[:40]}'"


def _shape(value: Any) -> str:
    if isinstance(value, Mapping):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple | np.ndarray) else "<one>"


Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME, pattern=r"^[^\x00]*$")]
Count = Annotated[int, Field(ge=0, le=MAX_COUNT), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(ge=1, le=MAX_COUNT), BeforeValidator(_whole)]
Seed = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Load = Annotated[float, Field(ge=0, le=MAX_LOAD, allow_inf_nan=False), BeforeValidator(_number)]
PositiveLoad = Annotated[Load, Field(gt=0)]
Positive = Annotated[Number, Field(gt=0)]
Fraction = Annotated[Number, Field(gt=0, lt=1)]
Chance = Annotated[Number, Field(ge=0, le=1)]
Percentage = Annotated[Number, BeforeValidator(_percent)]  # or a plain number
Share = Annotated[Percentage, Field(ge=0, le=1)]
SIZE = AfterValidator(plain)  # by which a sweep knows an Amount
# A capacity or bandwidth in the user's unit. It is an int if it is whole.
Amount = Annotated[
    float,
    Field(ge=0, le=MAX_COUNT, allow_inf_nan=False),
    BeforeValidator(_amount),
    SIZE,
    PlainSerializer(plain, return_type=int | float),
]
PositiveAmount = Annotated[Amount, Field(gt=0)]
Several = Annotated[PositiveCount, Field(ge=2)]  # as for an interval

_T = TypeVar("_T")
OneOrMore = Annotated[list[_T], Field(min_length=1)]
Names = Annotated[  # a single one needs no brackets
    list[Name], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]
TwoOrMore = Annotated[list[_T], Field(min_length=2)]
# One value for all, or one for each by position or by name.
OneOrEach = Annotated[
    Annotated[_T, Tag("<one>")]
    | Annotated[list[_T], Tag("<list>")]
    | Annotated[dict[Name, _T], Tag("<mapping>")],
    Discriminator(_shape),
]


class Section(BaseModel):
    """A mapping of a scenario or a config. Unknown keys are refused."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        fields, nulls = cls.model_fields, set()
        for key, value in given.items():
            if key not in fields:
                cure = suggest(str(key), fields)
                if value is None and str(key).isdecimal():  # as in {load: 1,5}
                    cure = "write numbers with a decimal point, and without commas"
                raise InputError(f"unknown key; {cure}", (str(key),))
            if (value is None or is_null(value)) and not fields[key].is_required():
                nulls.add(key)
        return {key: value for key, value in given.items() if key not in nulls} if nulls else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check()
        return self

    def check(self) -> None:
        """Raise InputError for what is wrong between its keys, each of which is right by itself."""

    def one_of(self, *keys: str) -> None:
        """Refuse the section unless exactly one of `keys` is given."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"cannot stand beside '{given[0]}'; remove one", (given[1],))
        if not given:
            raise InputError("needs " + " or ".join(f"'{key}'" for key in keys))

    def together(self, lead: str, *keys: str) -> None:
        """Refuse the section unless `keys` are given if and only if `lead` is."""
        for key in keys:
            if getattr(self, lead) is None and getattr(self, key) is not None:
                raise InputError(f"goes only with '{lead}'; add that, or remove this", (key,))
            if getattr(self, lead) is not None and getattr(self, key) is None:
                raise InputError(f"is missing; '{lead}' needs it", (key,))


_S = TypeVar("_S", bound=Section)

_PLAIN_WORDS = {
    "missing": "is missing; add it",
    "greater_than_equal": "must be at least {ge:g}, not {input}",
    "greater_than": "must be above {gt:g}, not {input}",
    "less_than": "must be below {lt:g}, not {input}",
    "less_than_equal": "must be at most {le:g}, not {input}",
    "finite_number": "must be a finite number, not {input}",
    "literal_error": "must be {expected}, not {input}",
    "too_short": "needs {min_length} or more entries, and has {actual_length}",
    "too_long": "may have at most {max_length} entries",
    "list_type": "must be a list such as [a, b], not {input}",
    "dict_type": "must be a mapping of 'name: value' pairs, not {input}",
    "model_type": "must be a mapping of 'key: value' pairs, not {input}",
    "string_type": "must be a name, not {input}",
    "string_too_short": "is empty; give a name",
    "string_too_long": "may have at most {max_length} characters",
    "string_pattern_mismatch": "holds a null character; remove it",
    "bool_type": "must be true or false, not {input}",
    "bool_parsing": "must be true or false, not {input}",
}


def validate(section: type[_S], given: Any) -> _S:
    """`given` as a `section`, or an InputError with the key of its first fault."""
    try:
        return section.model_validate(given)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
    tags = ("<one>", "<list>", "<mapping>", "[key]")
    key = tuple(part for part in fault["loc"] if part not in tags)
    context = fault.get("ctx", {})
    if cause := context.get("error"):
        raise InputError(str(cause), key + getattr(cause, "key", ()))
    if words := _PLAIN_WORDS.get(fault["type"]):
        raise InputError(words.format(input=_show(fault["input"]), **context), key)
    raise InputError(fault["msg"], key)


def index_names(entries: Sequence[Any], key: str) -> dict[str, int]:
    """The position of each entry of the list under `key`, by its `name`."""
    index: dict[str, int] = {}
    for i, entry in enumerate(entries):
        if index.setdefault(entry.name, i) != i:
            raise InputError(f"'{entry.name}' names two {key}; rename one", (key, i, "name"))
    return index


def with_default(given: Mapping[str, _T], names: Collection[str]) -> dict[str, _T]:
    """`given` with its default for each of `names` that it lacks, unless that is one of them."""
    if DEFAULT not in given or DEFAULT in names:
        return dict(given)
    own = {name: value for name, value in given.items() if name != DEFAULT}
    return own | {name: given[DEFAULT] for name in names if name not in own}


def look_up(name: str, known: Mapping[str, _T], kind: str, key: Key) -> _T:
    if name not in known:
        cure = suggest(name, known) if known else f"list it under '{kind}s'"
        raise InputError(f"unknown {kind} '{name}'; {cure}", key)
    return known[name]
