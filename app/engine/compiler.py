"""These decorators compile the engine's functions with numba.

A kernel is a compiled function that Python calls. A subroutine is one that only kernels call.
"""

import os
import re
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_IMPORT = re.compile(r"^(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def allocating_kernel(function: Function) -> Function:
    """Compile the function on first use, to run without the GIL, and cache the result on disk."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compile a function that allocates no array as a kernel, without the cost of reference counting."""
    return _compile(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """Let kernels call the function, which must not allocate arrays. Python can still call it uncompiled."""
    return _register(function)


def inlined_subroutine(function: Function) -> Function:
    """Make the function a subroutine that is always inlined, for use in hot loops."""
    return _register(function, forceinline=True)


def vectorised_subroutine(function: Function) -> Function:
    """Make the function a subroutine whose sums may be taken in any order, so that loops vectorise."""
    return _register(function, fastmath={"reassoc", "contract"})


def specialise(function: Function, *example: Any) -> Function:
    """Return the kernel compiled for exactly the example's types. The caller must pass no others.

    This skips numba's inspection of the arguments, which takes as long as a small solve.
    """
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, cast(Any, function).compile(tuple(map(numba.typeof, example))))


def _register(function: Function, **options: Any) -> Function:
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS, **options)(function))


def _compile(function: Function, **options: Any) -> Function:
    options |= _OPTIONS | {"nogil": True}
    # numba checks a cached kernel against its own file only, though the kernels it calls and the constants
    # it reads are built into it. Naming the cache after their files too keeps old code from running.
    if checksum := _checksum(function.__module__):
        function.__qualname__ += f"_{checksum:08x}"
        for in_usual_place in (True, False):
            try:
                if in_usual_place or _cache_in_temporary_folder():
                    return cast(Function, numba.njit(cache=True, **options)(function))
            except (RuntimeError, OSError):  # no folder is writable
                continue
    return cast(Function, numba.njit(**options)(function))


def _cache_in_temporary_folder() -> bool:
    """Point the cache at a private temporary folder, and return whether that was possible.

    This serves a read-only install with no home folder. Loading a cache runs its code, so nobody else may be
    able to write there.
    """
    if sys.platform == "win32":
        return False
    folder = Path(tempfile.gettempdir(), f"bidprice-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        return False
    numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(folder)
    return True


@cache
def _checksum(module: str) -> int:
    """Return a checksum of a module's source and of all that it imports from its package, directly or not.

    Return 0 if the module has no source file.
    """
    package = module.partition(".")[0]
    root = Path(next(iter(getattr(sys.modules.get(package), "__path__", "")), ".")).parent
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.partition(".")[0] == package:
            sources[name], imports = _read(root.joinpath(*name.split(".")))
            waiting += imports
    return zlib.crc32("".join(sources.values()).encode()) if sources[module] else 0


@cache
def _read(stem: Path) -> tuple[str, list[str]]:
    """Return a module's source, and those of the names it imports that may be modules."""
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        if path.is_file():
            source, imports = path.read_text(encoding="utf-8"), []
            for parent, members in _IMPORT.findall(source):
                imports += [parent, *(f"{parent}.{member}" for member in re.findall(r"\w+", members))]
            return source, imports
    return "", []
