"""The traffic sources of section 6.2.4: circuits with on and off phases, and packet calls."""

import numpy as np

from rarecall.core.jit import Index, routine
from rarecall.models.umts.system.records import DOWNLINK, EVENT, NONE, UPLINK, Record


@routine
def begin(service: Record, user: Record, now: float, rng: np.random.Generator) -> bool:
    """Start a session, or take up one of a snapshot midway. False if the user is reading."""
    user.uses[UPLINK] = user.uses[DOWNLINK] = True
    if not np.isnan(service.uplink_share):
        user.uses[UPLINK] = rng.random() < service.uplink_share
        user.uses[DOWNLINK] = not user.uses[UPLINK]
    if service.packets:
        if user.initial and rng.random() >= service.sending:
            read(service, user, now, rng)
            return False
        begin_call(service, user, now, rng)
        if user.initial:
            user.bits = _rest_of_packet(service, rng) + _further_packets(service, rng)
        return True
    # All these times are exponential, so what is left of one is like a new one.
    user.timer[EVENT.end] = now + service.duration * rng.standard_exponential()
    off, on = service.phase[0], service.phase[1]
    for direction in range(2):
        user.on[direction] = True
        if user.uses[direction] and off > 0:
            user.on[direction] = rng.random() * (on + off) < off
            toggle(service, user, direction, now, rng)
    return True


@routine
def toggle(
    service: Record, user: Record, direction: Index, now: float, rng: np.random.Generator
) -> None:
    user.on[direction] = not user.on[direction]
    user.timer[direction] = now + service.phase[1 * user.on[direction]] * rng.standard_exponential()


@routine
def begin_call(service: Record, user: Record, now: float, rng: np.random.Generator) -> None:
    """Its end is set once it has a bearer."""
    user.on[UPLINK] = user.on[DOWNLINK] = True
    user.bits, user.bits_at = _packet(service, rng) + _further_packets(service, rng), now


@routine
def read(service: Record, user: Record, now: float, rng: np.random.Generator) -> None:
    user.timer[EVENT.packet] = now + service.reading * rng.standard_exponential()


@routine
def change_bearer(service: Record, user: Record, bearer: Index, now: float) -> None:
    """A packet call takes as long as its data need. A circuit's end does not move."""
    if service.packets:
        if user.bearer != NONE:
            user.bits -= (now - user.bits_at) * service.rate[user.bearer]
        user.bits_at = now
        user.timer[EVENT.packet] = now + max(user.bits, 0) / service.rate[bearer]
    user.bearer = bearer
    user.slowed |= bearer > 0


@routine
def _packet(service: Record, rng: np.random.Generator) -> float:
    length = service.least_bits * np.exp(rng.standard_exponential() / service.shape)
    return min(length, service.most_bits)


@routine
def _further_packets(service: Record, rng: np.random.Generator) -> float:
    bits = 0.0
    while rng.random() < service.another_packet:
        bits += _packet(service, rng)
    return bits


@routine
def _rest_of_packet(service: Record, rng: np.random.Generator) -> float:
    """At a random instant. Its density is the packets' CCDF over their mean, here inverted."""
    area = rng.random() * service.mean_bits
    if area < service.least_bits:
        return area
    excess = service.shape - 1
    return service.least_bits * (1 - excess * (area / service.least_bits - 1)) ** (-1 / excess)
