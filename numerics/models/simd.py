"""A numba type that holds one value for each of `GROUP_SIZE` runs, in vector registers.

Runs are independent, so a kernel advances a group of them with each instruction. Arithmetic
and comparisons act run by run and broadcast scalars, as in numpy. Every run goes through the
same instructions whatever its place in the group, so grouping cannot change a result. LLVM
splits the vectors to suit the processor at hand.

A *table* is a C-contiguous array of shape (rows, GROUP_SIZE). Indices are not checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

from headways.numerics.base.arrays import Floats

GROUP_SIZE = 16

Vector: TypeAlias = Any
"""In annotations: a float, integer or truth value for each run of a group."""

# Callers leave out an intrinsic's first argument, which type checkers cannot be told.
_intrinsic: Any = extending.intrinsic
_CACHE_LINE = 64


def tables(*shape: int) -> Floats:
    """Return zeros of shape (*shape, GROUP_SIZE), in which no vector straddles cache lines."""
    size = math.prod(shape) * GROUP_SIZE
    memory = np.zeros(size + _CACHE_LINE // 8)
    start = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[start : start + size].reshape(*shape, GROUP_SIZE)


class _VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Vector({element})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: _VectorType) -> None:
        element = manager.lookup(vector_type.element).get_value_type()
        super().__init__(manager, vector_type, ir.VectorType(element, GROUP_SIZE))


_FLOATS, _INTEGERS, _MASK = map(_VectorType, (types.float64, types.int64, types.boolean))
_INDEX = ir.IntType(32)


def _common(*operands: Any) -> _VectorType:
    elements = [getattr(operand, "element", operand) for operand in operands]
    if any(isinstance(element, types.Float) for element in elements):
        return _FLOATS
    return _INTEGERS if any(isinstance(e, types.Integer) for e in elements) else _MASK


def _convert(context: Any, builder: Any, value: Any, source: Any, target: _VectorType) -> Any:
    vector = context.get_value_type(target)
    if source == target:
        return value
    if source == _MASK:
        return builder.select(value, vector([1] * GROUP_SIZE), vector(None))
    if source == _INTEGERS:
        return builder.sitofp(value, vector)
    scalar = context.cast(builder, value, source, target.element)
    first = builder.insert_element(vector(ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, GROUP_SIZE)(None))


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    common = _common(*kinds)
    return [_convert(context, builder, *pair, common) for pair in zip(values, kinds, strict=True)]


def _define(operation: Any, emit: Callable[..., Any], result: _VectorType | None = None) -> None:
    """Teach numba a binary operation; `emit` gets the builder, is-float and both operands."""

    @type_callable(operation)
    def infer(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            if isinstance(left, _VectorType) or isinstance(right, _VectorType):
                return result or _common(left, right)
            return None

        return typer

    @lower_builtin(operation, _VectorType, _VectorType)
    @lower_builtin(operation, _VectorType, types.Number)
    @lower_builtin(operation, types.Number, _VectorType)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature.args, values)
        return emit(builder, _common(*signature.args) == _FLOATS, *operands)


def _instruction(for_floats: str, for_integers: str) -> Callable[..., Any]:
    return lambda builder, real, a, b: getattr(builder, for_floats if real else for_integers)(a, b)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, real, a, b: (builder.fcmp_ordered if real else builder.icmp_signed)(
        sign, a, b
    )


def _extreme(sign: str) -> Callable[..., Any]:
    compare = _comparison(sign)
    return lambda builder, real, a, b: builder.select(compare(builder, real, a, b), a, b)


for _name, _emit in {
    "add": _instruction("fadd", "add"),
    "sub": _instruction("fsub", "sub"),
    "mul": _instruction("fmul", "mul"),
    "truediv": _instruction("fdiv", ""),
    "and": _instruction("", "and_"),
    "or": _instruction("", "or_"),
    "xor": _instruction("", "xor"),
    "rshift": _instruction("", "lshr"),  # fills with zeros: integers are bit patterns here
}.items():
    _define(getattr(operator, f"__{_name}__"), _emit)
    _define(getattr(operator, f"__i{_name}__"), _emit)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_sign), _MASK)
_define(min, _extreme("<"))
_define(max, _extreme(">"))


@_intrinsic
def broadcast(typing: Any, scalar: Any) -> Any:
    """Put a scalar into every run."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _operands(context, builder, signature.args, values)[0]

    return _common(scalar)(scalar), emit


@_intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Choose run by run."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        options = _operands(context, builder, signature.args[1:], values[1:])
        return builder.select(values[0], *options)

    return _common(chosen, otherwise)(_MASK, chosen, otherwise), emit


@_intrinsic
def as_floats(typing: Any, bits: Any) -> Any:
    """Take integers for the bit patterns of floats."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(_FLOATS))

    return _FLOATS(_INTEGERS), emit


@_intrinsic
def any_run(typing: Any, mask: Any) -> Any:
    """Tell whether a condition holds in at least one run."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(GROUP_SIZE)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(_MASK), emit


def _cell(context: Any, builder: Any, kind: Any, table: Any, row: Any, slot: int) -> Any:
    data = context.make_array(kind)(context, builder, table).data
    return builder.gep(builder.gep(data, [_INDEX(slot)]), [builder.mul(row, row.type(GROUP_SIZE))])


def _row(context: Any, builder: Any, kind: Any, table: Any, row: Any) -> Any:
    vector = context.get_value_type(_common(kind.dtype))
    return builder.bitcast(_cell(context, builder, kind, table, row, 0), vector.as_pointer())


def _cells(context: Any, builder: Any, kind: Any, table: Any, rows: Any) -> list[Any]:
    return [
        _cell(context, builder, kind, table, builder.extract_element(rows, _INDEX(slot)), slot)
        for slot in range(GROUP_SIZE)
    ]


@_intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    """Read a row of a table; `row` may differ from run to run."""
    vector_type = _common(table.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if row != _INTEGERS:
            return builder.load(_row(context, builder, table, *values), align=8)
        vector = context.get_value_type(vector_type)(ir.Undefined)
        for slot, cell in enumerate(_cells(context, builder, table, *values)):
            vector = builder.insert_element(vector, builder.load(cell), _INDEX(slot))
        return vector

    return vector_type(table, row if row == _INTEGERS else types.intp), emit


@_intrinsic
def store(typing: Any, table: Any, row: Any, value: Any) -> Any:
    """Write a row of a table; `row` may differ from run to run."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _convert(context, builder, values[2], value, _common(table.dtype))
        if row != _INTEGERS:
            builder.store(vector, _row(context, builder, table, *values[:2]), align=8)
            return
        for slot, cell in enumerate(_cells(context, builder, table, *values[:2])):
            builder.store(builder.extract_element(vector, _INDEX(slot)), cell)

    return types.void(table, row if row == _INTEGERS else types.intp, value), emit
