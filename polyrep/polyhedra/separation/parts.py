"""The hull whose facets `separate` seeks: that of a model, or of an independent part of a block."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from polyrep.base.limits import Deadline, Progress, silent
from polyrep.model.blocks import rows_within
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import Hooks
from polyrep.model.inequality import Inequality
from polyrep.model.neighbourhoods import Neighbourhoods
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.hulls.cone import Description
from polyrep.polyhedra.hulls.facet_labels import Facet, label_equations, label_facets
from polyrep.polyhedra.linalg.vectors import Vector, homogeneous, to_inequality, to_vector
from polyrep.polyhedra.oracles.formulations import ExactOracle
from polyrep.polyhedra.oracles.oracle import (
    Oracle,
    TightRows,
)
from polyrep.polyhedra.separation.relaxation import inequality_rows
from polyrep.polyhedra.separation.search import FacetSearch
from polyrep.polyhedra.separation.tilting import Tilter

_WINDOWS, _TRIES = (8, 16), 3
"""A cut is first sought among so many variables around a fractional one, in so many places."""


class Part:
    """One integer hull, with the search for its facets and the check of each."""

    def __init__(
        self, model: Formulation, oracle: Oracle, deadline: Deadline, progress: Progress
    ) -> None:
        self.model, self.oracle = model, oracle
        self._deadline, self._progress = deadline, progress
        self.checker = Checker(model, oracle, deadline, progress)

    @cached_property
    def tilter(self) -> Tilter:
        polytope = self.checker.polytope
        return Tilter(self.model, self.oracle, polytope, self._deadline, self._progress)

    @cached_property
    def equations(self) -> Sequence[Facet]:
        return tuple(label_equations(Description(self.tilter.equations, []), self.model))

    def cutting_off(self, point: Point, rows: Sequence[Vector]) -> Iterator[Inequality]:
        """As in `FacetSearch`. The point may have further variables."""
        index = self.model.index
        own = {name: value for name, value in point.items() if name in index}
        if self.model.block and (cut := next(self._window_cuts(own), None)):
            target = homogeneous(1, own, index)
            facets: Iterable[Vector] = [self.tilter.tilted(to_vector(cut, index), target)]
        else:
            facets = FacetSearch(self.tilter).cutting_off(own, rows)
        return (to_inequality(facet, index) for facet in facets)

    def _window_cuts(self, point: Point) -> Iterator[Inequality]:
        """Facets of small windows that cut off the point. Each is a facet of the block, or nearly.

        Lifting through the whole block instead takes a search for each of its variables.
        """
        integers = (x.name for x in self.model.variables if x.integer)
        fractional = [name for name in integers if point.get(name, 0) % 1]
        fractional.sort(key=lambda name: abs(float(point[name] % 1) - 0.5))
        near = Neighbourhoods(self.model)

        def is_tight(row: Row) -> bool:
            return row.inequality.slack(point) <= 0

        for size in (each for each in _WINDOWS if 2 * each < len(self.model.variables)):
            seen: set[str] = set()
            for name in islice((x for x in fractional if x not in seen), _TRIES):
                model = Formulation(*next(near.around([name], [size], is_tight)))
                seen.update(model.index)
                window = Part(model, ExactOracle(model, self._deadline), self._deadline, silent)
                if all(each.inequality.holds(point) for each in window.equations):
                    yield from window.cutting_off(point, inequality_rows(model, {}))

    def verdict(self, facet: Inequality, proof_seconds: float | None) -> Verdict:
        face = TightRows((to_vector(facet, self.model.index),))
        tight = self.tilter.oracle.on(face).spanning_points()
        return self.checker.check(facet, proof_seconds, tight)

    def labels(
        self, facets: Sequence[Inequality], known: Iterable[Row], hooks: Hooks
    ) -> dict[Inequality, Facet]:
        index = self.model.index
        vectors = [to_vector(each, index) for each in facets]
        own = rows_within(self.model, known)
        description = Description(self.tilter.equations, vectors)
        labels = label_facets(description, with_found_rows(self.model), own, hooks.recognize)
        return {facet: labels[vector] for facet, vector in zip(facets, vectors, strict=True)}
