"""The methods for UMTS. Beside the rows, each gives maps by pixel and histograms by session."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rarecall.analysis.batch_means import Estimates
from rarecall.methods.request import Answer, Method, Request
from rarecall.results import described
from rarecall.scenarios.errors import InputError
from rarecall.scenarios.umts.dataset import overview
from rarecall.scenarios.umts.measures import MEASURES
from rarecall.scenarios.umts.network import UmtsNetwork
from rarecall.scenarios.umts.services import SERVICE_NAMES
from rarecall.simulate.chains import new_counts, stream
from rarecall.simulate.sequential import Workers, growing
from rarecall.simulate.umts.evaluation import COUNTER, EDGES, HISTOGRAMS
from rarecall.simulate.umts.sampler import UmtsSampler, rows

_PILOT_SNAPSHOTS = 50


def static(network: UmtsNetwork, request: Request) -> Answer:
    seen = [name for name in network.statistics if MEASURES[name].needs == "snapshot"]
    for name in set(network.evaluate.statistics or ()).difference(seen):
        raise InputError(
            f"evaluate.statistics: no time passes in a static run, so it has no {name};"
            " remove that, or use the method short-term or dynamic"
        )
    network = replace(network, evaluate=network.evaluate.model_copy(update={"statistics": seen}))
    return _simulate("static", network, 0, request)._replace(labels=network.labels())


def short_term(network: UmtsNetwork, request: Request) -> Answer:
    return _simulate("short-term", network, network.window, request)


def dynamic(network: UmtsNetwork, request: Request) -> Answer:
    return _simulate("dynamic", network, math.inf, request)


def auto(network: UmtsNetwork, request: Request) -> Answer:
    """Windows, unless they would cut sessions, or their snapshots would be approximate."""
    if any(MEASURES[name].needs == "sessions" for name in network.statistics):
        return dynamic(network, request)
    if not network.maps.attempts.any():
        return short_term(network, request)
    pilot = UmtsSampler(network, 0)
    chain = pilot.start(stream(request.seed, "pilot"))
    sums, counts = np.zeros(pilot.shape), new_counts(pilot)
    for _ in range(_PILOT_SNAPSHOTS):
        pilot.advance(chain, 1, sums, counts)
        if chain.system.status.crowded_snapshots:
            return _run("dynamic", UmtsSampler(network, math.inf, pilot.land), request)
        if request.clock.expired:
            break
    return _run("short-term", UmtsSampler(network, network.window, pilot.land), request)


def _simulate(method: str, network: UmtsNetwork, window: float, request: Request) -> Answer:
    if network.maps.attempts.any():
        return _run(method, UmtsSampler(network, window), request)
    pilots = [name in ("downlink_load", "downlink_estimate") for name, _ in network.labels()]
    idle = Answer.exact(network.radio.idle_load * np.array(pilots))
    return idle._replace(method=method, more=_about(network))


def _run(method: str, sampler: UmtsSampler, request: Request) -> Answer:
    network = sampler.network
    with Workers(request.workers, request.clock, request.progress) as workers:
        for found, sums, _ in growing(sampler, workers, request.seed):
            request.progress(found)
            done = found.resolved(request.rel_error)
            if request.clock.expired or (done | _hopeless(network, found, sums)).all():
                break
    more = _about(network) | _details(sampler)
    return request.answer(method, found)._replace(more=more)


def _hopeless(network: UmtsNetwork, found: Estimates, sums: np.ndarray) -> np.ndarray:
    """Rows in which nothing has happened, though the system has had many chances of it."""
    total = sums.sum(axis=(0, 1))
    trials = rows(network, total, "trials")
    whole = np.array([of is None for _, of in network.labels()])
    own_whole = np.flatnonzero(whole)[whole.cumsum() - 1]
    negligible = network.evaluate.negligible
    enough = total[COUNTER.attempts, : len(network.cells)].sum() * negligible >= 20
    never = (found.value[own_whole] == 0) & (found.high[own_whole] <= negligible)
    no_chance = (found.value == 0) & (trials == 0)
    return never | (no_chance & enough)


def _about(network: UmtsNetwork) -> dict[str, Any]:
    units = [MEASURES[measure].units for measure, _ in network.labels()]
    return overview(network.maps) | {
        "cell": ("cell", np.array(network.cells, object)),
        "row_units": ("row", np.array(units, object)),
    }


def _details(sampler: UmtsSampler) -> dict[str, Any]:
    pixels, histograms = sampler.pooled(sampler.counts)
    counters = dict(zip(COUNTER._fields, np.moveaxis(pixels, -1, 0), strict=False))
    counters["time"] = sampler.counts[-1]
    more: dict[str, Any] = {}
    for name, (top, bottom, needs, _, units, _) in MEASURES.items():
        if {top, bottom} <= counters.keys() and (sampler.window or needs == "snapshot"):
            with np.errstate(invalid="ignore", divide="ignore"):
                values = counters[top] / counters[bottom]
            more[f"pixel_{name}"] = ("y", "x"), values, described(f"{name} in a pixel", units)
    if histograms.any():
        more |= {
            "quantity": ("quantity", np.array(HISTOGRAMS, object)),
            "service": ("service", np.array(SERVICE_NAMES, object)),
            "edges": (("quantity", "edge"), EDGES, described("upper end of each bin but the last")),
            "histogram": (("quantity", "service", "bin"), histograms, described("sessions")),
        }
    return more


METHODS: dict[str, Method] = {
    "auto": auto,
    "static": static,
    "short-term": short_term,
    "dynamic": dynamic,
}
