"""The Numba loops of `resampling`."""
