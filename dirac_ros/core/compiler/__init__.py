"""Making Numba compile the kernels sooner. Nothing here changes what a kernel computes.

This is the only place that reaches into Numba's internals, so it is where a new Numba may need care.
"""
