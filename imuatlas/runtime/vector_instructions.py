"""Teaches Numba the operations of ``vectors``. LLVM fits them to the processor's own registers."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from imuatlas.runtime import vectors
from imuatlas.runtime.vectors import LANES

_INDEX = ir.IntType(32)
_FIRST_LANE = ir.Constant(ir.VectorType(_INDEX, LANES), None)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector({dtype})")


class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _implement(
    operation: Callable[..., Any], result: Callable[..., Any], emit: Callable[..., Any]
) -> None:
    """Register the type of an operation's result, and the code that computes it."""
    extending.type_callable(operation)(lambda context: result)
    extending.lower_builtin(operation, types.VarArg(types.Any))(emit)


def _vector_of(values: Any, index: Any) -> _Vector | None:
    is_flat = isinstance(values, types.Array) and values.layout == "C"
    return _Vector(values.dtype) if is_flat and isinstance(index, types.Integer) else None


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Return the address of the element that the first two arguments name."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(array.data, [index])


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = context.get_value_type(signature.return_type).as_pointer()
    address = builder.bitcast(_element(context, builder, signature, arguments), pointer)
    return builder.load(address, align=1)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _element(context, builder, signature, arguments)
    builder.store(arguments[2], builder.bitcast(address, arguments[2].type.as_pointer()), align=1)
    return context.get_dummy_value()


def _broadcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
    value = builder.load(_element(context, builder, signature, arguments))
    return builder.shuffle_vector(
        builder.insert_element(empty, value, _INDEX(0)), empty, _FIRST_LANE
    )


def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, bits = arguments[0].type, signature.return_type.dtype.bitwidth
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f{bits}"
    )
    return builder.call(function, arguments)


def _at_least(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">=", *arguments), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


def _lowest_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], cgutils.true_bit)


extending.register_model(_Vector)(_VectorModel)
_implement(vectors.load, _vector_of, _load)
_implement(vectors.broadcast, _vector_of, _broadcast)
_implement(
    vectors.store,
    lambda values, index, vector: types.none if _vector_of(values, index) == vector else None,
    _store,
)
_implement(
    vectors.multiply_add,
    lambda first, second, total: total if first == second == total else None,
    _multiply_add,
)
_implement(vectors.at_least, lambda a, b: types.int64 if a == b else None, _at_least)
_implement(vectors.lowest_bit, lambda bits: bits, _lowest_bit)
extending.register_jitable(vectors.whole_vectors)
