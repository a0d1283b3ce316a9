"""What the scenarios of all models share."""

from abc import abstractmethod
from functools import cached_property

from rarecall.scenarios.fields import Section
from rarecall.scenarios.network import LossNetwork


class Scenario(Section):
    model: str

    @abstractmethod
    def build(self) -> LossNetwork:
        """Check what single keys cannot show, and generate the network."""

    @cached_property
    def network(self) -> LossNetwork:
        return self.build()

    def describe(self) -> str:
        """JSON that gives this scenario again, with no need of any other file."""
        return self.model_dump_json(exclude_none=True)
