"""The forms of facets and equations that a person recognises.

Adding multiples of a hull's equations to a facet gives another form of the same facet. The
canonical form suits comparisons, and the forms here suit reading.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from polyrep.base.errors import NumericalError
from polyrep.model.arranged import arranged
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.hulls.facet_labels import Facet, model_rows
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    independent_rows,
    kernel,
    magnitude,
    matrix,
    pivot_columns,
    product,
    to_flint,
)
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_inequality, to_vector

_ATTEMPTS = 6
"""Many forms tie for the least sum of coefficients. So many random weights break the tie."""
_MOST_SEARCHES = 500
"""A sparse form takes some milliseconds, so a long list gets only this many."""
_LARGEST = 10**9
"""With larger coefficients, a floating-point LP cannot tell which of them vanish."""
_ZERO = 1e-7
"""HiGHS's own tolerance."""


def readable_form(facet: Facet, equations: Sequence[Facet], model: Formulation) -> Inequality:
    """The facet as the row, bound or member of a family that it is, or else in a sparse form.

    `equations` are those of the hull of the `model`.
    """
    return readable_forms([facet], equations, model)[facet]


def readable_forms(
    facets: Iterable[Facet], equations: Sequence[Facet], model: Formulation
) -> dict[Facet, Inequality]:
    """The readable form of each facet. Far down a long list, only two terms are sought."""
    forms, search = {}, _Search(equations, model.index)
    for facet in dict.fromkeys(facets):
        if facet.kind == "new" or not facet.written:
            forms[facet] = arranged(search.simplified(facet), model, may_turn=True)
        elif facet.kind == "known":
            forms[facet] = arranged(facet.written, model, may_turn=False)
        else:
            forms[facet] = facet.written
    return forms


class _Search:
    """Looks for simple forms modulo one hull's equations."""

    def __init__(self, equations: Sequence[Facet], index: Mapping[str, int]) -> None:
        self._equations, self._index, self._count = equations, index, 0

    def simplified(self, facet: Facet) -> Inequality:
        """A form of two terms if there is one, and otherwise its classical or a sparse form."""
        form = facet.written or facet.inequality
        if self._equations:
            vector = to_vector(form, self._index)
            short = self._short_forms(vector)
            best = min(short, key=lambda x: (_terms(x), abs(x[0]), _clutter(x)), default=None)
            if not (best or facet.written) and self._count < _MOST_SEARCHES:
                best, self._count = sparse_form(vector, self._vectors), self._count + 1
            form = to_inequality(best, self._index) if best else form
        # With both signs on the left, textbooks keep the right-hand side from being negative.
        mixed = min(form.coefficients.values(), default=0) < 0
        return form.mirrored() if mixed and form.rhs < 0 else form

    @cached_property
    def _vectors(self) -> Matrix:
        vectors = (to_vector(each.inequality, self._index) for each in self._equations)
        return matrix(vectors, len(self._index) + 1)

    @cached_property
    def _slopes(self) -> Matrix:
        """For each variable, its slopes along three random directions that keep the equations."""
        basis = matrix(kernel(self._vectors[:, 1:])[1], len(self._index))
        weights = np.random.default_rng(0).integers(2**30, size=(len(basis), 3))
        return product(basis.T, weights).astype(object)

    def _short_forms(self, vector: Vector) -> Iterator[Vector]:
        """Yield the forms of one or two terms.

        The facet is a sum of two variables only if its slopes lie in a plane with theirs. Equal
        ratios of integers round to equal floats, so the planes' normals miss no such pair.
        """
        slopes = self._slopes.tolist()
        x, y, z = (np.array(vector[1:], dtype=object) @ self._slopes).tolist()
        planes: dict[float | None, list[int]] = defaultdict(list)
        for j, (a, b, c) in enumerate(slopes):
            if a or b:  # Otherwise the variable is fixed.
                planes[_ratio(y * c - z * b, z * a - x * c)].append(j)
        candidates: list[Sequence[int]] = [[j] for j in planes.pop(None, ())]
        for i, j in chain.from_iterable(combinations(each, 2) for each in planes.values()):
            if _ratio(*slopes[i][:2]) != _ratio(*slopes[j][:2]):
                candidates.append([i, j])
        for kept in candidates:
            order = np.argsort(np.isin(range(len(slopes)), kept), kind="stable") + 1
            form = eliminated(vector, self._vectors, order)
            if _terms(form) <= 2:
                yield form


def _terms(vector: Vector) -> int:
    return sum(map(bool, vector[1:]))


def _ratio(top: int, bottom: int) -> float | None:
    """The direction of a pair of numbers, up to its sign. None if both are 0."""
    if abs(top) <= abs(bottom):
        return top / bottom if bottom else None
    return 3 + bottom / top


def readable_equations(equations: Sequence[Facet], formulation: Formulation) -> list[Facet]:
    """Another basis of a hull's canonical `equations`: rows and bounds, as far as they reach."""
    if not equations:
        return []
    index = formulation.index
    canonical = [to_vector(each.inequality, index) for each in equations]
    candidates = [
        Facet(row.inequality.normalized().tight(), kind, row.family, row.name)
        for kind, row in model_rows(formulation)
        if not any(reduce(to_vector(row.inequality, index), canonical))
    ]
    # A fixed variable says most, and a row that was typed as an equation comes next.
    candidates.sort(
        key=lambda each: (
            each.kind != "bound",
            formulation.constraints[str(each.name)].sense != "==",
        )
    )
    candidates += equations
    vectors = matrix((to_vector(each.inequality, index) for each in candidates), len(index) + 1)
    return [candidates[k] for k in independent_rows(vectors)]


def sparse_form(vector: Vector, equations: Matrix) -> Vector:
    """The inequality `vector` modulo the `equations`, with few terms, of one sign if possible.

    An LP in floating point only proposes which terms to drop. They are dropped in exact
    arithmetic, so the result is always the same inequality. It need not be the sparsest.
    """
    if max(magnitude(equations), *map(abs, vector)) > _LARGEST:
        return vector
    forms = {vector}
    try:
        for sizes in _proposals(vector, equations):
            forms.add(eliminated(vector, equations, np.argsort(sizes, kind="stable") + 1))
    except NumericalError:
        pass  # The forms so far are still right.
    return min(forms, key=_clutter)


def _clutter(vector: Vector) -> tuple[bool, int, int, int, list[int], Vector]:
    """A sort key: one sign first, then a small sum, small coefficients, and early variables."""
    terms = vector[1:]
    mixed = min(terms) < 0 < max(terms)
    sizes = [abs(a) for a in terms]
    # Of two forms with one sum, textbooks have that with more 1s, and not that with fewer terms.
    squares = sum(a * a for a in sizes)
    return mixed, sum(sizes), squares, abs(vector[0]), [-a for a in sizes], vector


def _proposals(vector: Vector, equations: Matrix) -> Iterator[Matrix]:
    """The absolute coefficients of forms whose weighted sum of these is least.

    The forms have only positive or only negative coefficients, unless there are none such.
    """
    from polyrep.solvers.highs import Relaxation  # Loads HiGHS.
    from polyrep.solvers.scaling import Objective

    size = len(vector) - 1
    model = _forms_model(vector, equations)
    lp, random = Relaxation(model), np.random.default_rng(0)
    parts = list(model.index)[: 2 * size]
    seen: set[bytes] = set()
    for positive, negative in ((np.inf, 0), (0, np.inf), (np.inf, np.inf)):
        if positive and negative and seen:
            return
        lp.set_ranges({j: (0, positive if j < size else negative) for j in range(2 * size)})
        for _ in range(_ATTEMPTS):
            weights = random.integers(100, 200, size).tolist()
            lp.set_objective(Objective(dict(zip(parts, weights * 2, strict=True)), model.index))
            if lp.solve() != "optimal":
                break
            sizes = lp.point[: 2 * size].reshape(2, size).sum(axis=0)
            if (support := (sizes > _ZERO).tobytes()) not in seen:
                seen.add(support)
                yield sizes


def _forms_model(vector: Vector, equations: Matrix) -> Formulation:
    """The LP whose points are the forms: each coefficient is a positive less a negative part."""
    columns = range(1, len(vector))
    parts = [f"{sign}_{j}" for sign in ("positive", "negative") for j in columns]
    multiples = [f"multiple_{i}" for i in range(len(equations))]
    rows = []
    for j in columns:
        terms = dict(zip(multiples, equations[:, j].tolist(), strict=True))
        terms |= {f"positive_{j}": 1, f"negative_{j}": -1}
        rows.append(Row(f"coefficient_{j}", Inequality(terms, "==", vector[j])))
    return Formulation([Variable(x, None, None, integer=False) for x in parts + multiples], rows)


def eliminated(vector: Vector, equations: Matrix, order: Matrix) -> Vector:
    """Have each equation substitute a variable away, the earliest in `order` first."""
    return tuple(all_eliminated(matrix([vector], len(vector)), equations, order)[0].tolist())


def all_eliminated(vectors: Matrix, equations: Matrix, order: Matrix) -> Matrix:
    """Do as `eliminated` does, to each row of `vectors`."""
    columns = np.append(order, 0)
    reduced, denominator, count = to_flint(equations[:, columns]).rref()
    scale, pivots = int(denominator), columns[pivot_columns(reduced, count)]
    rows = matrix(([*map(int, row)] for row in reduced.tolist()[:count]), len(columns))
    scaled = product(vectors.reshape(-1, 1), matrix([[scale]], 1)).reshape(vectors.shape)
    forms = scaled - product(vectors[:, pivots], rows[:, np.argsort(columns)])
    divisors = np.maximum(abs(np.gcd.reduce(forms, axis=1, keepdims=True)), 1)
    return np.asarray(forms // (divisors if scale > 0 else -divisors))
