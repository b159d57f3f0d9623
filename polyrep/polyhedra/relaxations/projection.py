"""The projection of a relaxation onto some of its variables, by exact linear programs.

This is the convex hull method of Lassez and Lassez (1992). The projection grows from inside: an LP
either confirms a facet of the points found so far, or gives a point beyond it. So the number of LPs
depends on the size of the projection, not on that of the relaxation.
"""

from collections.abc import Sequence

from polyrep.base.limits import Deadline, Progress
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.hulls.polyhedron import Coordinates, PointSet, Polyhedron, polyhedron


def projection(
    formulation: Formulation, onto: Sequence[str], deadline: Deadline, progress: Progress
) -> Polyhedron:
    """The H- and V-representation of the relaxation's projection onto the variables `onto`."""

    def shadow(vector: Point) -> Coordinates:
        return tuple(vector.get(name, 0) for name in onto)

    relaxation = ExactRelaxation(formulation, deadline)
    if (start := relaxation.minimize({})) is None:
        return Polyhedron(tuple(onto))
    points = {shadow(start.point)}
    rays: set[Coordinates] = set()
    confirmed: set[Inequality] = set()
    while True:
        inner = polyhedron(PointSet(onto, sorted(points), sorted(rays)), "native", deadline)
        progress(f"projection: {len(points):,} points, {len(inner.facets):,} facets so far")
        sides = [side for row in (*inner.equations, *inner.facets) for side in row.sides()]
        beyond: list[Point] = []
        for side in sides:
            # A facet that a point of this round already cuts off needs no LP of its own.
            if side in confirmed or not all(map(side.holds, beyond)):
                continue
            found = relaxation.minimize(side.coefficients) or start
            if found.ray:
                rays.add(shadow(found.ray))
            elif side.holds(found.point):
                confirmed.add(side)
            else:
                points.add(shadow(found.point))
                beyond.append(found.point)
        if confirmed.issuperset(sides):
            return inner
