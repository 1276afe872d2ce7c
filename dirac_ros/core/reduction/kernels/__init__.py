"""The Numba loops of `reduction`."""
