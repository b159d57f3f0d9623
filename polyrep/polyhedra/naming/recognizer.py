"""Names a facet as a classical inequality of the model's rows, with its sets.

Nothing is enumerated for a facet. Its numbers tell which sets it would have, and the definition is
then checked in exact arithmetic. So a label is always true, and most facets fail at a first glance.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from polyrep.base.rational import Rational, absolute
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_vector
from polyrep.polyhedra.naming.conflicts import ConflictGraph, could_be_in_graph
from polyrep.polyhedra.naming.covers import cover, lifted_cover
from polyrep.polyhedra.naming.flow_covers import flow_cover, lifted_flow_cover
from polyrep.polyhedra.naming.forms import FormsWithin, Sparse, as_sparse
from polyrep.polyhedra.naming.knapsacks import Knapsack, Side, sides_of
from polyrep.polyhedra.naming.literals import Label, Packing, packing
from polyrep.polyhedra.naming.roundings import rounding

_OF_ONE_ROW = (cover, lifted_cover, flow_cover, lifted_flow_cover, rounding)
"""In order of preference: many covers are roundings too."""

_MOST_VARIABLES = 150
"""Beyond this, the search for cliques and holes modulo equations would be felt."""


class ClassicalRecognizer:
    """Recognises the facets of one hull, whose canonical `equations` are given."""

    def __init__(self, formulation: Formulation, equations: Sequence[Vector]) -> None:
        self._model, self._names = formulation, formulation.variables.names
        self._equations = equations
        self._forms: dict[frozenset[str], FormsWithin] = {}

    def member(self, facet: Vector) -> Row | None:
        """The classical inequality that a canonical facet is, in its own form."""
        if not self._model.rows:
            return None
        form = as_sparse(facet, self._names)
        found = self._in_graph(form) or self._in_graph(self._subgraphs.get(facet))
        if not (found := found or self._of_one_row(form)):
            return None
        label, form = found
        terms, rhs = _at_most(form)
        own = Inequality(terms, "<=", rhs)
        return Row(label.name, own.mirrored() if rhs < 0 else own, label.family)

    def _in_graph(self, form: Sparse | None) -> tuple[Label, Sparse] | None:
        if not form or sum(a not in (1, -1) for a in form.values()) > 2:
            return None
        terms, rhs = _at_most(form)
        cut = packing(terms, rhs, self._variables)
        if not cut or len(cut.weights) < len(terms) or not could_be_in_graph(cut):
            return None
        return (label, form) if (label := self._graph.label(cut)) else None

    def _of_one_row(self, facet: Sparse) -> tuple[Label, Sparse] | None:
        knapsacks = list(self._knapsacks(facet))
        for recognize in _OF_ONE_ROW:
            for knapsack, form in knapsacks:
                if label := recognize(knapsack, self._variables):
                    return label, form
        return None

    def _knapsacks(self, facet: Sparse) -> Iterator[tuple[Knapsack, Sparse]]:
        """The relaxed rows of which some form of the facet could be a cut, with that form."""
        for reach, scope, sides in self._sides_reaching.get(next(reversed(facet), None), ()):
            if reach.issuperset(facet):
                for form in self._forms_within(scope).of(facet):
                    terms, rhs = _at_most(form)
                    for side in sides:
                        yield from ((each, form) for each in side.knapsacks(terms, rhs))

    def _forms_within(self, scope: frozenset[str]) -> FormsWithin:
        if scope not in self._forms:
            equations = [each for x, each in self._solved_for.items() if x in scope]
            self._forms[scope] = FormsWithin(scope, equations)
        return self._forms[scope]

    @cached_property
    def _solved_for(self) -> dict[str | None, Sparse]:
        """Each equation by the variable that it takes out of the canonical forms."""
        equations = (as_sparse(each, self._names) for each in self._equations)
        return {next(reversed(each)): each for each in equations}

    @cached_property
    def _variables(self) -> dict[str, Variable]:
        return {x.name: _with_whole_bounds(x) for x in self._model.variables}

    @cached_property
    def _sides(self) -> list[Side]:
        """The rows, with its value in place of each variable that has only one in the hull."""
        fixed = {
            x: Fraction(-each.get(None, 0), each[x])
            for x, each in self._solved_for.items()
            if x is not None and each.keys() <= {None, x}
        }
        return sides_of(
            self._model.rows.fixed(fixed) if fixed else self._model.rows, self._variables
        )

    @cached_property
    def _sides_reaching(
        self,
    ) -> dict[str | None, list[tuple[set[str | None], frozenset[str], list[Side]]]]:
        """By variable, the sides whose cuts can have it in their canonical forms."""
        by_scope = defaultdict(list)
        for side in filter(_can_give_cuts, self._sides):
            by_scope[side.scope].append(side)
        found = defaultdict(list)
        for scope, sides in by_scope.items():
            reach = {None, *scope}.union(*(self._solved_for.get(x, ()) for x in scope))
            for x in reach:
                found[x].append((reach, scope, sides))
        return found

    @cached_property
    def _graph(self) -> ConflictGraph:
        knapsacks = (each for side in self._sides for each in side.knapsacks({}, 0))
        rows = (packing(each.weights, each.capacity, self._variables) for each in knapsacks)
        return ConflictGraph(filter(None, rows))

    @cached_property
    def _subgraphs(self) -> dict[Vector, Sparse]:
        """Cliques and holes by their canonical forms, in which equations can hide them."""
        if not self._equations or len(self._names) > _MOST_VARIABLES:
            return {}
        found: dict[Vector, Sparse] = {}
        for cut in self._graph.subgraphs():
            vector = to_vector(_inequality(cut), self._model.index)
            found.setdefault(reduce(vector, self._equations), as_sparse(vector, self._names))
        return found


def _at_most(form: Sparse) -> tuple[dict[str, Rational], int]:
    """The form as terms ≤ rhs."""
    return {x: -a for x, a in form.items() if x is not None}, form.get(None, 0)


def _inequality(cut: Packing) -> Inequality:
    terms: dict[str, Rational] = defaultdict(int)
    for (x, is_plain), a in cut.weights.items():
        terms[x] += a if is_plain else -a
    complements = sum(a for (_, is_plain), a in cut.weights.items() if not is_plain)
    return Inequality(terms, "<=", cut.capacity - complements)


def _with_whole_bounds(x: Variable) -> Variable:
    if not x.integer or x.binary:
        return x
    lower = None if x.lower is None else math.ceil(x.lower)
    return replace(x, lower=lower, upper=None if x.upper is None else math.floor(x.upper))


def _can_give_cuts(side: Side) -> bool:
    """False for a row that only counts integers: with the bounds, it is its own integer hull."""
    sizes = {absolute(a) for a in side.integers.values()}
    return bool(side.flows or len(sizes) > 1 or any(side.rhs % a for a in sizes))
