"""Functions that only kernels call, compiled as a part of those kernels.

`numba.njit` would optimise each and turn it into machine code, and then again within every caller.
`inline="always"` would type and lower it anew at every call. Here each is lowered once and merely linked.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import compiler
from numba.core.registry import cpu_target

from .libraries import LinkedLibrary
from .pipeline import KernelCompiler
from .stand_ins import register


def link_into_kernels(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Let kernels call `function`, with positional arguments. `options` are those of `numba.njit`."""

    @cache
    def lowered(*arguments: Any) -> Any:
        flags, typing, target = compiler.Flags(), cpu_target.typing_context, cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, {"nopython": True, "no_cpython_wrapper": True, **options})
        flags.no_compile = True
        library = LinkedLibrary(target.codegen(), function.__qualname__)
        return compiler.compile_extra(
            typing, target, function, arguments, None, flags, {}, library, pipeline_class=KernelCompiler
        )

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = lowered(*signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, callee.signature, values)

    register(function, lambda _, *arguments: lowered(*arguments).signature, emit)
