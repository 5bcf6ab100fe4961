"""The one way the engine calls numba."""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and cached on disk where a folder is writable."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """A kernel that allocates no array, and so can skip counting references to those it is given."""
    return _compile(function, _nrt=False)


def inlined_leaf(function: Function) -> Function:
    """A leaf that is called in a hot loop."""
    return _compile(function, _nrt=False, forceinline=True)


def reordering_leaf(function: Function) -> Function:
    """A leaf whose sums may be taken in any order, which lets them be vectorised."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract"})


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        # numba checks a cached kernel against its own file only, though the kernels it calls are built
        # into it. Naming the cache after their files too keeps an upgrade from running old code.
        function.__qualname__ += f"_{_imported_checksum(inspect.getmodule(function)):08x}"
        return cast(Function, numba.njit(cache=True, **options)(function))
    except (RuntimeError, OSError):  # no source or no writable folder: compile in every process
        return cast(Function, numba.njit(**options)(function))


@cache
def _imported_checksum(module: Any) -> int:
    """A checksum of every module whose kernels this one imports, directly or not."""
    imported = {
        value.py_func.__module__: value.py_func for value in vars(module).values() if is_jitted(value)
    }
    checksum = 0
    for name in sorted(imported.keys() - {module.__name__}):
        other: Any = inspect.getmodule(imported[name])
        checksum = zlib.crc32(inspect.getsource(other).encode(), checksum ^ _imported_checksum(other))
    return checksum
