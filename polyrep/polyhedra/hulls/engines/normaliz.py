"""Normaliz, which works in machine integers and moves to GMP when they would overflow."""


def cone_facets(generators: list[list[int]]) -> list[list[int]]:
    from PyNormaliz import Cone

    facets: list[list[int]] = Cone(cone=generators).SupportHyperplanes()
    return facets
