"""The hull of a file of points, whose formulation is by definition the hull's own description."""

from dataclasses import replace

from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.hulls.polyhedron import system_of
from polyrep.polyhedra.linalg.vectors import simplest_first, to_vector


def with_facets_as_rows(hull: Hull) -> Hull:
    """Give a hull whose source has no rows the rows that `polyhedron` finds, and label by them."""
    source = hull.source
    facets = sorted(
        hull.facets, key=lambda f: simplest_first(to_vector(f.inequality, source.index))
    )
    listed = [*hull.equations, *facets]
    inequalities = (
        [Inequality({}, ">=", 1)] if hull.dimension < 0 else [f.inequality for f in listed]
    )
    rows = system_of(source.index, inequalities, source.name).rows
    labelled = {facet: _as_row(facet, row) for facet, row in zip(listed, rows, strict=False)}
    return replace(
        hull,
        equations=tuple(labelled[each] for each in hull.equations),
        facets=tuple(labelled[each] for each in facets),
        classes=tuple(tuple(labelled[each] for each in members) for members in hull.classes),
        source=source.replaced(rows=rows),
    )


def _as_row(facet: Facet, row: Row) -> Facet:
    return Facet(facet.inequality, "row", row.family, row.name)
