"""The event list of the direct simulation: a heap with four children to a node.

An event is a time and one word. Millions of them do not fit into the cache, so the times lie apart
from the words, siblings share a cache line, and each level is fetched a step ahead.
A time is kept as its bits, which sort as it does. Places beyond the last event hold infinity.
"""

from typing import NamedTuple, Self

import numpy as np

from rarecall.core.intrinsics import prefetch
from rarecall.core.jit import Index, hot_loop, inline, unshared

# Place p has the children 4p - 8 to 4p - 5. With the root at 3, each four begin at a multiple of 4.
_ROOT = 3
_LINE = 8  # times in a cache line
_INFINITY = int(np.float64(np.inf).view(np.int64))


class Heap(NamedTuple):
    key: np.ndarray
    word: np.ndarray
    end: np.ndarray  # the first empty place, as an array of one

    @classmethod
    def of(cls, due: np.ndarray, word: np.ndarray, room: int) -> Self:
        """A heap of these events, with room for so many more."""
        end = _ROOT + len(due)
        key = np.full(end + room + 2 * _LINE, _INFINITY)
        key = key[-(key.ctypes.data // key.itemsize) % _LINE :]
        heap = cls(key, np.zeros_like(key), unshared((1,), np.int64))
        heap.key[_ROOT:end], heap.word[_ROOT:end], heap.end[0] = due.view(np.int64), word, end
        _heapify(heap)
        return heap


@inline
def _put(heap: Heap, place: Index, key: Index, word: int) -> None:
    heap.key[np.uint64(place)], heap.word[np.uint64(place)] = key, word


@inline
def _key(heap: Heap, place: Index) -> int:
    return heap.key[np.uint64(place)]


@hot_loop
def _sink(heap: Heap, place: Index, key: Index, word: int) -> None:
    end = heap.end[0]
    while 4 * place - 8 < end:
        child = 4 * place - 8
        prefetch(heap.word, child)
        prefetch(heap.key, 4 * child - 8)
        prefetch(heap.key, 4 * child - 8 + _LINE)
        # The last two bits name the earliest child, since a branch would go wrong half the time.
        left = min(_key(heap, child) & -4, _key(heap, child + 1) & -4 | 1)
        least = min(left, min(_key(heap, child + 2) & -4 | 2, _key(heap, child + 3) | 3))
        if least >= key:
            break
        child += least & 3
        _put(heap, place, least, heap.word[np.uint64(child)])
        place = child
    _put(heap, place, key, word)


@hot_loop
def _heapify(heap: Heap) -> None:
    for place in range((heap.end[0] - 1) // 4 + 2, _ROOT - 1, -1):
        _sink(heap, place, heap.key[place], heap.word[place])


@inline
def first(heap: Heap) -> tuple[float, int]:
    return np.int64(heap.key[_ROOT]).view(np.float64), heap.word[_ROOT]


@inline
def replace_first(heap: Heap, due: float, word: int) -> None:
    _sink(heap, np.int64(_ROOT), np.float64(due).view(np.int64), word)


@hot_loop
def push(heap: Heap, due: float, word: int) -> None:
    """Add an event that comes after the first."""
    place, key = heap.end[0], np.float64(due).view(np.int64)
    heap.end[0] += 1
    while place // 4 + 2 > _ROOT and _key(heap, place // 4 + 2) > key:
        parent = place // 4 + 2
        _put(heap, place, heap.key[parent], heap.word[parent])
        place = parent
    _put(heap, place, key, word)


@hot_loop
def drop_first(heap: Heap) -> None:
    """Of two or more events."""
    heap.end[0] -= 1
    last = heap.end[0]
    key, heap.key[last] = heap.key[last], _INFINITY
    _sink(heap, np.int64(_ROOT), key, heap.word[last])
