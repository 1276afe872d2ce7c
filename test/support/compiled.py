"""Testing what only kernels call."""

from functools import cache

import numba


@cache
def compiled(function):
    """An `inner` or `inline` function as a kernel would run it. Called directly, it would run as Python."""
    return numba.njit(lambda *arguments: function(*arguments))
