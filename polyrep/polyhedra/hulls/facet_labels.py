"""Recognises facets and equations as model rows, bounds, or members of known families."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from polyrep.display.blocks import Block, Cell
from polyrep.display.notebook import Shown
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, inequality_listing
from polyrep.model.parts import Row
from polyrep.polyhedra.hulls.cone import Description
from polyrep.polyhedra.linalg.vectors import (
    Vector,
    reduce,
    simplest_first,
    to_equation,
    to_inequality,
    to_vector,
)
from polyrep.polyhedra.naming.recognizer import ClassicalRecognizer

Recognizer = Callable[[Inequality], Row | None]
"""Returns the member of a known family that an inequality is, or None."""

Kind = Literal["row", "bound", "known", "new"]


@dataclass(frozen=True)
class Facet(Shown):
    """A facet or an equation of an integer hull, with what it was recognised as.

    Attributes:
        inequality: In coprime integers, and reduced modulo the hull's equations.
        kind: "row" or "bound" of the formulation, "known" for a member of a known family, or "new".
        family: The family of that row, bound or member. A new facet has that of the classical
            inequality that it is, such as "clique", or else "new".
        name: The name of that row, bound or member, if there is one.
        written: That row, bound or member in its own form, if `inequality` is a facet.
            `Hull.readable` gives a form to read for any facet.

    Example:
        >>> import polyrep
        >>> model = Formulation.parse("ab", ["2 a + 2 b <= 3"])
        >>> [str(f.inequality) for f in polyrep.facets(model).facets if f.kind == "new"]
        ['a + b <= 1']
    """

    inequality: Inequality
    kind: Kind = "new"
    family: str = "new"
    name: str | None = None
    written: Inequality | None = field(default=None, compare=False, repr=False)

    @property
    def classical(self) -> bool:
        """Whether it is new to the model and its families, but a clique, a cover or the like."""
        return self.kind == "new" and self.family != "new"

    def to_json(self) -> dict[str, Any]:
        """The inequality and its labels as plain data."""
        labels = {"family": self.family, "kind": self.kind, "name": self.name}
        return self.inequality.to_json() | labels

    def _blocks(self) -> Iterator[Block]:
        yield inequality_listing(self.kind, [(self.inequality, self.name or self.family)])


def row_name(facet: Facet) -> list[str | None]:
    """The note that names a row of the model, or a classical facet's sets. Others have none."""
    return [facet.name] if facet.kind == "row" or facet.classical else []


def annotated(form: Inequality, notes: Iterable[str | None]) -> list[Cell]:
    """An inequality with each note in brackets behind it."""
    return [form, *(f"   [{note}]" for note in notes if note)]


def model_rows(formulation: Formulation) -> Iterator[tuple[Kind, Row]]:
    """The rows and then the bounds, each with its kind."""
    yield from (("row", row) for row in formulation.rows)
    yield from (("bound", row) for row in formulation.bounds)


def _candidates(formulation: Formulation, known: Iterable[Row]) -> Iterator[tuple[Kind, Row]]:
    """The inequalities that can give a facet its label, in order of preference."""
    yield from model_rows(formulation)
    yield from (("known", row) for row in known)


def label_facets(
    hull: Description, formulation: Formulation, known: Iterable[Row], recognize: Recognizer
) -> dict[Vector, Facet]:
    """Label each facet, and order them: the model's rows, bounds, known families, new facets."""
    index = formulation.index
    wanted = set(hull.facets)
    labelled: dict[Vector, Facet] = {}
    verbatim: set[Vector] = set()
    for kind, row in _candidates(formulation, known):
        vector = to_vector(row.inequality, index)
        canonical = reduce(vector, hull.equations)
        if canonical not in wanted or canonical in verbatim or row.inequality.sense == "==":
            continue
        written = row.inequality.normalized()
        labels = kind, row.family, row.name, written
        # Modulo equations several may match. A row or bound that needs no rewriting is clearest.
        if vector == canonical and (kind != "known" or canonical not in labelled):
            verbatim.add(canonical)
            labelled.pop(canonical, None)
            labelled[canonical] = Facet(written, *labels)
        elif canonical not in labelled:
            labelled[canonical] = Facet(to_inequality(canonical, index), *labels)
    new, classical = {}, ClassicalRecognizer(formulation, hull.equations)
    for vector in sorted(wanted - labelled.keys(), key=simplest_first):
        inequality = to_inequality(vector, index)
        if member := recognize(inequality):
            # A recognizer may be a user's, so its form is shown only if it is this facet.
            same = _is_form_of(member.inequality, vector, hull, index)
            own = member.inequality.normalized() if same else None
            labelled[vector] = Facet(inequality, "known", member.family, member.name, own)
        elif member := classical.member(vector):
            own = member.inequality if hull.equations else None
            new[vector] = Facet(inequality, "new", member.family, member.name, own)
        else:
            new[vector] = Facet(inequality)
    return labelled | new


def _is_form_of(
    inequality: Inequality, facet: Vector, hull: Description, index: Mapping[str, int]
) -> bool:
    comparable = inequality.sense != "==" and inequality.coefficients.keys() <= index.keys()
    return comparable and reduce(to_vector(inequality, index), hull.equations) == facet


def label_equations(hull: Description, formulation: Formulation) -> Iterator[Facet]:
    """Label each equation by a row or bound that says the same when it is tight, if any does."""
    labels: dict[Vector, tuple[Kind, str, str]] = {}
    for kind, row in model_rows(formulation):
        vector = to_vector(row.inequality, formulation.index)
        for either in (vector, tuple(-a for a in vector)):
            labels.setdefault(either, (kind, row.family, row.name))
    for vector in hull.equations:
        equation = to_equation(vector, formulation.index)
        yield Facet(equation, *labels[vector]) if vector in labels else Facet(equation)
