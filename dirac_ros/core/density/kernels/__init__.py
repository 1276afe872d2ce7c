"""The Numba loops of `density`."""
