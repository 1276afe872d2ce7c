"""The Numba loops of `modes`."""
