"""Single instructions of the processor, for kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    """The bits that are set in an integer."""
    return word(word), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """The place of an integer's lowest bit that is set."""
    return word(word), lambda _, builder, __, words: builder.cttz(words[0], ir.IntType(1)(0))


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for an entry's cache line. An index beyond the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        call = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(call, [address, flag(0), flag(3), flag(1)])  # read, keep, data

    return types.void(array, index), generate
