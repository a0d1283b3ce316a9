"""The event list of the direct simulation: a heap with four children to a node.

An event is a time and one word, and four of them fill a cache line, so each level of the heap
costs one read from memory. Places beyond the last event hold an infinite time.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rarecall.jit import Index, hot_loop, inline, unshared

# Place p has the children 4p - 8 to 4p - 5. With the root at 3, each four begin a cache line.
ROOT = 3
_LINE = 8  # words


class Heap(NamedTuple):
    due: np.ndarray  # of the event at place p, at 2p
    word: np.ndarray  # the same memory as integers; the event's word is at 2p + 1
    end: np.ndarray  # the first empty place, as an array of one

    @classmethod
    def of(cls, due: np.ndarray, word: np.ndarray, room: int) -> Self:
        """A heap of these events, with room for so many more."""
        end = ROOT + len(due)
        memory = np.full(2 * (end + room + 4) + _LINE, np.inf)
        memory = memory[-(memory.ctypes.data // memory.itemsize) % _LINE :]
        heap = cls(memory, memory.view(np.int64), unshared((1,), np.int64))
        heap.due[2 * ROOT : 2 * end : 2], heap.word[2 * ROOT + 1 : 2 * end : 2] = due, word
        heap.end[0] = end
        _heapify(heap)
        return heap


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for an entry's cache line. An index beyond the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        call = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(call, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data

    return types.void(array, index), generate


@inline
def _put(heap: Heap, place: Index, due: float, word: int) -> None:
    heap.due[np.uint64(2 * place)], heap.word[np.uint64(2 * place + 1)] = due, word


@inline
def _due(heap: Heap, place: Index) -> float:
    return heap.due[np.uint64(2 * place)]


@inline
def _word(heap: Heap, place: Index) -> int:
    return heap.word[np.uint64(2 * place + 1)]


@inline
def first(heap: Heap) -> tuple[float, int]:
    return _due(heap, ROOT), _word(heap, ROOT)


@hot_loop
def replace(heap: Heap, place: Index, due: float, word: int) -> None:
    """Put an event in the stead of the one at `place`, and let it sink."""
    end = heap.end[0]
    while 4 * place - 8 < end:
        child = 4 * place - 8
        for line in range(4):
            _prefetch(heap.due, 2 * (4 * child - 8) + _LINE * line)
        # Arithmetic finds the earliest child, since a branch would go wrong half the time.
        a, b, c, d = (
            _due(heap, child),
            _due(heap, child + 1),
            _due(heap, child + 2),
            _due(heap, child + 3),
        )
        left, right = min(a, b), min(c, d)
        if min(left, right) >= due:
            break
        child += (b < a) + (right < left) * (2 + (d < c) - (b < a))
        _put(heap, place, min(left, right), _word(heap, child))
        place = child
    _put(heap, place, due, word)


@hot_loop
def push(heap: Heap, due: float, word: int) -> None:
    place = heap.end[0]
    heap.end[0] += 1
    while place > ROOT and _due(heap, place // 4 + 2) > due:
        parent = place // 4 + 2
        _put(heap, place, _due(heap, parent), _word(heap, parent))
        place = parent
    _put(heap, place, due, word)


@hot_loop
def pop(heap: Heap) -> None:
    heap.end[0] -= 1
    last = heap.end[0]
    due, word = _due(heap, last), _word(heap, last)
    _put(heap, last, np.inf, 0)
    if last > ROOT:
        replace(heap, ROOT, due, word)


@hot_loop
def _heapify(heap: Heap) -> None:
    for place in range((heap.end[0] - 1) // 4 + 2, ROOT - 1, -1):
        replace(heap, place, _due(heap, place), _word(heap, place))
