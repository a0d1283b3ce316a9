"""The methods that need no product form, for links and for cells alike."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from rarecall.core.deadline import Deadline
from rarecall.core.errors import InputError
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.stages import in_stages
from rarecall.models.loss.tally import Tally
from rarecall.models.loss.whole_network import Splitting
from rarecall.models.request import Answer, Method, Request


class AnyPolicy(NamedTuple):
    """From what a model has for them. Each takes its network."""

    tally: Callable[[Any], Tally]
    splitting: Callable[[Any], Splitting]
    chain_sums: Callable[[Any, float, Deadline], np.ndarray | None]

    def methods(self) -> dict[str, Method]:
        return {
            "auto": self.auto,
            "exact": self.exact,
            "naive": self.naive,
            "restart": self.restart,
        }

    def auto(self, network: Any, request: Request) -> Answer:
        if answer := self.quickly(network, request):
            return answer
        request.begin("naive")
        return in_stages(self.splitting(network), request, count_first=True)

    def quickly(self, network: Any, request: Request) -> Answer | None:
        return request.try_exact(lambda: self._solve(network, request.quick_seconds, request))

    def exact(self, network: Any, request: Request) -> Answer:
        if answer := self._solve(network, request.exact_seconds, request):
            return answer
        raise InputError(
            "without product form exact solves the whole Markov chain, which is too large for"
            f" {request.deadline.seconds:g} s; use the method auto"
        )

    def naive(self, network: Any, request: Request) -> Answer:
        return request.simulate("naive", NaiveSampler(network, self.tally(network)))

    def restart(self, network: Any, request: Request) -> Answer:
        request.begin("restart")
        return in_stages(self.splitting(network), request, count_first=False)

    def _solve(self, network: Any, seconds: float, request: Request) -> Answer | None:
        sums = self.chain_sums(network, seconds, request.deadline)
        return None if sums is None else Answer.exact(self.tally(network).values(sums[None, None]))


def lacking_product_form(name: str, cause: str, others: Iterable[str]) -> InputError:
    return InputError(
        f"{name} needs product form, which {cause} takes away; use one of {', '.join(others)}"
    )
