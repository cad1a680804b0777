"""`Lanes` is a SIMD number for Numba: a row of doubles or singles, real or complex, as one.

A kernel written with `Lanes` reads like its scalar equation, keeps its state out of arrays, and
is vectorised whatever LLVM's loop vectoriser decides. LLVM splits each value over as many
registers as the CPU needs, and those independent chains hide the latency of the arithmetic.

`+`, `-` and `*` mix lanes with plain numbers; `/` takes a real divisor.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_model,
    type_callable,
)

Lanes: TypeAlias = Any
_Parts: TypeAlias = tuple[Any, Any]  # real and imaginary vectors; the second is None if real

#: Lanes of doubles. Twice as many singles fill the same registers.
WIDTH = 16
_FUSE = ("contract",)  # fused multiply-add, and no other liberty with rounding


class LanesType(types.Type):
    """Numba's type for lanes, which says their precision and whether they are complex."""

    def __init__(self, is_complex: bool, element: Any) -> None:
        self.is_complex, self.element = is_complex, element
        super().__init__(f"{'Complex' if is_complex else 'Real'}Lanes({element})")

    @property
    def vector(self) -> Any:
        """The LLVM type of the real part."""
        if self.element == types.float32:
            return ir.VectorType(ir.FloatType(), 2 * WIDTH)
        return ir.VectorType(ir.DoubleType(), WIDTH)


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        pair = ir.LiteralStructType([kind.vector] * 2)
        super().__init__(manager, kind, pair if kind.is_complex else kind.vector)


def _like(*kinds: Any, is_complex: bool = False) -> LanesType:
    """Lanes of the same precision as these. Plain numbers alone make doubles."""
    (element,) = {kind.element for kind in kinds if isinstance(kind, LanesType)} or {types.float64}
    return LanesType(is_complex, element)


def _split(context: Any, builder: Any, kind: Any, value: Any, among: LanesType) -> _Parts:
    if isinstance(kind, LanesType):
        if kind.is_complex:
            return builder.extract_value(value, 0), builder.extract_value(value, 1)
        return value, None
    scalar, index = context.cast(builder, value, kind, among.element), ir.IntType(32)
    first = builder.insert_element(among.vector(ir.Undefined), scalar, index(0))
    return builder.shuffle_vector(
        first, first, ir.VectorType(index, among.vector.count)(None)
    ), None


def _merge(builder: Any, re: Any, im: Any) -> Any:
    return re if im is None else cgutils.make_anonymous_struct(builder, [re, im])


def _add(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    re, im = (
        q if p is None else p if q is None else builder.fadd(p, q, flags=_FUSE)
        for p, q in zip(x, y, strict=True)
    )
    return re, im


def _negate(builder: Any, x: _Parts) -> _Parts:
    re, im = (None if p is None else builder.fneg(p, flags=_FUSE) for p in x)
    return re, im


def _subtract(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    return _add(builder, x, _negate(builder, y))


def _multiply(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    (rr, ri), (ir_, ii) = (
        [None if p is None or q is None else builder.fmul(p, q, flags=_FUSE) for q in y] for p in x
    )
    return _add(builder, (rr, ri), (_negate(builder, (ii, None))[0], ir_))


def _divide(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    if y[1] is not None:
        raise TypeError("Lanes divide by real numbers only")
    re, im = (None if p is None else builder.fdiv(p, y[0]) for p in x)
    return re, im


def _emitter(emit: Callable[..., _Parts]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(signature.args, values, strict=True)
        parts = [
            _split(context, builder, kind, value, signature.return_type) for kind, value in given
        ]
        return _merge(builder, *emit(builder, *parts))

    return generate


def _binary_result(x: Any, y: Any) -> LanesType | None:
    if isinstance(x, LanesType) or isinstance(y, LanesType):
        return _like(x, y, is_complex=any(getattr(each, "is_complex", False) for each in (x, y)))
    return None


for _operator, _emit in [
    (operator.add, _add),
    (operator.iadd, _add),
    (operator.sub, _subtract),
    (operator.mul, _multiply),
    (operator.truediv, _divide),
]:
    type_callable(_operator)(lambda context: _binary_result)
    for _plain in (types.Float, types.Integer):
        lower_builtin(_operator, LanesType, _plain)(_emitter(_emit))
        lower_builtin(_operator, _plain, LanesType)(_emitter(_emit))
    lower_builtin(_operator, LanesType, LanesType)(_emitter(_emit))
type_callable(operator.neg)(lambda context: lambda x: _binary_result(x, x))
lower_builtin(operator.neg, LanesType)(_emitter(_negate))


def _call(builder: Any, name: str, *vectors: Any, returns: Any = None) -> Any:
    vector = vectors[0].type
    kind = ir.FunctionType(returns or vector, [vector] * len(vectors))
    full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), vectors)


def _llvm(name: str) -> Callable[..., Any]:
    """Code for the LLVM intrinsic of that name, on real lanes."""
    return _emitter(lambda builder, *parts: (_call(builder, name, *(re for re, _ in parts)), None))


@intrinsic
def is_double(_: Any, x: Any) -> Any:
    """Return whether the lanes are doubles. It is a constant, so a branch on it costs nothing."""
    answer = cgutils.true_bit if x.element == types.float64 else cgutils.false_bit
    return types.boolean(x), lambda *_: answer


@intrinsic
def width(_: Any, array: Any) -> Any:
    """Return how many of the array's numbers fill a set of lanes."""
    count = LanesType(False, array.dtype).vector.count
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """Return the square root of each lane."""
    return _like(x)(x), _llvm("sqrt")


@intrinsic
def rint(_: Any, x: Any) -> Any:
    """Return each lane rounded to the nearest whole number."""
    return _like(x)(x), _llvm("rint")


@intrinsic
def fraction(_: Any, x: Any) -> Any:
    """Return x − rint(x), exactly: it is never fused with a product that made x."""

    def emit(builder: Any, parts: _Parts) -> _Parts:
        return builder.fsub(parts[0], _call(builder, "rint", parts[0])), None

    return x(x), _emitter(emit)


@intrinsic
def copysign(_: Any, x: Any, y: Any) -> Any:
    """Return |x| with the sign of y, in each lane."""
    return _like(x, y)(x, y), _llvm("copysign")


@intrinsic
def maximum(_: Any, x: Any, y: Any) -> Any:
    """Return the larger of x and y in each lane."""
    return _like(x, y)(x, y), _llvm("maxnum")


@intrinsic
def minimum(_: Any, x: Any, y: Any) -> Any:
    """Return the smaller of x and y in each lane."""

    def emit(builder: Any, a: _Parts, b: _Parts) -> _Parts:  # one instruction, as NaN is not minded
        return builder.select(builder.fcmp_ordered("<", a[0], b[0]), a[0], b[0]), None

    return _like(x, y)(x, y), _emitter(emit)


@intrinsic
def where_negative(_: Any, sign: Any, x: Any, y: Any) -> Any:
    """Return x in the lanes where the real `sign` is negative, and y in the others."""

    def emit(builder: Any, test: _Parts, a: _Parts, b: _Parts) -> _Parts:
        is_negative = builder.fcmp_ordered("<", test[0], sign.vector(None))
        re, im = (a[i] and builder.select(is_negative, a[i], b[i]) for i in range(2))
        return re, im

    return x(sign, x, y), _emitter(emit)


@intrinsic
def largest(_: Any, x: Any) -> Any:
    """Return the largest of the lanes, as a plain number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "vector.reduce.fmax", values[0], returns=x.vector.element)

    return x.element(x), generate


@intrinsic
def join(_: Any, re: Any, im: Any) -> Any:
    """Return re + i·im, from real lanes or plain numbers."""
    return _like(re, im, is_complex=True)(re, im), _emitter(lambda builder, x, y: (x[0], y[0]))


@intrinsic
def real(_: Any, z: Any) -> Any:
    """Return the real part. Of a plain number, return that number in every lane."""
    return _like(z)(z), _emitter(lambda builder, x: (x[0], None))


@intrinsic
def imag(_: Any, z: Any) -> Any:
    """Return the imaginary part."""
    return _like(z)(z), _emitter(lambda builder, x: (x[1], None))


@intrinsic
def conj(_: Any, z: Any) -> Any:
    """Return the complex conjugate."""
    return z(z), _emitter(lambda builder, x: (x[0], _negate(builder, x)[1]))


@intrinsic
def times_i(_: Any, z: Any) -> Any:
    """Return i · z."""
    return z(z), _emitter(lambda builder, x: (_negate(builder, x)[1], x[0]))


@intrinsic
def plus_product(_: Any, z: Any, factor: Any, step: Any) -> Any:
    """Return z + factor · step, for a real factor.

    LLVM would not fuse a product that is used twice.
    """

    def emit(builder: Any, start: _Parts, by: _Parts, towards: _Parts) -> _Parts:
        re, im = (_call(builder, "fmuladd", by[0], towards[i], start[i]) for i in range(2))
        return re, im

    return z(z, factor, step), _emitter(emit)


@intrinsic
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    """Return a polynomial in x by Horner's rule, unrolled over coefficients in rising order."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scalars = cgutils.unpack_tuple(builder, values[1])
        *lower, total = (_split(context, builder, types.float64, c, x) for c in scalars)
        for term in reversed(lower):
            total = _add(builder, _multiply(builder, total, (values[0], None)), term)
        return total[0]

    return x(x, coefficients), generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index_kind = signature.args[:2]
    if kind.layout != "C" or not isinstance(kind.dtype, types.Float):
        raise TypeError("Lanes live in C-contiguous arrays of real numbers")
    array = context.make_array(kind)(context, builder, values[0])
    index = [
        context.cast(builder, value, each, types.intp)
        for value, each in zip(cgutils.unpack_tuple(builder, values[1]), index_kind, strict=True)
    ]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(pointer, LanesType(False, kind.dtype).vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return the lanes from array[index] on. Nothing checks the bounds: pad the last axis."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return LanesType(False, array.dtype)(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, x: Any) -> Any:
    """Store the lanes from array[index] on, as the inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, index, x), generate


@intrinsic
def add_to(_: Any, array: Any, index: Any, x: Any) -> Any:
    """Add the lanes to the numbers from array[index] on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        total = builder.fadd(builder.load(address, align=4), values[2], flags=_FUSE)
        builder.store(total, address, align=4)

    return types.void(array, index, x), generate


@intrinsic
def align_stack(_: Any) -> Any:
    """Make LLVM align the calling kernel's stack frame to a cache line.

    It does not do so for spilled registers alone. Spills that straddle cache lines then slow a
    kernel by up to half, differently in each thread.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        slot = cgutils.alloca_once(builder, ir.IntType(8))
        slot.align = 64
        # Empty assembly that takes the slot's address, so that the slot is not optimised away.
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)

    return types.void(), generate
