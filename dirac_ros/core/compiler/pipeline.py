"""Numba's pipeline, with shortcuts for the plain loops that kernels are made of."""

import operator
from types import ModuleType
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonTypeInference

from .libraries import KernelLibrary
from .stand_ins import STAND_INS

# For what kernels do not use: closures, `with`, literals as types, and array expressions.
_NEEDLESS_PASSES = {
    "FindLiterallyCalls",
    "InlineClosureLikes",
    "InlineInlinables",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "MakeFunctionToJitFunction",
    "NopythonRewrites",
    "WithLifting",
}
_signatures: dict[tuple[Any, ...], Any] = {}


class KernelCompiler(CompilerBase):
    """The `pipeline_class` of every kernel."""

    def define_pipelines(self) -> list[Any]:
        self.state.typingctx = _RememberingContext(self.state.typingctx)
        if self.state.library is None:
            self.state.library = KernelLibrary(
                self.state.targetctx.codegen(), self.state.func_id.func_qualname
            )
            self.state.library.enable_object_caching()
        manager, passes = DefaultPassBuilder.define_nopython_pipeline(self.state), []
        for each, description in manager.passes:
            if each is NopythonTypeInference:
                passes.append((_UseStandIns, "use stand-ins"))
            if each.__name__ not in _NEEDLESS_PASSES:
                passes.append((_Lowering if each is NativeLowering else each, description))
        manager.passes = passes
        manager.finalize()
        return [manager]


class _RememberingContext:
    """A typing context that resolves a built-in function only once for the same types."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not isinstance(function, types.Function | types.NumberClass):
            return self._context.resolve_function_type(function, arguments, keywords)
        key = function, *arguments
        if _signatures.get(key) is None:
            _signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return _signatures[key]


@register_pass(mutates_CFG=False, analysis_only=False)
class _UseStandIns(FunctionPass):
    _name = f"{__name__}.stand_ins"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        modules: dict[str, ModuleType] = {}
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                value, found = assignment.value, None
                if isinstance(value, ir.Global):
                    found = value.value
                elif isinstance(value, ir.Expr) and value.op == "getattr" and value.value.name in modules:
                    found = getattr(modules[value.value.name], value.attr)
                if isinstance(found, ModuleType):
                    modules[assignment.target.name] = found
                elif callable(found) and found in STAND_INS:
                    assignment.value = ir.Global("stand_in", STAND_INS[found], assignment.loc)
        return True


class _ShortLower(Lower):
    """Arithmetic and access to single elements, without the general case's searches and scratch copies."""

    def lower_binop(self, result: Any, expression: Any, function: Any) -> Any:
        operands = expression.lhs, expression.rhs
        kinds = self.fndesc.calltypes[expression].args
        if function is operator.pow or not all(isinstance(kind, types.Number) for kind in kinds):
            return super().lower_binop(result, expression, function)
        typing = _RememberingContext(self.context.typing_context)
        function = typing.resolve_value_type(function)
        signature = typing.resolve_function_type(function, kinds, {})
        values = [self._cast_var(each, kind) for each, kind in zip(operands, signature.args, strict=True)]
        value = self.context.get_function(function, signature)(self.builder, values)
        return self.context.cast(self.builder, value, signature.return_type, result)

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if (place := self._place(array, index)) is None:
            return super().lower_getitem(result, expression, array, index, signature)
        dtype = self.typeof(array.name).dtype
        return self.context.cast(
            self.builder, self.context.unpack_value(self.builder, dtype, place), dtype, result
        )

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (place := self._place(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        dtype = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, dtype, self._cast_var(value, dtype), place)

    def _place(self, array: Any, index: Any) -> Any:
        """The address of one element of a C array, or None for any other access."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        is_tuple = isinstance(index_kind, types.BaseTuple)
        kinds = list(index_kind) if is_tuple else [index_kind]
        is_plain = (
            isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned and kind.ndim == len(kinds)
        )
        if (
            self.context.enable_boundscheck
            or not is_plain
            or not all(isinstance(k, types.Integer) for k in kinds)
        ):
            return None
        model, fields = self.context.data_model_manager[kind], self.loadvar(array.name)
        shape, given, offset = model.get(builder, fields, "shape"), self.loadvar(index.name), None
        for axis, own in enumerate(cgutils.unpack_tuple(builder, given) if is_tuple else [given]):
            size, at = (
                builder.extract_value(shape, axis),
                self.context.cast(builder, own, kinds[axis], types.intp),
            )
            if kinds[axis].signed:  # a negative index counts from the end
                at = builder.select(builder.icmp_signed("<", at, at.type(0)), builder.add(at, size), at)
            offset = at if offset is None else builder.add(builder.mul(offset, size), at)
        return builder.gep(model.get(builder, fields, "data"), [offset])


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = f"{__name__}.lowering"
    lowering_class = _ShortLower
