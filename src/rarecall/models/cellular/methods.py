"""The methods for cellular networks. With product form, those of loss networks serve too."""

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.chains import stream
from rarecall.engines.restart.targets import fits_in_memory, run_targets
from rarecall.engines.stopping import Workers, growing
from rarecall.models.cellular.choice import counting_pays, issc_beats_splitting, splitting_events
from rarecall.models.cellular.handover import HandoverNetwork
from rarecall.models.cellular.handover_tally import HandoverTally
from rarecall.models.cellular.issc import CycleSampler
from rarecall.models.cellular.network import CellNetwork
from rarecall.models.cellular.restart import CellTargets
from rarecall.models.cellular.ribs import DYNAMIC, PLAIN, STATIC
from rarecall.models.loss import methods as loss
from rarecall.models.loss.naive import NaiveSampler
from rarecall.models.request import Answer, Method, Request
from rarecall.stats.batch_means import Estimates

MEASURES = {"a-cycles": PLAIN, "static-issc": STATIC, "dynamic-issc": DYNAMIC}


def naive(network: CellNetwork, request: Request) -> Answer:
    tally = HandoverTally(network) if isinstance(network, HandoverNetwork) else None
    return request.simulate("naive", NaiveSampler(network, tally))


def restart(network: CellNetwork, request: Request) -> Answer:
    return request.split(CellTargets(network, request.deadline))


def _on_cycles(name: str) -> Method:
    def method(network: CellNetwork, request: Request) -> Answer:
        request.begin(name)
        sampler = CycleSampler(network, MEASURES[name])
        sampler.choose_subsampling(stream(request.seed, "pilot"), request.deadline)
        return request.simulate(name, sampler)

    return method


def auto(network: CellNetwork, request: Request) -> Answer:
    request.begin("naive")
    splitting = CellTargets(network, request.deadline)
    targets = len(splitting.targets)
    if counting_pays(network, targets, request):
        return _count_then_split(network, splitting.first_alike, request)
    if issc_beats_splitting(network, targets):
        return _FOR_ALL["dynamic-issc"](network, request)
    return request.split(splitting) if fits_in_memory(splitting) else naive(network, request)


def _count_then_split(network: CellNetwork, first_alike: np.ndarray, request: Request) -> Answer:
    """Count until that has cost as much as splitting for the cells that are left would."""
    with request.team() as workers:
        for counted, _, events in growing(NaiveSampler(network), workers, request.seed):
            request.progress(counted)
            left = request.wanting(counted)
            if not left.any() or request.deadline.expired:
                return request.answer_of(workers, "naive", counted)
            targets = len(np.unique(first_alike[left[1:]]))
            if not left[0] and events > splitting_events(network, targets, request.rel_error):
                rest = CellTargets(network, request.deadline, only=left[1:])
                if fits_in_memory(rest):
                    break

    def better(split: Estimates) -> Estimates:
        narrower = split.resolved(request.rel_error) | (split.half_width < counted.half_width)
        pairs = zip(split, counted, strict=True)
        return Estimates(*(np.where(left & narrower, *both) for both in pairs))

    def progress(split: Estimates | None) -> None:
        request.progress(None if split is None else better(split))

    request.begin("restart")
    with Workers(request.workers, request.deadline, progress) as workers:
        split = run_targets(rest, request.wanting, request.seed, workers)
    return request.answer_of(workers, "restart", better(split))


_FOR_ALL = {name: _on_cycles(name) for name in MEASURES}
_ANY_POLICY: dict[str, Method] = {
    "auto": auto,
    "naive": naive,
    **_FOR_ALL,
    "restart": restart,
}
_PRODUCT_FORM = loss.METHODS | _FOR_ALL


def _by_assignment(name: str) -> Method:
    def method(network: CellNetwork, request: Request) -> Answer:
        methods = _PRODUCT_FORM if network.product_form else _ANY_POLICY
        if name not in methods:
            raise InputError(
                f"{name} needs product form, which the assignment {network.assignment} does not"
                f" have; use one of {', '.join(methods)}, or the assignment clique-packing"
            )
        return methods[name](network, request)._replace(more=_centres(network))

    return method


def _centres(network: CellNetwork) -> dict[str, tuple]:
    meaning = described("place of the cell's centre", "cell widths")
    return {name: ("row", np.append(np.nan, x), meaning) for name, x in network.places().items()}


METHODS = {name: _by_assignment(name) for name in _PRODUCT_FORM}
