"""A Numba type for sixteen float32 values at once: two lines of eight cells.

LLVM maps it to the processor's vector registers (one with AVX-512, two with AVX, four with NEON),
so the formulas in `elementwise` vocabulary vectorize without relying on the loop vectorizer.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from wildfire_gis.spread import elementwise

LINE, LINES = 8, 2
WIDTH = LINE * LINES
_INT32 = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(_INT32, WIDTH)
_FUSED = ("contract",)  # Allow fused multiply-adds, and no other change to the arithmetic.


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("lanes"), _MaskType("lane_mask")


@register_model(_LanesType)
@register_model(_MaskType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: types.Type) -> None:
        flags = ir.VectorType(ir.IntType(1), WIDTH)
        super().__init__(manager, kind, _FLOATS if kind == _lanes else flags)


def is_lanes(kind: types.Type) -> bool:
    return kind == _lanes


def _broadcast(context: Any, builder: Any, value: Any, kind: types.Type) -> Any:
    if kind in (_lanes, _mask):
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, WIDTH)([0] * WIDTH))


def _define(function: Any, takes: list[types.Type], gives: types.Type, emit: Any) -> None:
    """Teach Numba `function` on lanes. A plain number may stand in for lanes."""

    def result(*kinds: types.Type) -> types.Type | None:
        fits = all(
            kind == wanted or (wanted == _lanes and isinstance(kind, types.Number))
            for kind, wanted in zip(kinds, takes, strict=True)
        )
        return gives if fits and any(kind in (_lanes, _mask) for kind in kinds) else None

    typers = [lambda a: result(a), lambda a, b: result(a, b), lambda a, b, c: result(a, b, c)]
    type_callable(function)(lambda context: typers[len(takes) - 1])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair) for pair in pairs))

    if takes == [_lanes, _lanes]:
        patterns = [(_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)]
    else:
        patterns = [(takes[0], *[types.Any] * (len(takes) - 1))]
    for pattern in patterns:
        lower_builtin(function, *pattern)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSED)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
        declared = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
        return builder.call(declared, values)

    return emit


_ONE, _TWO = [_lanes], [_lanes, _lanes]
_define(operator.add, _TWO, _lanes, _arithmetic("fadd"))
_define(operator.sub, _TWO, _lanes, _arithmetic("fsub"))
_define(operator.mul, _TWO, _lanes, _arithmetic("fmul"))
_define(operator.truediv, _TWO, _lanes, _arithmetic("fdiv"))
_define(operator.pow, _TWO, _lanes, _llvm("pow"))
_define(operator.neg, _ONE, _lanes, lambda builder, a: builder.fneg(a))
_define(operator.lt, _TWO, _mask, _comparison("<"))
_define(operator.le, _TWO, _mask, _comparison("<="))
_define(operator.gt, _TWO, _mask, _comparison(">"))
_define(operator.ge, _TWO, _mask, _comparison(">="))
_define(operator.invert, [_mask], _mask, lambda builder, a: builder.not_(a))
_define(operator.and_, [_mask, _mask], _mask, lambda builder, a, b: builder.and_(a, b))
_define(operator.or_, [_mask, _mask], _mask, lambda builder, a, b: builder.or_(a, b))
_define(abs, _ONE, _lanes, _llvm("fabs"))
_define(elementwise.sqrt, _ONE, _lanes, _llvm("sqrt"))
_define(elementwise.maximum, _TWO, _lanes, _choice(">"))
_define(elementwise.minimum, _TWO, _lanes, _choice("<"))
_define(elementwise.where, [_mask, *_TWO], _lanes, lambda builder, *args: builder.select(*args))


def _address(context: Any, builder: Any, signature: Any, args: Any, skip: int = 0) -> Any:
    """Point `skip` values past `array[index]`, the first two arguments. Bounds are unchecked."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    element = builder.gep(data, [builder.add(index, index.type(skip))], inbounds=True)
    return builder.bitcast(element, _FLOATS.as_pointer())


@intrinsic
def filled(typing: Any, number: Any) -> Any:
    """Return `number` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(context, builder, args[0], signature.args[0])

    return _lanes(number), emit


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Return `array[index : index + 16]` of a flat float32 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return _lanes(array, index), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write lanes, or a tuple of lanes one after another, at `array[index]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        several = isinstance(signature.args[2], types.BaseTuple)
        for place, item in enumerate(
            cgutils.unpack_tuple(builder, args[2]) if several else args[2:]
        ):
            builder.store(item, _address(context, builder, signature, args, place * WIDTH), align=4)

    return types.none(array, index, value), emit


def _line_addresses(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Point at `array[index]` and `array[index + stride]`, from the first three arguments."""
    first = builder.bitcast(
        _address(context, builder, signature, args), ir.FloatType().as_pointer()
    )
    second = builder.gep(first, [context.cast(builder, args[2], signature.args[2], types.intp)])
    kind = ir.VectorType(ir.FloatType(), LINE).as_pointer()
    return [builder.bitcast(address, kind) for address in (first, second)]


@intrinsic
def load_lines(typing: Any, array: Any, index: Any, stride: Any) -> Any:
    """Like `load`, from a raster whose lines are `stride` apart."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = _line_addresses(context, builder, signature, args)
        lines = (builder.load(address, align=4) for address in addresses)
        return builder.shuffle_vector(*lines, _INTEGERS(list(range(WIDTH))))

    return _lanes(array, index, stride), emit


@intrinsic
def store_lines(typing: Any, array: Any, index: Any, stride: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for line, address in enumerate(_line_addresses(context, builder, signature, args)):
            picks = ir.VectorType(_INT32, LINE)(list(range(line * LINE, (line + 1) * LINE)))
            builder.store(builder.shuffle_vector(args[3], args[3], picks), address, align=4)

    return types.none(array, index, stride, value), emit


def _emit_loads(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    items = [
        builder.load(_address(context, builder, signature, args, place * WIDTH), align=4)
        for place in range(len(signature.return_type))
    ]
    return context.make_tuple(builder, signature.return_type, items)


@intrinsic(prefer_literal=True)
def load_several(typing: Any, array: Any, index: Any, count: Any) -> Any:
    """Return a tuple of `count` lanes stored one after another. `count` must be a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    return types.UniTuple(_lanes, count.literal_value)(array, index, count), _emit_loads


@intrinsic
def load_like(typing: Any, array: Any, index: Any, example: Any) -> Any:
    """Like `load_several`, for as many as the tuple `example` has."""
    return types.UniTuple(_lanes, len(example))(array, index, example), _emit_loads


@intrinsic
def greatest(typing: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        best, *others = (builder.extract_element(args[0], _INT32(lane)) for lane in range(WIDTH))
        for other in others:
            best = _choice(">")(builder, other, best)
        return best

    return types.float32(values), emit


@intrinsic
def rounded(typing: Any, values: Any) -> Any:
    return _lanes(values), lambda context, builder, signature, args: _llvm("rint")(builder, *args)


@intrinsic
def power_of_two(typing: Any, exponents: Any) -> Any:
    """The exponents must be whole numbers from -126 to 127."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = builder.fptosi(_choice(">")(builder, args[0], _FLOATS([-126.0] * WIDTH)), _INTEGERS)
        biased = builder.add(whole, _INTEGERS([127] * WIDTH))
        return builder.bitcast(builder.shl(biased, _INTEGERS([23] * WIDTH)), _FLOATS)

    return _lanes(exponents), emit


@intrinsic
def split_exponent(typing: Any, values: Any) -> Any:
    """Return the mantissas, from 1 to 2, and the binary exponents of positive values."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        raw = builder.bitcast(args[0], _INTEGERS)
        twos = builder.sub(builder.lshr(raw, _INTEGERS([23] * WIDTH)), _INTEGERS([127] * WIDTH))
        mantissa = builder.sub(raw, builder.shl(twos, _INTEGERS([23] * WIDTH)))
        parts = builder.bitcast(mantissa, _FLOATS), builder.sitofp(twos, _FLOATS)
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_lanes, 2)(values), emit


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """Return a comparison's results as an integer, with the first lane in the lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic(prefer_literal=True)
def straddle(typing: Any, first: Any, second: Any, start: Any) -> Any:
    """Lay `first` and `second` side by side, and return eight columns from a constant `start`."""
    if not isinstance(start, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        columns = [divmod(start.literal_value + column, LINE) for column in range(LINE)]
        picks = [side * WIDTH + line * LINE + i for line in range(LINES) for side, i in columns]
        return builder.shuffle_vector(args[0], args[1], _INTEGERS(picks))

    return _lanes(first, second, start), emit
