"""How hot loops are compiled: by Numba, once, and without the GIL so that Ctrl-C is heard."""

from numba import njit

kernel = njit(cache=True, nogil=True)
"""Decorates a function that runs as machine code."""

inlined = njit(cache=True, nogil=True, inline="always")
"""Decorates a small function that is compiled into the kernels that call it."""
