"""The one way kernels are compiled: GIL released, cached on disk where that is possible."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending

# The compiler's shortcuts lean on Numba's internals. A later Numba compiles in its own, slower way, until
# the suite has passed on it and this is raised.
NEWEST_TESTED_NUMBA = (0, 68)
if numba.version_info[:2] <= NEWEST_TESTED_NUMBA:
    from ..compiler.linking import link_into_kernels
    from ..compiler.pipeline import KernelCompiler

    _PIPELINE = {"pipeline_class": KernelCompiler}
else:
    _PIPELINE = {}

    def link_into_kernels(function: Callable[..., Any], options: dict[str, Any]) -> None:
        numba.extending.register_jitable(**{**options, "_nrt": True})(function)


Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}

_HERE = Path(__file__)
_SHARED_FILES = _HERE, _HERE.with_name("primitives.py"), *sorted(_HERE.parents[1].glob("compiler/*.py"))
_SHARED_SOURCE = b"".join(path.read_bytes() for path in _SHARED_FILES)


@cache
def _cache_tag(part: Path) -> str:
    """Numba notices edits to a kernel's own file only, so what else shapes its code goes into its name."""
    tuning = part / "tuning.py"
    checksum = zlib.crc32(_SHARED_SOURCE + (tuning.read_bytes() if tuning.exists() else b""))
    return f"{checksum:08x}{'_checked' if numba.config.BOUNDSCHECK else ''}"  # type: ignore[attr-defined]


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. Its file is in the `kernels/` of a part, or of the core."""
    function.__qualname__ += f"_{_cache_tag(Path(function.__code__.co_filename).parent.parent)}"
    options = {**_OPTIONS, **_PIPELINE}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(**options)(function))


def is_cached(compiled: Any) -> bool:
    """Whether a kernel has found a folder for its cache."""
    return numba.extending.is_jitted(compiled) and compiled.stats.cache_path is not None


def inner(function: Function) -> Function:
    """A part of kernels, which is not compiled for Python to call. It compiles far sooner than a kernel."""
    link_into_kernels(function, {**_OPTIONS, "forceinline": False, "_nrt": True})
    return function


def inline(function: Function) -> Function:
    """An `inner` function that is always inlined, so that loops vectorise. It makes no arrays."""
    link_into_kernels(function, {**_OPTIONS, "forceinline": True, "_nrt": False})
    return function
