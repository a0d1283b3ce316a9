"""The methods for cellular networks. With product form, those of loss networks serve too."""

import numpy as np

from rarecall.core.results import described
from rarecall.engines.chains import stream
from rarecall.models.cellular.choice import issc_beats_splitting
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.handover_tally import HandoverTally
from rarecall.models.cellular.issc import CycleSampler
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.restart import CellSplitting
from rarecall.models.cellular.ribs import DYNAMIC, PLAIN, STATIC
from rarecall.models.loss import methods as loss
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.loss.stages import in_stages
from rarecall.models.request import Answer, Method, Request

MEASURES = {"a-cycles": PLAIN, "static-issc": STATIC, "dynamic-issc": DYNAMIC}


def naive(network: CellNetwork, request: Request) -> Answer:
    tally = HandoverTally(network) if isinstance(network, HandoverNetwork) else None
    return request.simulate("naive", NaiveSampler(network, tally))


def restart(network: CellNetwork, request: Request) -> Answer:
    request.begin("restart")
    return in_stages(CellSplitting(network), request, count_first=False)


def _on_cycles(name: str) -> Method:
    def method(network: CellNetwork, request: Request) -> Answer:
        request.begin(name)
        sampler = CycleSampler(network, MEASURES[name])
        sampler.choose_subsampling(stream(request.seed, "pilot"), request.deadline)
        return request.simulate(name, sampler)

    return method


def auto(network: CellNetwork, request: Request) -> Answer:
    request.begin("naive")
    model = CellSplitting(network)
    if model.handover is None and issc_beats_splitting(network, len(np.unique(model.alike))):
        return _ON_CYCLES["dynamic-issc"](network, request)
    return in_stages(model, request, count_first=True)


_ON_CYCLES = {name: _on_cycles(name) for name in MEASURES}
_ANY_POLICY: dict[str, Method] = {"auto": auto, "naive": naive, "restart": restart}
_PRODUCT_FORM = loss.METHODS | _ON_CYCLES


def _by_policy(name: str) -> Method:
    def method(network: CellNetwork, request: Request) -> Answer:
        if isinstance(network, HandoverNetwork):
            methods, cause = _ANY_POLICY, "the key 'handover'"
        else:
            methods, cause = _ANY_POLICY | _ON_CYCLES, f"the assignment {network.assignment}"
        if network.product_form:
            methods = _PRODUCT_FORM
        if name not in methods:
            raise loss.lacking_product_form(name, cause, methods)
        answer = methods[name](network, request)
        return answer._replace(more=_centres(network))

    return method


def _centres(network: CellNetwork) -> dict[str, tuple]:
    meaning = described("place of the cell's centre", "cell widths")
    rest = np.full(len(network.labels()) - 1 - network.routes, np.nan)
    places = network.places().items()
    return {name: ("row", np.concatenate([[np.nan], x, rest]), meaning) for name, x in places}


METHODS = {name: _by_policy(name) for name in _PRODUCT_FORM}
