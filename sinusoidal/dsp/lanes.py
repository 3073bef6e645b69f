"""Eight or sixteen float32 values as one, for the innermost loops of kernels.

Left to itself, LLVM vectorises a loop for long runs, and spends most of a short one setting up and finishing off.
Arithmetic on `Lanes` is vector code by construction, in the widest registers that the processor has. `+`, `-` and `*`
work, with a number on either side too.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


def _width() -> int:
    """One register of AVX-512, or two of AVX2, NEON or SSE. Two hide each other's delays, and four would spill."""
    features = config.CPU_FEATURES
    try:
        features = binding.get_host_cpu_features().flatten() if features is None else features
    except RuntimeError:  # LLVM cannot read them on some ARM systems
        return 8
    return 16 if "+avx2" in features.split(",") else 8


LANES = _width()  # loops are rounded up to whole vectors, so their buffers need this much slack
Lanes = Any  # for annotations: the values exist only in compiled code

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    pass


_TYPE = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _TYPE:
        return value
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float32), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _lowered(build: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that hands `build` every argument as a vector."""
    return lambda context, builder, signature, values: build(
        builder, *(_as_vector(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
    )


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, values, fastmath=("reassoc",))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _is_samples(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


for _operation, _build in (
    (operator.add, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
):
    type_callable(_operation)(lambda context: lambda a, b: _TYPE if _TYPE in (a, b) else None)
    for _kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(_operation, *_kinds)(_lowered(_build))


@intrinsic
def spread(typing: Any, value: Any) -> Lanes:
    """The value in every lane."""
    return _TYPE(value), _lowered(lambda builder, vector: vector)


@intrinsic
def counting(typing: Any) -> Lanes:
    """0, 1, 2 and so on."""
    return _TYPE(), _lowered(lambda builder: _VECTOR([float(lane) for lane in range(LANES)]))


@intrinsic
def nearest(typing: Any, values: Any) -> Lanes:
    """The nearest whole number to each lane, or to a single float32."""
    if values == _TYPE:
        return _TYPE(_TYPE), _lowered(lambda builder, vector: _call(builder, "rint", _VECTOR, vector))
    single = types.float32(types.float32)
    return single, lambda context, builder, _, value: context.get_function(np.rint, single)(builder, value)


@intrinsic
def if_below(typing: Any, values: Any, limit: Any, then: Any, otherwise: Any) -> Lanes:
    choose = _lowered(lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no))
    return _TYPE(values, limit, then, otherwise), choose


@intrinsic
def total(typing: Any, values: Any) -> Any:
    zero = ir.FloatType()(-0.0)
    return types.float32(values), _lowered(lambda b, vector: _call(b, "vector.reduce.fadd", zero.type, zero, vector))


@intrinsic
def load(typing: Any, array: Any, first: Any) -> Lanes:
    """`array.flat[first : first + LANES]`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_TYPE(array, types.intp), generate) if _is_samples(array) else None


@intrinsic
def store(typing: Any, array: Any, first: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.none(array, types.intp, _TYPE), generate) if _is_samples(array) else None
