"""A state of the chain in a few words: how many calls there are of each kind on each channel.

Paths are of one *kind* if nothing that follows depends on which of them a call is on. Where
channels have no numbers, all calls are on channel 0.
"""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.jit import Index, inline, routine
from rarecall.engines.calls.resources import path_of

_BITS = 62  # of a word


class Fields(NamedTuple):
    """Where a key has each count. That of a kind on a channel is field channel * kinds + kind."""

    kind: np.ndarray  # of each path
    kinds: int
    call: np.ndarray  # one that each field counts
    most: np.ndarray
    word: np.ndarray
    shift: np.ndarray
    mask: np.ndarray
    sorted_mask: int  # of all fields of a channel, if the channels are kept in order; else 0

    @classmethod
    def of(cls, kind: np.ndarray, most: np.ndarray, channels: int, channels_alike: bool) -> Self:
        """`kind` numbers those of the paths from 0, and `most` is each one's calls on a channel."""
        path = np.unique(kind, return_index=True)[1]
        most = np.bincount(kind, most).astype(np.int64)
        bits = [int(n).bit_length() for n in most]
        in_order = channels_alike and sum(bits) <= _BITS
        places, word, shift = [], 0, 0
        for _ in range(channels):
            for k, size in enumerate(bits):
                if shift + (sum(bits) if in_order and k == 0 else size) > _BITS:
                    word, shift = word + 1, 0
                places.append((word, shift, (1 << size) - 1))
                shift += size
        call = (np.arange(channels)[:, None] << 32 | path).ravel()
        where, sorted_mask = np.array(places, np.int64).T.copy(), (1 << sum(bits)) - 1
        return cls(kind, len(path), call, np.tile(most, channels), *where, sorted_mask * in_order)  # type: ignore[call-arg]


@inline
def field_of(fields: Fields, call: int) -> Index:
    return (call >> 32) * fields.kinds + fields.kind[path_of(call)]


@inline
def count_in(fields: Fields, key: np.ndarray, field: Index) -> int:
    return key[fields.word[field]] >> fields.shift[field] & fields.mask[field]


@routine
def sort_channels(fields: Fields, key: np.ndarray) -> None:
    """Make one key of all that differ only in the numbers of the channels."""
    word, shift, mask = fields.word, fields.shift, fields.sorted_mask
    for first in range(fields.kinds, len(word), fields.kinds):
        for high in range(first, 0, -fields.kinds):
            low = high - fields.kinds
            below, above = (
                key[word[low]] >> shift[low] & mask,
                key[word[high]] >> shift[high] & mask,
            )
            if below >= above:
                break
            key[word[low]] ^= (below ^ above) << shift[low]
            key[word[high]] ^= (below ^ above) << shift[high]


@inline
def slot_of(key: np.ndarray, keys: np.ndarray, slots: np.ndarray) -> int:
    """The slot of the hash table that has one more than the key's row in `keys`, or would."""
    mixed = 0
    for w in range(len(key)):
        mixed = (mixed ^ key[w]) * 0x2545F4914F6CDD1D
        mixed = (mixed ^ mixed >> 32) * 0x5851F42D4C957F2D
    slot = mixed >> 32 & len(slots) - 1
    while slots[slot]:
        differs = 0
        for w in range(len(key)):
            differs |= keys[slots[slot] - 1, w] ^ key[w]
        if not differs:
            break
        slot = slot + 1 & len(slots) - 1
    return slot
