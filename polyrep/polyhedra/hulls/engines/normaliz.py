"""The facets of a cone by Normaliz.

Normaliz starts in machine integers, and starts again in GMP if they overflow. On several threads it
can deadlock at that overflow, so input that is likely to cause one goes to GMP at once.
"""

import math

_MAX_MACHINE_MINOR = 2**26
"""Normaliz multiplies minors in pairs. Up to this size their products stay well within int64."""


def cone_facets(generators: list[list[int]]) -> list[list[int]]:
    from PyNormaliz import Cone

    cone = Cone(cone=generators)
    if may_overflow(generators):
        cone.Compute("SupportHyperplanes", "BigInt")
    facets: list[list[int]] = cone.SupportHyperplanes()
    return facets


def may_overflow(generators: list[list[int]]) -> bool:
    """Whether the minors may be too large, judged by the product of each column's largest entry.

    Hadamard's bound would be safe, but would send ordinary 0/1 hulls to the slower GMP as well.
    """
    columns = zip(*generators, strict=True)
    return math.prod(max(map(abs, column)) for column in columns) > _MAX_MACHINE_MINOR
