"""The methods for cellular networks. With product form, those of loss networks serve too."""

import numpy as np

from rarecall.core.results import described
from rarecall.engines.chains import stream
from rarecall.models.cellular.chain import chain_sums
from rarecall.models.cellular.choice import issc_beats_splitting
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.handover_fixed_point import handover_fixed_point
from rarecall.models.cellular.handover_tally import tally_of
from rarecall.models.cellular.issc import CycleSampler
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.restart import CellSplitting
from rarecall.models.cellular.ribs import DYNAMIC, PLAIN, STATIC
from rarecall.models.loss import methods as loss
from rarecall.models.loss.any_policy import AnyPolicy, lacking_product_form
from rarecall.models.loss.stages import in_stages
from rarecall.models.request import Answer, Method, Request
from rarecall.stats.batch_means import Estimates

MEASURES = {"a-cycles": PLAIN, "static-issc": STATIC, "dynamic-issc": DYNAMIC}


def _on_cycles(name: str) -> Method:
    def method(network: CellNetwork, request: Request) -> Answer:
        request.begin(name)
        sampler = CycleSampler(network, MEASURES[name])
        sampler.choose_subsampling(stream(request.seed, "pilot"), request.deadline)
        return request.simulate(name, sampler)

    return method


def auto(network: CellNetwork, request: Request) -> Answer:
    """Where calls keep their channels, and stay in their cells."""
    if answer := _ANY_POLICY.quickly(network, request):
        return answer
    request.begin("naive")
    model = CellSplitting(network)
    cells = np.broadcast_to(request.needed(), 1 + network.routes)[1:]
    if issc_beats_splitting(network, max(len(np.unique(model.alike[cells])), 1)):
        return _ON_CYCLES["dynamic-issc"](network, request)
    return in_stages(model, request, count_first=True)


def _fixed_point(network: HandoverNetwork, request: Request) -> Answer:
    sums, converged = handover_fixed_point(network, request.deadline)
    return Answer.approximate(tally_of(network).values(sums[None, None]), converged)


_ANY_POLICY = AnyPolicy(tally_of, CellSplitting, chain_sums)
_ON_CYCLES = {name: _on_cycles(name) for name in MEASURES}
_PRODUCT_FORM = loss.METHODS | _ON_CYCLES
_KEPT_CHANNELS = _ANY_POLICY.methods() | _ON_CYCLES | {"auto": auto}
_HANDOVER = _ANY_POLICY.methods() | {"fixed-point": _fixed_point}


def _answer(name: str, network: CellNetwork, request: Request) -> Answer:
    if not isinstance(network, HandoverNetwork):
        methods = _PRODUCT_FORM if network.product_form else _KEPT_CHANNELS
        cause = f"the assignment {network.assignment}"
    elif network.rate or network.guard:
        methods, cause = _HANDOVER, "the key 'handover'"
    else:
        return _without_moves(name, network, request)
    if name not in methods:
        raise lacking_product_form(name, cause, methods)
    return methods[name](network, request)


def _without_moves(name: str, network: HandoverNetwork, request: Request) -> Answer:
    """Every method of the cells serves, and no call is dropped."""
    rows, plain = len(network.labels()), 1 + network.routes

    def whole(column: np.ndarray) -> np.ndarray:
        return np.append(column, np.full(rows - plain, column.dtype == bool, column.dtype))

    def progress(found: Estimates | None) -> None:
        request.progress(found and Estimates(*map(whole, found)))

    own = request._replace(
        progress=progress,
        floor=np.broadcast_to(request.floor, rows)[:plain],
        needed=lambda: np.broadcast_to(request.needed(), rows)[:plain],
        feeding=lambda found: np.broadcast_to(request.feeding(Estimates(*map(whole, found))), rows)[
            :plain
        ],
    )
    answer = _answer(name, network.without_handover, own)
    value, low, high, resolved = map(whole, answer[1:5])
    if np.isnan(low[0]):  # an approximation
        low = high = np.full(rows, np.nan)
    return answer._replace(value=value, low=low, high=high, resolved=resolved)


def _method(name: str) -> Method:
    return lambda network, request: _answer(name, network, request)._replace(more=_centres(network))


def _centres(network: CellNetwork) -> dict[str, tuple]:
    meaning = described("place of the cell's centre", "cell widths")
    return {name: ("row", np.append(np.nan, x), meaning) for name, x in network.places().items()}


METHODS = {name: _method(name) for name in _PRODUCT_FORM}
