"""Stand-ins for `min`, `max`, `int`, `np.empty` and `np.zeros` in kernels.

Numba writes those in Python, and compiles each as a function of its own for every combination of types. These
emit the same few instructions in place.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, typing
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin
from numba.np.arrayobj import _empty_nd_impl


def register(function: Any, signature_for: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Make `function` callable in kernels, with positional arguments."""

    class Call(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return None if keywords else signature_for(self.context, *map(types.unliteral, arguments))

    infer_global(function, types.Function(Call))
    lower_builtin(function, types.VarArg(types.Any))(emit)


def _extreme(beats: Any) -> Any:
    def signature_for(context: Any, *values: Any) -> Any:
        common = context.unify_types(*values)
        return common(*[common] * len(values)) if isinstance(common, types.Number) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compare, best = context.get_function(beats, types.boolean(*signature.args[:2])), values[0]
        for value in values[1:]:
            best = builder.select(compare(builder, (value, best)), value, best)
        return best

    register(signature_for, signature_for, emit)
    return signature_for


def _allocator(is_zeroed: bool) -> Any:
    def signature_for(_: Any, shape: Any, *dtype: Any) -> Any:
        axes = len(shape) if isinstance(shape, types.BaseTuple) else 1
        array = types.Array(dtype[0].instance_type if dtype else types.float64, axes, "C")
        return typing.signature(array, types.UniTuple(types.intp, axes) if axes > 1 else types.intp, *dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = signature.return_type
        shape = cgutils.unpack_tuple(builder, values[0]) if array.ndim > 1 else values[:1]
        made = _empty_nd_impl(context, builder, array, shape)
        if is_zeroed:
            cgutils.memset(builder, made.data, builder.mul(made.itemsize, made.nitems), 0)
        return made._getvalue()

    register(signature_for, signature_for, emit)
    return signature_for


STAND_INS = {
    min: _extreme(operator.lt),
    max: _extreme(operator.gt),
    int: np.intp,
    np.empty: _allocator(is_zeroed=False),
    np.zeros: _allocator(is_zeroed=True),
}
