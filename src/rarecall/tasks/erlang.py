"""One group of channels: any two of load, channels and blocking give the third.

This is plain Python, since importing numpy or numba takes longer than any answer. The kernels in
models/loss/single_link.py take a step for each channel, and the sum here some 50 times the root of
their number at most.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Any, NamedTuple

from rarecall.core.errors import InputError

MOST_CHANNELS = 10**8
MOST_SOURCES = 10**12
SMALLEST = 1e-300  # of a blocking that is sure to keep its digits
_MOST_LOAD = 1e15


class Trunk(NamedTuple):
    """A group of channels and its traffic. The last three are None for Poisson arrivals."""

    load: float  # offered by all sources together, in Erlang: what is carried and what is lost
    channels: int
    blocking: float  # the share of calls lost (call congestion)
    carried: float  # in Erlang
    sources: int | None = None
    load_per_idle_source: float | None = None
    time_congestion: float | None = None  # the share of time with all channels busy


def erlang_b(load: float, channels: int) -> float:
    """The share of calls lost when `load` Erlang of Poisson traffic are offered to `channels`."""
    load = _number("load", load, _MOST_LOAD)
    return 1 / (1 + _odds(load, _count("channels", channels, MOST_CHANNELS), None))


def erlang(
    load: float | None = None,
    channels: int | None = None,
    blocking: float | str | None = None,
    sources: int | None = None,
    load_per_idle_source: float | None = None,
) -> Trunk:
    """From two of `load`, `channels` and `blocking` (0.01 or "1%"), the third.

    That is the blocking, the fewest channels that keep it, or the most load that does. The formula
    is Erlang's B, or with `sources` Engset's, where `load_per_idle_source` may replace `load`.
    """
    return solve(str, load, channels, blocking, sources, load_per_idle_source)


def solve(
    spelt: Callable[[str], str],
    load: Any,
    channels: Any,
    blocking: Any,
    sources: Any,
    load_per_idle_source: Any,
) -> Trunk:
    """`erlang`, whose messages name each keyword as `spelt` gives it."""
    per_idle = load_per_idle_source
    if per_idle is not None and (sources is None or load is not None):
        raise InputError(
            f"{spelt('load_per_idle_source')} needs {spelt('sources')}, and takes the place of"
            f" {spelt('load')}"
        )
    if sum(given is not None for given in (load, per_idle, channels, blocking)) != 2:
        raise InputError(
            f"give two of {spelt('load')}, {spelt('channels')} and {spelt('blocking')}, and the"
            " third is found"
        )
    if sources is not None:
        sources = _count(spelt("sources"), sources, MOST_SOURCES, least=1)
    if load is not None:
        load = _number(spelt("load"), load, _MOST_LOAD)
    if per_idle is not None:
        per_idle = _number(spelt("load_per_idle_source"), per_idle, _MOST_LOAD)
    if channels is not None:
        channels = _count(spelt("channels"), channels, MOST_CHANNELS)
    if blocking is not None:
        blocking = _share(spelt("blocking"), blocking)

    if channels is None:
        # Where the target is just met, the carried load is known, and with it the idle sources.
        rate = per_idle if load is None else _rate(load, load * (1 - blocking), sources)
        channels = _fewest_channels(rate, blocking, sources)
    if load is None:
        rate = _most_rate(channels, blocking, sources) if per_idle is None else per_idle
        return _trunk(rate, channels, sources)
    return _trunk(_rate_that_offers(load, channels, sources), channels, sources)._replace(load=load)


def _odds(rate: float, channels: int, sources: int | None, enough: float = math.inf) -> float:
    """The time with a channel free over that with none, or a part of it above `enough`.

    `rate` is the load of each idle source, or without `sources` the whole load. The states are
    summed from the full one down, until they add nothing. Nothing is subtracted.
    """
    if channels and (rate == 0 or (sources is not None and sources < channels)):
        return math.inf
    total, term, enough = 0.0, 1.0, min(enough, 1e308)
    for busy in range(channels, 0, -1):
        term *= busy / (rate if sources is None else rate * (sources - busy + 1))
        total += term
        if total > enough or term <= 1e-20 * total:
            break
    return total if total <= 1e308 else math.inf


def _others(sources: int | None) -> int | None:
    """A call finds the channels as they would be without its own source."""
    return None if sources is None else sources - 1


def _trunk(rate: float, channels: int, sources: int | None) -> Trunk:
    odds = _odds(rate, channels, _others(sources))
    blocking, passing = 1 / (1 + odds), odds / (1 + odds) if odds < math.inf else 1.0
    if sources is None:
        return Trunk(rate, channels, blocking, rate * passing)
    load = sources * rate / (1 + rate * passing)
    full = 1 / (1 + _odds(rate, channels, sources))
    return Trunk(load, channels, blocking, load * passing, sources, rate, full)


def _rate(load: float, carried: float, sources: int | None) -> float:
    """The `rate` of `_odds`, from the loads that are offered and carried."""
    if sources is None:
        return load
    if carried >= sources:
        raise InputError(
            f"{sources:,} sources cannot keep {carried:g} Erlang in progress, since each makes one"
            " call at a time; the load is that of all sources together, so lower it or add sources"
        )
    return load / (sources - carried)


def _rate_that_offers(load: float, channels: int, sources: int | None) -> float:
    if sources is None or load == 0:
        return load

    def excess(rate: float) -> float:
        passing = 1 - 1 / (1 + _odds(rate, channels, sources - 1, enough=1e17))
        return math.log(sources * rate / (1 + rate * passing) / load)

    low, high = load / sources, _rate(load, min(load, channels), sources)
    return _root(excess, low, high) if 0 < low < high else high


def _fewest_channels(rate: float, blocking: float, sources: int | None) -> int:
    wanted = (1 - blocking) / blocking * (1 - 1e-14)  # a tie meets the target

    def suffice(channels: int) -> bool:
        return _odds(rate, channels, _others(sources), wanted) >= wanted

    channels = bisect_left(range(MOST_CHANNELS + 1), True, key=suffice)
    if channels > MOST_CHANNELS:
        raise InputError(f"that takes more than {MOST_CHANNELS:,} channels; lower the load")
    return channels


def _most_rate(channels: int, blocking: float, sources: int | None) -> float:
    if channels == 0:
        raise InputError("without a channel every call is lost, at any load; give 1 or more")
    if sources is not None and sources <= channels:
        raise InputError(
            f"{sources:,} sources lose no call on {channels:,} channels, at any load; give fewer"
            " channels than sources"
        )
    wanted = (1 - blocking) / blocking

    def excess(rate: float) -> float:
        return math.log(wanted) - math.log(_odds(rate, channels, _others(sources)))

    # The odds are at least their first term, and at most the geometric series that it begins.
    scale = channels if sources is None else channels / (sources - channels)
    return _root(excess, scale / wanted, scale / (1 - blocking))


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where `rising` passes 0: false position (the Illinois rule) on a logarithmic scale."""
    below, above, moved = rising(low), rising(high), 0
    while below < 0 < above and high > low * (1 + 1e-15):
        share = below / (below - above) if math.isfinite(below) else 0.5
        middle = low * (high / low) ** share
        if not low < middle < high:
            return min(middle, high)
        found = rising(middle)
        if found <= 0:
            low, below, above, moved = middle, found, above / (2 if moved < 0 else 1), -1
        else:
            high, above, below, moved = middle, found, below / (2 if moved > 0 else 1), 1
    return high if below < 0 and above <= 0 else low


def _float(given: Any) -> float:
    try:
        return math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _number(name: str, given: Any, most: float) -> float:
    if not 0 <= _float(given) <= most:
        raise InputError(f"{name} {given}: give one number from 0 to {most:g}, such as 12.5")
    return abs(float(given))


def _count(name: str, given: Any, most: int, least: int = 0) -> int:
    if not (least <= _float(given) <= most and float(given).is_integer()):
        raise InputError(f"{name} {given}: give one whole number from {least} to {most:,}")
    return int(float(given))


def _share(name: str, given: Any) -> float:
    share = _float(given)
    if isinstance(given, str) and given.strip().endswith("%"):
        share = _float(given.strip()[:-1].replace(",", ".")) / 100
    if not SMALLEST <= share < 1:
        raise InputError(
            f"{name} {given}: give a share from {SMALLEST:g} to below 1, such as 0.01, or a"
            " percentage with its sign, such as 1%"
        )
    return share
