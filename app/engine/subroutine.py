"""Functions that only kernels call, translated to LLVM's code and no further.

numba would optimise each function and make machine code of it, and then do both again for its caller, and for
that one's caller. Here it is done once, for the kernel that Python calls, which halves the time to compile.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """Only ever linked into another library."""

    def _optimize_functions(self, module: object) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


def register(function: Callable[..., Any], *, inline: bool = False, fastmath: set[str] | None = None) -> None:
    """Let kernels call the function, with positional arguments. It may not allocate arrays."""

    @cache
    def translate(*arguments: Any) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model = False, "numpy"
        flags.forceinline, flags.fastmath = inline, FastMathOptions(fastmath or False)
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Unfinished(target.codegen(), function.__qualname__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else translate(*map(numba.types.unliteral, arguments)).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        translated = translate(*signature.args)
        context.add_linking_libs([translated.library])
        return context.call_internal(builder, translated.fndesc, signature, arguments)

    infer_global(function, numba.types.Function(Call))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(call)
