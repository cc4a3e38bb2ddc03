"""A vector of 16 floats for numba kernels.

numba will not vectorise across replicates by itself, as the inner loops run over a number of components
that is only known at run time. LLVM maps this type onto whatever vector registers the machine has.
Arrays must be contiguous float64; positions are flat, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import extending
from numba.core import event, types
from numba.extending import lower_builtin, models, register_model, type_callable

from icpp_core.progress import announce_compiling

LANES = 16
QUAD = 4
"""The lanes can also be read as four quads: four neighbouring basis functions × four components."""
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}, "_nrt": True}


class _CompileListener(event.Listener):
    """numba calls this round each compilation, and not when it finds a kernel in its cache."""

    def on_start(self, _: event.Event) -> None:
        announce_compiling()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _CompileListener())


def kernel(function: Callable[..., Any]) -> Any:
    """Compile with numba: cached on disk, free of the interpreter lock, sums in any fixed order.

    A loop should sum or write, not both. One that does both is vectorised or not by where its arrays lie
    in memory, and the last digits of its sum then change from run to run.
    """
    return numba.njit(**_OPTIONS)(function)  # type: ignore[call-overload]


def lean_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that makes and returns no arrays, and so need not count references to them.

    The counts are atomic, and cost as much as the arithmetic on a replicate of a few dozen points.
    """
    return numba.njit(**_OPTIONS | {"_nrt": False})(function)  # type: ignore[call-overload]


def intrinsic(define: Callable[..., Any]) -> Any:
    """numba's own, whose declared type wrongly keeps the first argument of `define`."""
    return extending.intrinsic(define)


class LanesType(types.Type):
    """Numba's type for a few floats that one instruction works on together."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = LanesType()
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _define_arithmetic(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda _: lambda a, b: _lanes if a == _lanes and b == _lanes else None)
    lower_builtin(operation, _lanes, _lanes)(
        lambda _context, builder, _signature, args: getattr(builder, instruction)(*args, flags=["contract"])
    )


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


def _pointer(context: Any, builder: Any, signature: Any, args: Any, width: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), ir.VectorType(ir.DoubleType(), width).as_pointer())


def _pick(builder: Any, vector: Any, order: Any) -> Any:
    mask = list(order)
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(mask)), mask))


def _loader(width: int, order: list[int]) -> Any:
    def define(_: Any, array: Any, position: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            loaded = builder.load(_pointer(context, builder, signature, args, width), align=8)
            return _pick(builder, loaded, order)

        return _lanes(array, types.intp), generate

    return intrinsic(define)


load = _loader(LANES, list(range(LANES)))
load_spread = _loader(QUAD, [lane // QUAD for lane in range(LANES)])
"""Four values a, b, c, d as aaaa bbbb cccc dddd."""
load_tiled = _loader(QUAD, [lane % QUAD for lane in range(LANES)])
"""Four values as abcd abcd abcd abcd."""


@intrinsic
def store(_: Any, array: Any, position: Any, value: Any) -> Any:
    """Write the lanes of `value` into `array`, from `position` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args, LANES), align=8)

    return types.void(array, types.intp, _lanes), generate


@intrinsic
def store_folded(_: Any, array: Any, position: Any, value: Any) -> Any:
    """Store the sum of the four quads."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        total = args[2]
        for half in (8, 4):
            low, high = _pick(builder, total, range(half)), _pick(builder, total, range(half, 2 * half))
            total = builder.fadd(low, high)
        builder.store(total, _pointer(context, builder, signature, args, QUAD), align=8)

    return types.void(array, types.intp, _lanes), generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[0], ir.IntType(32)(0))
        return _pick(builder, first, [0] * LANES)

    return _lanes(types.float64), generate


@intrinsic
def where_greater(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane: `then` if a > b, else `otherwise`."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3])

    return _lanes(_lanes, _lanes, _lanes, _lanes), generate


@intrinsic
def any_greater(_: Any, a: Any, b: Any) -> Any:
    """Whether any lane of `a` is greater than the same lane of `b`."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *args), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, ir.IntType(LANES)(0))

    return types.boolean(_lanes, _lanes), generate
