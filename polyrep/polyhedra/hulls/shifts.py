"""Which inequalities are shifts of each other along the ordered indices, such as time."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from polyrep.base.limits import check_time
from polyrep.model.indices import Indexing
from polyrep.polyhedra.groups.permutations import first_equal
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.readable import all_eliminated
from polyrep.polyhedra.linalg.matrices import Matrix, matrix
from polyrep.polyhedra.linalg.vectors import Vector, to_vector

_MOST_ENTRIES = 20_000_000
"""The local forms of a larger hull are not made, so its classes may be finer."""

_Cell = tuple[object, tuple[tuple[int, int], ...]]
"""A variable's stem, and for each index its axis and the position of its value on that axis."""


def classes_up_to_shifts(
    labelled: Mapping[Vector, Facet],
    orbits: Sequence[int],
    equations: Sequence[Vector],
    indexing: Indexing,
) -> tuple[tuple[Facet, ...], ...]:
    """Group the facets of each family by shifts, and by the numbers of their `orbits`.

    A class is one run of shifts, with the runs that symmetries map into it. Longer chains would
    join unlike facets, as a symmetry may mix them in just the first period.
    """
    facets = list(labelled.values())
    labels = [(orbit, x.kind, x.family) for orbit, x in zip(orbits, facets, strict=True)]
    runs = [({labels[k] for k in run}, run) for run in _runs(labelled, equations, indexing)]
    heads: dict[Hashable, list[int]] = defaultdict(list)
    class_of = {}
    runs.sort(key=lambda each: -len(each[0]))
    for number, (met, run) in enumerate(runs):
        head = next((k for k in heads[labels[run[0]]] if met <= runs[k][0]), number)
        for label in met if head == number else ():
            heads[label].append(number)
        class_of.update(dict.fromkeys(run, head))
    classes = defaultdict(list)
    for position, facet in enumerate(facets):
        classes[class_of[position]].append(facet)
    return tuple(map(tuple, classes.values()))


def _runs(
    labelled: Mapping[Vector, Facet], equations: Sequence[Vector], indexing: Indexing
) -> list[list[int]]:
    """The positions of the facets of one family that are shifts of each other, in some form."""
    import igraph  # Slow to load, but the symmetries need it too.

    pairs: list[tuple[int, int]] = []
    if labelled and indexing.of_kind("ordered"):
        index = {name: j for j, name in enumerate(indexing.variables)}
        written = (to_vector(x.written, index) if x.written else own for own, x in labelled.items())
        facets = matrix(written, len(index) + 1)
        forms = [facets, *_local_forms(facets, matrix(equations, len(index) + 1), indexing)]
        families = [(x.kind, x.family) for x in labelled.values()]
        numbers = {family: k for k, family in enumerate(dict.fromkeys(families))}
        owners, marks = [*range(len(facets))], [*map(numbers.__getitem__, families)]
        pairs += shifted_pairs(
            np.concatenate(forms), owners * len(forms), indexing, marks * len(forms)
        )
    return list(igraph.Graph(len(labelled), pairs).connected_components())


def shifted_pairs(
    forms: Matrix, owners: Sequence[int], indexing: Indexing, marks: Sequence[int] = ()
) -> Iterator[tuple[int, int]]:
    """Yield the owners of forms that are the same, term by term, but for a shift.

    If the forms have `marks`, those must be the same too.
    """
    cells = _cells(indexing)
    for axis in indexing.of_kind("ordered"):
        forms, cells = _moved_to_start(forms, cells, axis)
    marked = np.column_stack([forms, marks]) if marks else forms
    for owner, first in zip(owners, first_equal(marked).tolist(), strict=True):
        if owner != owners[first]:
            yield owner, owners[first]


def _local_forms(facets: Matrix, equations: Matrix, indexing: Indexing) -> Iterator[Matrix]:
    """Yield the facets with, for each period in turn, the variables from just then on.

    A canonical form has the earliest variables, and so need not look like that of its shift.
    """
    for axis in indexing.of_kind("ordered") if len(equations) else ():
        starts = range(len(indexing.axes[axis].values))
        if facets.size * len(starts) > _MOST_ENTRIES:
            continue
        periods = _periods(_cells(indexing), axis)[1:]
        for start in starts:
            order = np.lexsort((np.where(periods < start, periods, -periods), periods >= start))
            yield all_eliminated(facets, equations, order + 1)


def _cells(indexing: Indexing) -> list[_Cell]:
    """The cell of each column. That of the constant comes first."""
    positions = [{value: k for k, value in enumerate(axis.values)} for axis in indexing.axes]
    cells: list[_Cell] = [(None, ())]
    for stem, values in indexing.variables.values():
        places = zip(stem.axes, values, strict=True)
        cells.append((stem, tuple((axis, positions[axis][value]) for axis, value in places)))
    return cells


def _periods(cells: Sequence[_Cell], axis: int) -> Matrix:
    """Each cell's first position on the axis; infinity if it has none."""
    return np.array(
        [min((k for own, k in places if own == axis), default=np.inf) for _, places in cells]
    )


def _moved_to_start(forms: Matrix, cells: Sequence[_Cell], axis: int) -> tuple[Matrix, list[_Cell]]:
    """Shift each form back until it starts in the first period, into cells that need not exist."""
    starts = np.where(forms != 0, _periods(cells, axis), np.inf).min(axis=1)
    columns: dict[_Cell, int] = {}
    moves = []
    for start in np.unique(starts).tolist():
        check_time()
        rows = np.flatnonzero(starts == start)
        used = np.flatnonzero((forms[rows] != 0).any(axis=0))
        images = (
            (stem, tuple((own, k - int(start) if own == axis else k) for own, k in places))
            for stem, places in (cells[j] for j in used.tolist())
        )
        moves.append((rows, used, [columns.setdefault(cell, len(columns)) for cell in images]))
    moved = np.zeros((len(forms), len(columns)), forms.dtype)
    for rows, used, targets in moves:
        moved[np.ix_(rows, np.array(targets, np.intp))] = forms[np.ix_(rows, used)]
    return moved, list(columns)
