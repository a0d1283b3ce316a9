"""All the calls that a policy may give an arrival. They have equal chances."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from rarecall.core.jit import Index, by_class
from rarecall.engines.calls.policies import REFUSED, Policy, RandomFit, choose
from rarecall.engines.calls.resources import call_on, in_use


class Choices(Protocol):
    """A named tuple, whose method is compiled."""

    @property
    def channels_alike(self) -> bool:
        """Whether renumbering the channels changes nothing that follows."""

    def list_choices(self, policy: Any, state: np.ndarray, group: Index, calls: np.ndarray) -> int:
        """Write them to `calls`, and return how many; 0 if it refuses."""


list_choices: Any = by_class(Choices.list_choices)


class OneChoice(NamedTuple):
    """The policy gets no generator, so one that draws at random fails to compile."""

    channels_alike: bool = False

    def list_choices(self, policy: Any, state: np.ndarray, group: Index, calls: np.ndarray) -> int:
        calls[0] = choose(policy, state, group, None)  # type: ignore[arg-type]
        return int(calls[0] != REFUSED)


class AnyChannel(NamedTuple):
    channels_alike: bool = True

    def list_choices(self, policy: Any, state: np.ndarray, group: Index, calls: np.ndarray) -> int:
        found = 0
        for channel in range(policy.resources.channels):
            if not in_use(policy.resources, state, group, channel >> 6) >> (channel & 63) & 1:
                calls[found] = call_on(group, channel)
                found += 1
        return found


def choices_of(policy: Policy) -> Choices:
    return AnyChannel() if isinstance(policy, RandomFit) else OneChoice()
