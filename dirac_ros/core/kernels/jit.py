"""The one way kernels are compiled: GIL released, cached on disk where that is possible."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}

_SHARED_SOURCE = b"".join(Path(__file__).with_name(name).read_bytes() for name in ("jit.py", "primitives.py"))


@cache
def _cache_tag(part: Path) -> str:
    """Numba notices edits to a kernel's own file only, so what else shapes its code goes into its name."""
    tuning = part / "tuning.py"
    checksum = zlib.crc32(_SHARED_SOURCE + (tuning.read_bytes() if tuning.exists() else b""))
    return f"{checksum:08x}{'_checked' if numba.config.BOUNDSCHECK else ''}"  # type: ignore[attr-defined]


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. Its file is in the `kernels/` of a part, or of the core."""
    function.__qualname__ += f"_{_cache_tag(Path(function.__code__.co_filename).parent.parent)}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile `function` into the kernels that call it, so that their loops still vectorise."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
