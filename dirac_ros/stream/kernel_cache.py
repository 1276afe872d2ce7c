"""Whether compiled kernels can be kept for the next start."""

from __future__ import annotations

import numba


def cache_warning() -> str | None:
    """What to tell the user if Numba finds no folder that it can write to."""
    try:
        numba.njit(cache=True)(cache_warning)  # looks for a folder as a kernel does, and compiles nothing
    except RuntimeError:
        return (
            "neither the installation nor the home folder is writable, so the kernels are compiled again "
            "at every start; set NUMBA_CACHE_DIR to a writable folder that lasts"
        )
    return None
