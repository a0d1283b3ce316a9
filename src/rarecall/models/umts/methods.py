"""The methods for UMTS. Beside the rows, each gives maps by pixel and histograms by session."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from rarecall.core.errors import InputError
from rarecall.core.results import described
from rarecall.engines.chains import new_counts, stream
from rarecall.engines.stopping import growing
from rarecall.models.request import Answer, Method, Request
from rarecall.models.umts.maps.dataset import overview
from rarecall.models.umts.measures import ADAPTIVE, STATISTICS
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.sampler import UmtsSampler, rows
from rarecall.models.umts.system.evaluation import COUNTER, EDGES, HISTOGRAMS
from rarecall.stats.batch_means import Estimates

_PILOT_SNAPSHOTS = 50


def static(network: UmtsNetwork, request: Request) -> Answer:
    seen = [name for name in network.statistics if STATISTICS[name].needs == "snapshot"]
    for name in set(network.evaluate.statistics or ()).difference(seen):
        raise InputError(
            f"evaluate.statistics: no time passes in a static run, so it has no {name};"
            " remove that, or use the method short-term or dynamic"
        )
    network = replace(network, evaluate=network.evaluate.model_copy(update={"statistics": seen}))
    return _simulate("static", network, 0, request)


def short_term(network: UmtsNetwork, request: Request) -> Answer:
    return _simulate("short-term", network, network.window, request)


def dynamic(network: UmtsNetwork, request: Request) -> Answer:
    return _simulate("dynamic", network, math.inf, request)


def auto(network: UmtsNetwork, request: Request) -> Answer:
    """Windows, unless they would bias the answer."""
    if not network.maps.attempts.any():
        return short_term(network, request)
    pilot = UmtsSampler(network, 0)
    chain = pilot.start(stream(request.seed, "pilot"))
    sums, counts = np.zeros(pilot.shape), new_counts(pilot)
    for _ in range(_PILOT_SNAPSHOTS):
        pilot.advance(chain, 1, sums, counts)
        if _bias_of_windows(network, sums) or request.deadline.expired:
            return _run("dynamic", UmtsSampler(network, math.inf, pilot.land), request)
    return _run("short-term", UmtsSampler(network, network.window, pilot.land), request)


def _bias_of_windows(network: UmtsNetwork, sums: np.ndarray) -> str | None:
    """Its cause, if the settings or the sums of some windows show one."""
    handover, dwell = network.handover_by_cell, network.maps.dwell
    if any(STATISTICS[name].needs == "sessions" for name in network.statistics):
        return "windows cut sessions"
    if network.control.load == "adaptive" or not set(ADAPTIVE).isdisjoint(network.statistics):
        return "the adaptive estimate of a snapshot has no earlier reports"
    if sums[[COUNTER.curbed_snapshots, COUNTER.blocked, COUNTER.slow_starts]].any():
        return "snapshots only approximate what admission and congestion control do"
    # Equal hystereses of up to 1 dB hardly move the shares in handover.
    addition, deletion = handover["addition"], handover["deletion"]
    sticky = handover["time_to_trigger"].any() or (addition != deletion).any()
    sticky = sticky or max(deletion.max(), handover["replacement"].max()) > 1
    events = any(name.startswith("branch_") or "_duration" in name for name in network.statistics)
    if (sticky or events) and ((dwell > 0) & np.isfinite(dwell)).any():
        return "the active sets of a snapshot know no hysteresis or time to trigger"
    return None


def _simulate(method: str, network: UmtsNetwork, window: float, request: Request) -> Answer:
    request.begin(method, network.labels())
    if network.maps.attempts.any():
        return _run(method, UmtsSampler(network, window), request)
    loaded = "downlink_load", "downlink_estimate", "downlink_adaptive_estimate"
    pilots = [what.name in loaded for what, _ in network.labels()]
    idle = Answer.exact(network.radio.idle_load * np.array(pilots))
    return idle._replace(method=method, more=_about(network))


def _run(method: str, sampler: UmtsSampler, request: Request) -> Answer:
    network = sampler.network
    request.begin(method)
    with request.team() as workers:
        for found, sums, _ in growing(sampler, workers, request.seed):
            request.progress(found)
            done = ~request.wanting(found)
            if request.deadline.expired or (done | _hopeless(network, found, sums)).all():
                break
    if method != "dynamic" and (cause := _bias_of_windows(network, sums.sum(axis=(0, 1)))):
        message = f"{cause}, and the intervals leave out that bias; the method dynamic has none"
        warnings.warn(message, stacklevel=1)
    more = _about(network) | _details(sampler)
    answer = request.answer(method, found)._replace(more=more)
    if request.deadline.expired:
        return answer
    return answer._replace(
        shortfall=f"{np.count_nonzero(~done)} of {len(done)} rows are of events that never"
        " occurred, and have only a bound; for a closer one, lower evaluate.negligible"
    )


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
    units = [measure.unit for measure, _ in network.labels()]
    sites = {"site": ("site", np.array(network.site_names, object))} if network.site_names else {}
    return (
        overview(network.maps)
        | sites
        | {
            "cell": ("cell", np.array(network.cells, object)),
            "row_units": ("row", np.array(units, object)),
        }
    )


def _details(sampler: UmtsSampler) -> dict[str, Any]:
    pixels, histograms = sampler.pooled(sampler.counts)
    counters = dict(zip(COUNTER._fields, np.moveaxis(pixels, -1, 0), strict=False))
    counters["time"] = sampler.counts[-1]
    more: dict[str, Any] = {}
    for name, (top, bottom, needs, _, units, _) in STATISTICS.items():
        if {top, bottom} <= counters.keys() and (sampler.window or needs == "snapshot"):
            with np.errstate(invalid="ignore", divide="ignore"):
                values = counters[top] / counters[bottom]
            more[f"pixel_{name}"] = ("y", "x"), values, described(f"{name} in a pixel", units)
    if histograms.any():
        more |= {
            "quantity": ("quantity", np.array(HISTOGRAMS, object)),
            "service": ("service", np.array(sampler.network.maps.service_names, object)),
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
