"""From a network to the arrays of a system."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from rarecall.core.jit import unshared
from rarecall.models.umts.maps.arrays import Maps
from rarecall.models.umts.maps.traffic import HOUR, average_load, most_mean_users
from rarecall.models.umts.network import UmtsNetwork
from rarecall.models.umts.services import CircuitSource, Service
from rarecall.models.umts.settings import Limits, Radio
from rarecall.models.umts.system.evaluation import COUNTER, EDGES, LOCATED
from rarecall.models.umts.system.records import (
    EVENT,
    HANDOVER,
    RULES,
    SERVICE,
    STATUS,
    USER,
    Record,
)
from rarecall.models.umts.system.state import Air, Land, System, Tally, new_roster

CHIP_RATE = 3.84e6
_MOST_UPLINK_LOAD = 0.99  # a noise rise of 20 dB
_UPLINK_SHARE = {"both": np.nan, "uplink": 1.0, "downlink": 0.0, "either": 0.5}


def ratio(decibels: Any) -> Any:
    return 10 ** (np.asarray(decibels) / 10)


def watts(dbm: Any) -> Any:
    return ratio(dbm) / 1000


def land_of(maps: Maps) -> Land:
    """The slow part of a system, which all settings and chains on these maps can share."""
    sums, indices = [np.zeros(0)], [np.zeros(0, int)]
    for service in np.flatnonzero(maps.attempts.any(axis=(1, 2))):
        load = average_load(maps, int(service)).ravel()
        (index,) = np.nonzero(load > 0)
        sums.append(load[index])
        indices.append(index + service * load.size)
    attempts = maps.attempts.ravel() / HOUR
    (starts,) = np.nonzero(attempts)
    return Land(
        *(maps.gain, maps.dwell, maps.turning, maps.environment, maps.shares, maps.cells.site),
        np.concatenate(sums).cumsum(),
        np.concatenate(indices),
        attempts[starts].cumsum(),
        starts,
    )


def new_system(network: UmtsNetwork, land: Land, pieces: int, probes: int = 0) -> System:
    """Empty, until it draws a snapshot. A window is to have `pieces`."""
    cells, slots = len(network.cells), _slots(network.maps)
    users = np.zeros(slots, USER)
    users["slot"] = np.arange(slots)
    rules = _rules(network)
    rules.pieces, rules.probes = pieces, probes
    services = _services(network.maps.services, network.radio).copy()
    services["counted"] = network.counted_services
    return System(
        rules=rules,
        status=unshared((1,), STATUS)[0],
        services=services,
        handover=_handover(network),
        land=land,
        air=Air(np.zeros((2, cells, cells)), *(unshared((2, cells), float) for _ in range(4))),
        tally=new_tally(network, *map(np.zeros, tally_shapes(network), (float, int, int))),
        users=users,
        gain=np.zeros((slots, cells)),
        due=np.zeros((slots, cells)),
        visited=np.zeros((slots, cells), bool),
        present=new_roster(slots),
        watched=new_roster(slots),
        times=np.full(2 * slots, np.inf),
        winners=np.zeros(2 * slots, int),
        crowded=np.zeros(cells, bool),
    )


def new_tally(network: UmtsNetwork, *counters: np.ndarray) -> Tally:
    sums, pixels, histograms = counters
    return Tally(sums, pixels, histograms, EDGES, network.counted_cells)


def tally_shapes(network: UmtsNetwork) -> list[tuple[int, ...]]:
    """Of the sums, the pixels and the histograms."""
    return [
        (len(COUNTER), len(network.cells) + len(network.maps.services)),
        (*network.maps.grid.shape, LOCATED),
        (len(EDGES), len(network.maps.services), EDGES.shape[1] + 1),
    ]


def _slots(maps: Maps) -> int:
    """Ten standard deviations more than if every user got in, and on the slowest bearer."""
    mean = most_mean_users(maps)
    return math.ceil(mean + 10 * math.sqrt(mean) + 30)


def _rules(network: UmtsNetwork) -> Record:
    radio, control = network.radio, network.control
    rules = np.zeros(1, RULES)[0]
    rules.idle_total = watts([radio.uplink_noise, radio.pilot_power])
    rules.link_limit = watts([radio.mobile_power, radio.link_power])
    rules.cell_power, rules.downlink_noise = watts([radio.cell_power, radio.downlink_noise])
    rules.orthogonality = radio.orthogonality
    rules.least_gain = ratio(radio.least_pilot - radio.pilot_power)
    rules.interference = control.other_cells + np.array([1, 1 - radio.orthogonality])

    def totals(limits: Limits) -> list[float]:
        uplink = min(limits.uplink, _MOST_UPLINK_LOAD)
        return [rules.idle_total[0] / (1 - uplink), limits.downlink * rules.cell_power]

    def nominal(limits: Limits) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return [limits.uplink, 1 - radio.idle_load / limits.downlink] / rules.interference

    if control.load == "measured":
        rules.admission_total = totals(control.admission)
        rules.congestion_total = totals(control.congestion)
        rules.admission_nominal = rules.congestion_nominal = np.inf
    else:  # what the cells can do at all still limits them
        rules.admission_total = rules.congestion_total = totals(Limits(uplink=1, downlink=1))
        rules.admission_nominal = nominal(control.admission)
        rules.congestion_nominal = nominal(control.congestion)
    rules.ceiling = 1.001 * rules.congestion_total
    rules.upgrade_interval = control.upgrade_interval
    rules.adaptive, rules.report_weight = control.load == "adaptive", control.report_weight
    rules.report_interval = control.report_interval if network.has_reports else np.inf

    grouping = network.grouping
    rules.threshold = rules.weight = grouping.threshold
    rules.weight[[EVENT.uplink_activity, EVENT.downlink_activity]] = grouping.activity
    for event, weight in (EVENT.move, grouping.move), (EVENT.end, grouping.end):
        rules.weight[event] = grouping.threshold if weight is None else weight
    rules.keep_initial = network.evaluate.initial_sessions == "keep"
    rules.keep_unfinished = network.evaluate.unfinished_sessions == "keep"
    return rules


def _handover(network: UmtsNetwork) -> np.ndarray:
    given, cells = network.handover_by_cell, np.zeros(len(network.cells), HANDOVER)
    cells["static_range"] = ratio(-given["reporting_range"])
    cells["addition"] = ratio(given["addition"] / 2 - given["reporting_range"])
    cells["deletion"] = ratio(-given["deletion"] / 2 - given["reporting_range"])
    cells["replacement"] = ratio(given["replacement"] / 2)
    cells["time_to_trigger"], cells["active_set"] = given["time_to_trigger"], given["active_set"]
    return cells


@lru_cache(1)
def _services(services: tuple[Service, ...], radio: Radio) -> np.ndarray:
    """Kept, since making them for each chain would take most of a short run."""
    return np.array([_service(service, radio) for service in services])


def _service(service: Service, radio: Radio) -> Record:
    record, source = np.zeros(1, SERVICE)[0], service.source
    record.uplink_share, record.bearers = _UPLINK_SHARE[service.links], len(service.bearers)
    activity = source.activity if isinstance(source, CircuitSource) else 1
    for index, bearer in enumerate(service.bearers):
        target = ratio([bearer.uplink_eb_n0, bearer.downlink_eb_n0]) * bearer.rate / CHIP_RATE
        factors = np.outer([radio.idle_rate, 1], [1, ratio(-radio.soft_handover_gain)])
        uplink, downlink = target[:, None, None] * factors
        # The uplink's share is of all that the cell receives, the link itself included.
        record.rate[index], record.share[index] = bearer.rate, [uplink / (1 + uplink), downlink]
        record.nominal[index] = record.share[index, :, :, 0] @ [1 - activity, activity]
    if isinstance(source, CircuitSource):
        record.duration, record.phase = source.duration, (source.off, source.on)
        return record
    record.packets, record.reading, record.shape = True, source.reading, source.shape
    record.another_call, record.another_packet = 1 - 1 / source.calls, 1 - 1 / source.packets
    record.sending = 1 - (source.calls - 1) * source.reading / service.mean_duration
    record.least_bits, record.mean_bits = 8 * source.least_packet_bytes, 8 * source.packet_bytes
    record.most_bits = 8 * source.most_packet_bytes
    return record
