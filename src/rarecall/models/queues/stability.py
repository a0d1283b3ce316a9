"""A trial run of the stations that are stable only if enough jobs are lost before them."""

from dataclasses import replace

import numpy as np

from rarecall.core.errors import InputError
from rarecall.engines.chains import new_counts, stream
from rarecall.models.queues.network import QueueNetwork
from rarecall.models.queues.samplers import NaiveSampler
from rarecall.models.queues.stations import jobs_of

_PARTS = 32


def check_growth(network: QueueNetwork) -> None:
    """Refuse a station that fills up steadily. The scenario's own check has to guess the losses."""
    if np.isinf(network.capacity).all():
        return
    roomy = replace(network, capacity=np.where(network.capacity > 0, np.inf, 0))
    doubtful = (roomy.load >= 1 - 1e-12) & np.isinf(network.capacity)
    if not doubtful.any():
        return
    network = replace(network, watched=doubtful, above=0).upstream()
    sampler = NaiveSampler(network)
    chain, lengths = sampler.start(stream(0, "stability")), []
    for _ in range(_PARTS + 1):
        sampler.advance(chain, sampler.chunk // 16, np.zeros(sampler.shape), new_counts(sampler))
        lengths.append(jobs_of(chain[0], network.stations).copy())
    growth = np.diff(lengths, axis=0)
    # Even a queue at load 1 wanders by no more than a few of these standard errors.
    grows = growth.mean(axis=0) > 6 * (growth.std(axis=0) + 1) / np.sqrt(_PARTS)
    for i in np.flatnonzero(grows & network.watched)[:1]:
        raise InputError(
            f"station '{network.names[i]}' is unstable: its queue grew to {lengths[-1][i]:,.0f}"
            " jobs in a trial run; raise its service_rate or servers, or give it a capacity"
        )
