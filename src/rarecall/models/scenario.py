"""What the scenarios of all models share."""

from abc import abstractmethod
from functools import cached_property
from typing import Generic, Protocol, TypeVar

from rarecall.core.measures import (
    Label,
)
from rarecall.files.fields import Section
from rarecall.models.goals import Goals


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

    def describe(self) -> str:
        """JSON that gives this scenario again, with no need of any other file."""
        return self.model_dump_json(exclude_none=True)
