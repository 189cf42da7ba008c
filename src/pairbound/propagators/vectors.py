"""Eight doubles as one LLVM vector, and 8 × 8 tiles of them, for Numba kernels.

LLVM splits a vector into what the processor has, so nothing here needs AVX-512. Positions count doubles from
the start of a contiguous array, whatever its shape.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 8
TILE = WIDTH * WIDTH
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_INT32 = ir.IntType(32)


class _VectorType(types.Type):
    pass


_vector = _VectorType("pairbound.vector")
_array, _index, _real = object(), types.intp, types.float64


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


def _define(symbol: Any, instruction: str) -> None:
    class Typing(ConcreteTemplate):
        cases = [_vector(_vector, _vector)]  # noqa: RUF012

    infer_global(symbol)(Typing)
    lower_builtin(symbol, _vector, _vector)(lambda _, builder, __, values: getattr(builder, instruction)(*values))


for _pair in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul"), (operator.truediv, "fdiv")):
    _define(*_pair)


def _operation(result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that emits IR. Arrays reach it as pointers to their first element."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [
                context.make_array(given)(context, builder, value).data if kind is _array else value
                for kind, given, value in zip(kinds, signature.args, values, strict=True)
            ]
            made = emit(builder, *arguments)
            return context.get_dummy_value() if made is None else made

        def typing(_: Any, *given: Any) -> Any:
            return result(*[g if kind is _array else kind for kind, g in zip(kinds, given, strict=True)]), generate

        # Numba reads the arguments from the signature.
        typing.__wrapped__ = emit  # type: ignore[attr-defined]
        typing.__name__ = emit.__name__
        return intrinsic(typing)

    return decorate


def _address(builder: Any, array: Any, at: Any, offset: int) -> Any:
    return builder.gep(array, [builder.add(at, at.type(offset))])


def _load(builder: Any, array: Any, at: Any, offset: int = 0) -> Any:
    return builder.load(builder.bitcast(_address(builder, array, at, offset), _DOUBLES.as_pointer()), align=8)


def _store(builder: Any, array: Any, at: Any, value: Any, offset: int = 0) -> None:
    builder.store(value, builder.bitcast(_address(builder, array, at, offset), _DOUBLES.as_pointer()), align=8)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, WIDTH), order))


def _splat(builder: Any, value: Any) -> Any:
    one = builder.insert_element(_DOUBLES(ir.Undefined), value, _INT32(0))
    return _shuffle(builder, one, one, [0] * WIDTH)


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v8f64"), values)


def _all(value: float) -> Any:
    return _DOUBLES([value] * WIDTH)


@_operation(_vector, _array, _index)
def load(builder: Any, array: Any, at: Any) -> Any:
    return _load(builder, array, at)


@_operation(types.void, _array, _index, _vector)
def store(builder: Any, array: Any, at: Any, value: Any) -> None:
    _store(builder, array, at, value)


@_operation(_vector, _real)
def splat(builder: Any, value: Any) -> Any:
    return _splat(builder, value)


@_operation(_vector, _vector, _vector, _vector)
def muladd(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c."""
    return _call(builder, "fmuladd", a, b, c)


@_operation(_vector, _vector)
def magnitude(builder: Any, value: Any) -> Any:
    return _call(builder, "fabs", value)


@_operation(_vector, _vector)
def negative(builder: Any, value: Any) -> Any:
    """One where the value is below zero, and zero elsewhere."""
    return builder.select(builder.fcmp_ordered("<", value, _all(0.0)), _all(1.0), _all(0.0))


@_operation(types.boolean, _vector, _vector)
def all_above(builder: Any, value: Any, limit: Any) -> Any:
    """False if any element is NaN."""
    bits = builder.bitcast(builder.fcmp_ordered(">", value, limit), ir.IntType(WIDTH))
    return builder.icmp_unsigned("==", bits, bits.type(-1))


@_operation(_vector, _vector)
def mantissa(builder: Any, value: Any) -> Any:
    """|value| scaled by a power of two into [1, 2)."""
    fraction = builder.and_(builder.bitcast(value, _INTEGERS), _INTEGERS([2**52 - 1] * WIDTH))
    return builder.bitcast(builder.or_(fraction, _INTEGERS([1023 << 52] * WIDTH)), _DOUBLES)


@_operation(_vector, _vector)
def exponent(builder: Any, value: Any) -> Any:
    """The power of two that `mantissa` takes out."""
    biased = builder.lshr(builder.bitcast(_call(builder, "fabs", value), _INTEGERS), _INTEGERS([52] * WIDTH))
    return builder.fsub(builder.sitofp(builder.trunc(biased, ir.VectorType(_INT32, WIDTH)), _DOUBLES), _all(1023.0))


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    for bit in (1, 2, 4):
        low = [WIDTH + (j ^ bit) if j & bit else j for j in range(WIDTH)]
        high = [WIDTH + j if j & bit else j ^ bit for j in range(WIDTH)]
        rows = [_shuffle(builder, rows[i & ~bit], rows[i | bit], high if i & bit else low) for i in range(WIDTH)]
    return rows


@_operation(types.void, _array, _index, _array, _index)
def transpose_tile(builder: Any, target: Any, to: Any, source: Any, start: Any) -> None:
    for i, row in enumerate(_transposed(builder, [_load(builder, source, start, WIDTH * i) for i in range(WIDTH)])):
        _store(builder, target, to, row, WIDTH * i)


@_operation(_vector, _array, _index)
def sweep_tile(builder: Any, array: Any, at: Any) -> Any:
    """Replace a tile by minus its inverse, by Gauss-Jordan elimination in registers, and return the pivots."""
    rows = [_load(builder, array, at, WIDTH * i) for i in range(WIDTH)]
    pivots = _all(0.0)
    for k in range(WIDTH):
        only_k = [WIDTH + j if j == k else j for j in range(WIDTH)]
        pivots = _shuffle(builder, pivots, rows[k], only_k)
        factors = [_shuffle(builder, row, row, [k] * WIDTH) for row in rows]
        scaled = builder.fdiv(_shuffle(builder, rows[k], _all(1.0), only_k), factors[k])
        for i in range(WIDTH):
            cleared = _shuffle(builder, rows[i], _all(0.0), only_k)
            rows[i] = scaled if i == k else _call(builder, "fmuladd", builder.fneg(factors[i]), scaled, cleared)
    # Only diagonal tiles can lose their symmetry, and the loss would grow from step to step.
    for i, (row, column) in enumerate(zip(rows, _transposed(builder, rows), strict=True)):
        _store(builder, array, at, builder.fmul(builder.fadd(row, column), _all(-0.5)), WIDTH * i)
    return pivots


def _has_avx512() -> bool:
    """Whether the processor that Numba compiles for has it."""
    chosen = config.CPU_FEATURES  # type: ignore[attr-defined]
    return "+avx512f" in (codegen.get_host_cpu_features() if chosen is None else chosen)


def _tile_product(count: int, *, subtract: bool, height: int = WIDTH, depth: int = WIDTH) -> Any:
    """C = −AᵀB, or C −= AᵀB, for one tile A and `count` consecutive tiles of B and C.

    height, depth: the columns and rows of A that are not padding.
    """

    def product(builder: Any, c: Any, c_at: Any, a: Any, a_at: Any, b: Any, b_at: Any) -> None:
        # As many rows at once as the registers hold: 32 of eight doubles with AVX-512, and else 16 of four.
        rows = list(itertools.product(range(count), range(height)))
        at_once = len(rows) if _has_avx512() else WIDTH // 2
        for start in range(0, len(rows), at_once):
            own = rows[start : start + at_once]
            places = [TILE * tile + WIDTH * i for tile, i in own]
            sums = [_load(builder, c, c_at, place) if subtract else _all(0.0) for place in places]
            for k in range(depth):
                # The sign goes on B, where it folds into the multiplication; on A it would cost instructions.
                right = {tile: builder.fneg(_load(builder, b, b_at, TILE * tile + WIDTH * k)) for tile in dict(own)}
                for n, (tile, i) in sorted(enumerate(own), key=lambda entry: entry[1][1]):
                    left = _splat(builder, builder.load(_address(builder, a, a_at, WIDTH * k + i)))
                    sums[n] = _call(builder, "fmuladd", left, right[tile], sums[n])
            for place, value in zip(places, sums, strict=True):
                _store(builder, c, c_at, value, place)

    return _operation(types.void, *(_array, _index) * 3)(product)


minus_product = _tile_product(1, subtract=False)
subtract_product = _tile_product(1, subtract=True)
subtract_two_products = _tile_product(2, subtract=True)
subtract_two_low_products = _tile_product(2, subtract=True, height=WIDTH // 2)
subtract_two_shallow_products = _tile_product(2, subtract=True, depth=WIDTH // 2)
