"""The LLVM instructions behind the functions of `primitives`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from cachesim.native import primitives

_BIT, _INT, _WORD, _POINTER = ir.IntType(1), ir.IntType(32), ir.IntType(64), ir.IntType(8).as_pointer()


def prefetch(builder: Any, address: Any) -> None:
    hint = builder.module.declare_intrinsic(
        "llvm.prefetch.p0", fnty=ir.FunctionType(ir.VoidType(), [_POINTER, *[_INT] * 3])
    )
    for_writing, keep_close, data = _INT(1), _INT(3), _INT(1)
    builder.call(hint, [builder.bitcast(address, _POINTER), for_writing, keep_close, data])


def _select(builder: Any, condition: Any, yes: Any, no: Any) -> Any:
    chosen = builder.select(builder.icmp_signed("!=", condition, _WORD(0)), yes, no)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


ON_WORDS: dict[Any, Callable[..., Any]] = {
    primitives.wrap: lambda builder, value: value,
    primitives.whole: lambda builder, value: value,
    primitives.select: _select,
    primitives.bit_length: lambda builder, value: builder.sub(_WORD(64), builder.ctlz(value, _BIT(0))),
    primitives.bit_count: lambda builder, value: builder.ctpop(value),
}
