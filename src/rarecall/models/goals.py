"""A scenario's `plan` section: what `rarecall plan` is to reach, and with what."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from rarecall.files.fields import Name, Number, OneOrEach, PositiveCount, Section


def _percent(given: Any) -> Any:
    """Spreadsheets show a grade of service as 1%, or as 0,5 %."""
    if isinstance(given, str) and given.endswith("%"):
        number = given[:-1].strip().replace(",", ".")
        if number.replace(".", "", 1).isdecimal():
            return f"{number}e-2"
    return given


Target = Annotated[Number, Field(ge=1e-100, lt=1), BeforeValidator(_percent)]
Cost = Annotated[Number, Field(ge=1e-12, le=1e12)]


class Goals(Section):
    target: OneOrEach[Target] | None = None  # by route, service or cell
    cost: OneOrEach[Cost] | None = None  # of one channel, by link
    module: OneOrEach[PositiveCount] | None = None
    fixed: list[Name] | None = None
