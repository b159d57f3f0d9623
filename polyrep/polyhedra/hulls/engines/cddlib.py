"""cddlib's double description method, in GMP rationals. Its float version loses facets."""

from fractions import Fraction


def cone_facets(generators: list[list[int]]) -> list[list[Fraction]]:
    import cdd
    import cdd.gmp

    # The facets of a cone are the extreme rays of its dual. Asked that way, cddlib adds no
    # row 1 ≥ 0, and the origin, which it lists when there is no ray, is easy to drop.
    rows = [[0, *generator] for generator in generators]
    dual = cdd.gmp.matrix_from_array(rows, rep_type=cdd.RepType.INEQUALITY)
    rays = cdd.gmp.copy_generators(cdd.gmp.polyhedron_from_matrix(dual))
    return [ray[1:] for ray in map(list, rays.array) if ray[0] == 0]
