"""What the scenarios of all models share."""

from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Any, Generic, Protocol, TypeVar

from pydantic import BeforeValidator, Field

from rarecall.core.measures import Label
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
    """The section `plan`: what `rarecall plan` is to reach, and with what."""

    target: OneOrEach[Target] | None = None  # by route, service or cell
    cost: OneOrEach[Cost] | None = None  # of one channel, by link
    module: OneOrEach[PositiveCount] | None = None
    fixed: list[Name] | None = None


class Network(Protocol):
    """A scenario as arrays, on which its model's methods work."""

    def labels(self) -> list[Label]:
        """The (measure, of) of each result row."""


_N = TypeVar("_N", bound=Network)


class Scenario(Section, Generic[_N]):
    model: str
    plan: Goals | None = None  # read only by `rarecall plan`

    @abstractmethod
    def build(self) -> _N:
        """Check what single keys cannot show, and generate the network."""

    @cached_property
    def network(self) -> _N:
        return self.build()

    def goals(self) -> Goals:
        """Its `plan`, in the names and the order of its network."""
        return self.plan or Goals()

    def describe(self) -> str:
        """JSON that gives this scenario again, with no need of any other file."""
        return self.model_dump_json(exclude_none=True)
