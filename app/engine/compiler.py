"""The one way the engine calls numba."""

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

from app.engine.subroutine import register

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_IMPORT = re.compile(r"^(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def allocating_kernel(function: Function) -> Function:
    """Compile on first use, to run without the GIL, and keep the result on disk."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """The same for a function that allocates no array, and so need not count references to any."""
    return _compile(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """Only kernels call it, and it is compiled as a part of each. It allocates no array."""
    register(function)
    return function


def inlined_subroutine(function: Function) -> Function:
    """For one that is called in a hot loop."""
    register(function, inline=True)
    return function


def vectorised_subroutine(function: Function) -> Function:
    """For one whose sums may be taken in any order."""
    register(function, fastmath={"reassoc", "contract"})
    return function


def specialise(function: Function, *example: Any) -> Function:
    """A kernel for arguments of exactly the example's types, which the caller must see to.

    Working out the types of a dozen arrays takes numba as long as a small solve.
    """
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, cast(Any, function).compile(tuple(map(numba.typeof, example))))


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
    """For a read-only install with no home. Loading a cache runs it, so the folder must be ours alone."""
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
    """Of the module's source and of all in its package that it imports, directly or not. 0 with no source."""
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
    """A module's source, and the names it imports that may be modules."""
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        if path.is_file():
            source, imports = path.read_text(encoding="utf-8"), []
            for parent, members in _IMPORT.findall(source):
                imports += [parent, *(f"{parent}.{member}" for member in re.findall(r"\w+", members))]
            return source, imports
    return "", []
