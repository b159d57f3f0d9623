"""The shape of a facet: what remains when one forgets its indices' values, and how many there are.

Two values of an axis are *twins* if exchanging them keeps the facet. Twins form a *part*: a set on
an interchangeable axis, and a run of neighbours on an ordered one. Where runs of two kinds take
turns, they may be one stretch in which each index is free to choose.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, compress, groupby, pairwise, permutations, product
from typing import Any, Literal, NamedTuple

import numpy as np

from polyrep.base.rational import Rational, exact
from polyrep.formulas.cases import Case, Direction
from polyrep.formulas.parameters import LARGEST
from polyrep.model.indices import Stem, Value
from polyrep.model.integer_arrays import Floats
from polyrep.polyhedra.hulls.readable import eliminated, sparse_form
from polyrep.polyhedra.linalg.matrices import Matrix, magnitude
from polyrep.polyhedra.linalg.vectors import Vector

MOST_PARTS = 7
"""On one axis. Nobody would read a formula with more."""
_MOST_UNMERGED = 3
"""So few indices are also tried each as a part of its own, even if they are twins."""
_SMALL = {1, 2, 3}
"""In an integer model with data, any other coefficient is taken to be a formula in them."""


class AxisPart(NamedTuple):
    """Values of an axis. An "in" and the "out" after it share a stretch; a "label" is fixed."""

    axis: int
    kind: Literal["set", "run", "in", "out", "label"]
    label: Value = 0


class Term(NamedTuple):
    """A stem's variables whose indices lie in some parts. A `size` of 0 is yet to be fitted."""

    stem: Stem
    parts: tuple[int, ...]
    sign: int
    size: Rational


class Shape(NamedTuple):
    """The left side of a `>=` inequality. An edge's terms are there in both orders."""

    parts: tuple[AxisPart, ...]
    terms: tuple[Term, ...]

    def column(self, part: int) -> frozenset[Term]:
        """The terms that have a part, with −1 in its place."""
        return frozenset(_renumbered(x, {part: -1}) for x in self.terms if part in x.parts)


Members = tuple[tuple[int, ...], ...]
"""For each part, the positions on its axis."""


@dataclass(frozen=True, eq=False)
class Example:
    """A facet in one of its forms, as an instance of a shape."""

    case: Case
    facet: Direction
    coefficients: Floats
    members: Members


_Cell = tuple[Stem, tuple[int, ...]]
_Entries = Mapping[_Cell, tuple[int, Rational]]
"""The sign and the size of each coefficient, by stem and positions."""


def examples_of(case: Case, facet: Direction, has_data: bool) -> Iterator[tuple[Shape, Example]]:
    """Read a facet in each of its forms, and at each level of detail."""
    seen = set()
    for form in _forms(case, case.new[facet]):
        continuous = [a for a, x in zip(form, case.is_integer, strict=True) if not x]
        unit = abs(next(filter(None, continuous), 0)) or np.gcd.reduce(form)
        scaled = [exact(Fraction(a, int(unit))) for a in form]
        for entries, deciding in _levels(case, scaled, has_data):
            for merging in (True, False):
                for shape, members in _readings(case, entries, deciding, merging):
                    if shape not in seen:
                        seen.add(shape)
                        yield shape, Example(case, facet, np.array(scaled, float), members)


def _forms(case: Case, facet: Matrix) -> list[Vector]:
    """The left sides: a sparse one, those of one sign, and those that do without one stem."""
    vector = tuple(facet.tolist())
    forms = [vector]
    if len(case.equations):
        forms = [sparse_form(vector, case.equations)]
        forms += [_with_one_sign(vector, case.equations, pick) for pick in (min, max)]
        stems = [case.indexing.variables.get(name, (None,))[0] for name in case.model.index]
        for stem in case.indexing.stems.values() if len(case.indexing.stems) > 1 else ():
            order = sorted(range(len(stems)), key=lambda j: (stems[j] != stem, -j))
            forms.append(eliminated(vector, case.equations, np.array(order) + 1))
    return [form[1:] for form in dict.fromkeys(forms) if magnitude(np.array(form)) < LARGEST]


def _with_one_sign(vector: Vector, equations: Matrix, pick: Callable[..., int]) -> Vector:
    """Use each equation that is a plain sum to make the least or greatest of its terms 0."""
    for equation in equations.tolist():
        if set(equation[1:]) == {0, 1}:
            factor = pick(compress(vector[1:], equation[1:]))
            vector = tuple(a - factor * e for a, e in zip(vector, equation, strict=True))
    return vector


def _levels(
    case: Case, form: Sequence[Rational], has_data: bool
) -> Iterator[tuple[_Entries, _Entries]]:
    """Yield the entries, and those that tell twins: exact, by sign, and by continuous variables."""
    entries: dict[_Cell, tuple[int, Rational]] = {}
    continuous, read = [], set()
    for stem in case.indexing.stems.values():
        positions, columns = case.cells(stem)
        for cell, column in zip(positions.tolist(), columns.tolist(), strict=True):
            if column >= 0 and (a := form[column]):
                entries[stem, tuple(cell)] = (1 if a > 0 else -1, abs(a))
                read.add(column)
                if not case.is_integer[column]:
                    continuous.append((stem, tuple(cell)))
    if len(read) < sum(map(bool, form)):
        return
    sizes = {size for _, size in entries.values()}
    if not has_data or sizes <= ({1} if continuous else _SMALL):
        yield entries, entries
    if sizes != {1}:
        signs = {cell: (sign, 0) for cell, (sign, _) in entries.items()}
        yield signs, signs
        if continuous and has_data:  # Then a coefficient such as max(0, ...) may vanish for some.
            yield signs, {cell: signs[cell] for cell in continuous}


def _readings(
    case: Case, entries: _Entries, deciding: _Entries, merging: bool
) -> Iterator[tuple[Shape, Members]]:
    parts: list[AxisPart] = []
    members: list[tuple[int, ...]] = []
    for axis, (values, kind, _) in enumerate(case.indexing.axes):
        used = sorted(_signatures(entries, axis))
        if kind == "ordered" and used:
            used = list(range(used[0], used[-1] + 1))
        if kind == "fixed":
            parts += [AxisPart(axis, "label", values[k]) for k in used]
            members += [(k,) for k in used]
            continue
        classes: list[tuple[int, ...]] = [(k,) for k in used]
        # Two indices, each with data of its own, are clearer by name than as a set.
        is_pair = len(values) == 2 and not case.vocabulary.is_symmetric(axis)
        if (merging and not is_pair) or len(used) > _MOST_UNMERGED:
            classes = _twins(used, _signatures(deciding, axis), kind == "ordered")
        if len(classes) > MOST_PARTS and kind != "ordered":
            return
        parts += [AxisPart(axis, "run" if kind == "ordered" else "set")] * len(classes)
        members += classes
    part_at = {(parts[k].axis, at): k for k, each in enumerate(members) for at in each}
    terms = {
        Term(stem, tuple(part_at[x] for x in zip(stem.axes, positions, strict=True)), *label)
        for (stem, positions), label in entries.items()
    }
    if len({term[:2] for term in terms}) < len(terms):
        return  # A part has both signs.
    plain = Shape(tuple(parts), tuple(terms)), tuple(members)
    for shape, placed in chain([plain], _with_free_stretches(*plain) if merging else ()):
        axes = [part.axis for part in shape.parts if part.kind != "label"]
        if max(map(axes.count, axes), default=0) <= MOST_PARTS:
            yield _canonical(shape, placed)


_Signature = set[tuple[str, tuple[int, ...], tuple[int, ...], tuple[int, Rational]]]
"""The entries that have one value of an axis: template, other positions, positions on it, label."""


def _signatures(entries: _Entries, axis: int) -> dict[int, _Signature]:
    found: dict[int, _Signature] = defaultdict(set)
    for (stem, positions), label in entries.items():
        on_axis = tuple(at for own, at in zip(stem.axes, positions, strict=True) if own == axis)
        others = tuple(at for own, at in zip(stem.axes, positions, strict=True) if own != axis)
        for at in on_axis:
            found[at].add((stem.template, others, on_axis, label))
    return found


def _twins(
    used: Sequence[int], signatures: dict[int, _Signature], only_neighbours: bool
) -> list[tuple[int, ...]]:
    def are_twins(one: int, other: int) -> bool:
        swap = {one: other, other: one}
        return signatures[other] == {
            (template, others, tuple(swap.get(at, at) for at in on_axis), label)
            for template, others, on_axis, label in signatures[one]
        }

    classes: list[list[int]] = []
    for at in used:
        candidates = classes[-1:] if only_neighbours else classes
        if twins := next((each for each in candidates if are_twins(each[-1], at)), None):
            twins.append(at)
        else:
            classes.append([at])
    return list(map(tuple, classes))


def _with_free_stretches(shape: Shape, members: Members) -> Iterator[tuple[Shape, Members]]:
    """For each two columns that take turns, join the stretches of runs in which they do."""
    for axis in free_axes(shape):
        runs = [k for k, part in enumerate(shape.parts) if part.axis == axis]
        columns = {k: shape.column(k) for k in runs}
        for pair in dict.fromkeys(frozenset((columns[j], columns[k])) for j, k in pairwise(runs)):
            stretches = [
                stretch
                for takes_turns, group in groupby(runs, key=lambda k: columns[k] in pair)
                if takes_turns and len(stretch := list(group)) >= min(3, len(runs))
            ]
            if stretches:
                yield _joined(shape, members, stretches)


def free_axes(shape: Shape) -> list[int]:
    """The ordered axes on which an index can choose by itself, as no variable has two of them."""
    axes = dict.fromkeys(part.axis for part in shape.parts if part.kind == "run")
    return [axis for axis in axes if all(x.stem.axes.count(axis) < 2 for x in shape.terms)]


def _joined(
    shape: Shape, members: Members, stretches: Sequence[Sequence[int]]
) -> tuple[Shape, Members]:
    parts, target = list(shape.parts), {k: k for k in range(len(members))}
    for stretch in stretches:
        parts[stretch[0]] = parts[stretch[0]]._replace(kind="in")
        parts[stretch[1]] = parts[stretch[1]]._replace(kind="out")
        target |= {k: stretch[turn % 2] for turn, k in enumerate(stretch)}
    kept = sorted(set(target.values()))
    number = {k: kept.index(target[k]) for k in target}
    joined = [tuple(at for k in target if target[k] == own for at in members[k]) for own in kept]
    terms = tuple({_renumbered(term, number) for term in shape.terms})
    return Shape(tuple(parts[k] for k in kept), terms), tuple(joined)


def loosened(shape: Shape, run: int, column: frozenset[Term]) -> Shape:
    """Let each index of a run choose another column instead of its own."""
    axis = shape.parts[run].axis
    parts = (
        *shape.parts[:run],
        AxisPart(axis, "in"),
        AxisPart(axis, "out"),
        *shape.parts[run + 1 :],
    )
    later = {k: k + 1 for k in range(run, len(shape.parts))}
    terms = (_renumbered(term, later | {-1: run}) for term in (*shape.terms, *column))
    return Shape(parts, tuple(sorted(terms)))


def _renumbered(term: Term, number: Mapping[int, int]) -> Term:
    return term._replace(parts=tuple(number.get(k, k) for k in term.parts))


def _canonical(shape: Shape, members: Members) -> tuple[Shape, Members]:
    """Number the sets of each axis, and the choices of each stretch, to make the terms least."""

    def outline(part: int) -> list[tuple[Stem, int, Rational]]:
        return sorted((x.stem, x.sign, x.size) for x in shape.terms if part in x.parts)

    groups = defaultdict(list)
    for k, (axis, kind, _) in enumerate(shape.parts):
        groups[axis, {"set": -1, "out": k - 1}.get(kind, k)].append(k)
    orders = product(*(_orders(group, outline) for group in groups.values()))
    numberings = ({old: new for new, old in enumerate(chain(*order))} for order in orders)
    terms, order = min(
        (tuple(sorted(_renumbered(term, number) for term in shape.terms)), list(number))
        for number in numberings
    )
    return Shape(shape.parts, terms), tuple(members[k] for k in order)


def _orders(parts: list[int], outline: Callable[[int], Any]) -> list[list[int]]:
    """The orders of parts by their outlines, with the ties in every order."""
    ties = [list(group) for _, group in groupby(sorted(parts, key=outline), key=outline)]
    return [list(chain(*order)) for order in product(*map(permutations, ties))]
