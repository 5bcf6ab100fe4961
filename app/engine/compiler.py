"""The one way the engine calls numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder to cache in, as in a read-only install: compile in every process
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and cached on disk where a folder is writable."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """A kernel that allocates no array, and so can skip counting references to those it is given."""
    return _compile(function, _nrt=False)
