"""The Numba loops of `fusion`."""
