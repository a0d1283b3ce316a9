"""Capacities and bandwidths in the user's unit, as whole numbers of channels."""

import math
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from rarecall.core.errors import InputError, listed
from rarecall.files.fields import MAX_COUNT, exactly, plain

Size = int | float | Fraction  # in the user's unit


def channel_of(link: str, sizes: Collection[Size]) -> Fraction:
    """The largest that a link's `sizes` are all multiples of; but 1 if they are whole numbers."""
    if all(isinstance(size, int) for size in sizes):
        return Fraction(1)
    exact = sorted({exactly(size) for size in sizes if size})
    channel = _greatest_common_divisor(exact)
    if channel.denominator == 1 and max(exact, default=0) <= MAX_COUNT:
        return Fraction(1)
    if exact[-1] / channel > MAX_COUNT:
        finest = sorted(exact, key=lambda size: -size.denominator)
        raise InputError(
            f"on the link '{link}', {listed([str(plain(size)) for size in finest], 5)} have no"
            f" common unit above {float(channel):.3g}, which makes more than the limit of"
            f" {MAX_COUNT:,} channels; round them, or use a unit in which they are whole numbers",
            (link,),
        )
    return channel


def in_channels(sizes: Mapping[str, Size], channel: Mapping[str, Fraction]) -> dict[str, int]:
    """By link. `channel` may leave out those where it is 1."""
    return {
        link: int(exactly(size) / channel[link] if link in channel else size)
        for link, size in sizes.items()
    }


def _greatest_common_divisor(sizes: Iterable[Fraction]) -> Fraction:
    numerator, denominator = 0, 1
    for size in sizes:
        numerator = math.gcd(numerator, size.numerator)
        denominator = math.lcm(denominator, size.denominator)
    return Fraction(numerator, denominator)
