"""The adjacency test of the double description method for small cones, in plain NumPy.

It is the test of adjacency.py (Fukuda and Prodon, 1996), applied to all pairs of facets at once.
With few facets that is about as fast, and nothing has to be compiled.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.bit_sets import Bits

Indices = NDArray[np.intp]


def adjacent_pairs(
    tight: Bits, alive: Indices, these: Indices, those: Indices, least: int
) -> tuple[Indices, Indices]:
    """Find the pairs of one of `these` facets and one of `those` that meet in a ridge.

    `tight[f]` is the set of generators on facet f. A ridge holds at least `least` generators, and
    lies in no third facet among those `alive`.
    """
    by_word = np.ascontiguousarray(tight.T)  # NumPy is slow to reduce along a short last axis.
    shared = by_word.take(these, axis=1)[:, :, None] & by_word.take(those, axis=1)[:, None, :]
    this, that = np.nonzero(np.bitwise_count(shared).sum(axis=0) >= least)
    # For each such pair and each facet, the pair's generators that are not on the facet.
    missed = np.zeros((len(this), len(alive)), dtype=np.uint64)
    for common, absent in zip(shared[:, this, that], ~by_word[:, alive], strict=True):
        missed |= common[:, None] & absent
    is_ridge = (missed == 0).sum(axis=1) == 2
    return these[this[is_ridge]], those[that[is_ridge]]
