"""For compiled loops that hold sets as the bits of 64-bit words."""

import numpy as np
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from polyrep.base.compiled import inlined

Bits = NDArray[np.uint64]
"""A set, or one per row. Member k is bit `k & 63` of word `k >> 6`."""


@inlined
def lowest_bit(word: np.uint64) -> int:
    """The position of the lowest set bit of a word that is not 0. For use in kernels only."""
    return np.int64(numbers.trailing_zeros(word))  # type: ignore[call-arg, return-value]
