"""The jobs on relaxations and other polyhedra, as scripts call them. All are exact."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.rational import Rational, exact
from polyrep.formats.conversion import as_model
from polyrep.formats.instances import Source
from polyrep.formats.libraries.kinds import is_bare_matrix
from polyrep.jobs.integer_hull import integer_hull
from polyrep.jobs.sources import subject_of
from polyrep.model.formulation import Formulation
from polyrep.model.integers import all_continuous, with_integers
from polyrep.polyhedra.hulls.polyhedron import PointSet, Polyhedron, polyhedron
from polyrep.polyhedra.relaxations.comparison import Comparison, comparison
from polyrep.polyhedra.relaxations.integrality import Integrality, integrality
from polyrep.polyhedra.relaxations.projection import projection
from polyrep.polyhedra.relaxations.unimodularity import Unimodularity, unimodularity
from polyrep.problems.lru_design.instance import LruDesign
from polyrep.subject import Subject

if TYPE_CHECKING:
    from polyrep.problems.lru_design.cycles import LruCycles

Patterns = str | Iterable[str]
"""Names of variables, in which `*` and `?` are wildcards: "z_*", "a,b", or a list."""


@plain_interrupts()
@checked_arguments
def relaxation(
    source: Source | PointSet,
    *,
    formulation: str | None = None,
    engine: str = "auto",
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Polyhedron:
    """Compute the facets and vertices of the LP relaxation: its H- and V-representation.

    Integrality is ignored: for the convex hull of the integer points, call `integer_hull`. A
    `PointSet`, or a cdd, lrs or PORTA file, has no integrality and gives the polyhedron that it
    describes. The result is exact.

    Args:
        source: A file, the name of an example, an `Instance`, a `Formulation` or a `PointSet`.
        formulation: The name of the formulation; by default the problem's first.
        engine: What computes the hull: "native", "cdd", "normaliz", or "auto" to choose by size.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        The equations and facets, and the vertices, rays and lines, with none redundant.

    Raises:
        InputError: The source cannot be read, or an argument is wrong.
        LimitError: The polyhedron has too many variables.
        TimeLimitError: Time ran out.

    Example:
        >>> len(relaxation("two-parts").facets), len(integer_hull("two-parts").facets)
        (23, 24)
        >>> quadrant = PointSet(["x", "y"], points=[(0, 0)], rays=[(1, 0), (1, 1), (0, 1)])
        >>> relaxation(quadrant).summary()
        'dimension 2 of 2; equations: 0, facets: 2, vertices: 1, rays: 2, lines: 0'
    """
    with Deadline(time_limit).enforced() as deadline:
        return polyhedron(as_model(source, formulation), engine, deadline, progress)


@plain_interrupts()
@checked_arguments
def integral(
    source: Source,
    *,
    fix: Patterns = (),
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Integrality:
    """Decide exactly whether every vertex of the relaxation is integral in the integer variables.

    If the model has no integer variable, the question is whether every vertex is whole in all.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        fix: Variables to fix first. "z_*" asks the question for every integer value of the
            variables that match, and "z_1=0" for that one value. Give a list, or use commas.
        formulation: The name of the formulation; by default the problem's first.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        The answer with its reason, and a fractional vertex if there is one.

    Raises:
        InputError: The source cannot be read, or `fix` has an unknown variable or a bad value.
        LimitError: No quick test decides it, and the polyhedron is too large to list its vertices.
        TimeLimitError: Time ran out.

    Example:
        >>> integral("two-parts").integral, integral("two-parts", fix="z_*").integral
        (False, True)
    """
    subject = subject_of(source, formulation)
    with Deadline(time_limit).enforced() as deadline:
        model = subject.formulation()
        free, values = _fixings(model, fix)
        if all_continuous(model):
            model = with_integers(model, "*")
        result = integrality(model.fixed(values), free, deadline, progress)
    if result.vertex is None:
        return result
    vertex = {**values, **result.vertex}
    return replace(result, vertex={x: vertex[x] for x in model.index if vertex.get(x)})


def _fixings(model: Formulation, fix: Patterns) -> tuple[list[str], Mapping[str, Rational]]:
    """Read `fix`: the variables to fix at every value in turn, and the values of the others."""
    every: set[str] = set()
    values: dict[str, Rational] = {}
    for entry in model.patterns(fix):
        pattern, equals, text = (entry, "", "") if entry in model.index else entry.partition("=")
        for name in model.matching(pattern):
            x = model.variables[model.index[name]]
            if equals:
                value = exact(text)
                if values.setdefault(name, value) != value:
                    raise InputError(f"{name} is fixed at both {values[name]} and {value}")
                if Formulation([x], []).violated({name: value}):
                    raise InputError(f"{name} cannot take the value {text}")
            elif x.integer:
                every.add(name)
            else:
                raise InputError(f"{name} is continuous, so it needs a value, as in {name}=0")
    return [x for x in model.index if x in every and x not in values], values


@checked_arguments
def unimodular(
    source: Source,
    *,
    fix: Patterns = (),
    formulation: str | None = None,
    time_limit: float | None = None,
) -> Unimodularity:
    """Decide whether the matrix of the rows is totally unimodular.

    It is if every square submatrix has the determinant 0, 1 or −1.

    Args:
        source: A file, the name of an example, an `Instance`, a `Formulation`, or the matrix.
        fix: The variables whose columns are left out, such as "z_*". Give a list, or use commas.
        formulation: The name of the formulation; by default the problem's first.
        time_limit: In seconds of wall-clock time.

    Returns:
        The answer with its reason, and a submatrix with another determinant if there is one.

    Raises:
        InputError: The source cannot be read, or `fix` has an unknown variable.
        LimitError: No quick test decides it, and the matrix is too large for the full one without
            the extra `cmr`.
        TimeLimitError: Time ran out.

    Example:
        >>> abs(unimodular("two-parts").determinant)
        2
        >>> unimodular("fan", fix="z_*").totally_unimodular
        True
    """
    if is_bare_matrix(source):
        source = {"A_ub": source, "b_ub": 0}
    subject = subject_of(source, formulation)
    with Deadline(time_limit).enforced() as deadline:
        model = subject.formulation()
        return unimodularity(model.fixed(dict.fromkeys(model.matching(fix), 0)), deadline)


@checked_arguments
def cycles(
    source: Source, *, time_limit: float | None = None, progress: Progress = silent
) -> "LruCycles":
    """Look for LRU cycles in the optimum of LRU Design's set-partitioning LP, and in a vertex.

    The vertex is a fractional one, if one is found. docs/lru-design.md defines LRU cycles.

    Args:
        source: An LRU Design instance without overlap, as an object, a file or an example's name.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        For each of the two points its cost, an LRU cycle if it has one, and whether the matrix of
        its LRUs is totally balanced.

    Raises:
        InputError: The source cannot be read, or is another problem.
        LimitError: There are too many parts to list every possible LRU.
        TimeLimitError: Time ran out.

    Example:
        >>> print(cycles("lru-triangle").summary())
        optimum: integer, cost 19.5, no LRU cycle, totally balanced
        fractional vertex: fractional, cost 26, an LRU cycle, not totally balanced
    """
    from polyrep.problems.lru_design.cycles import lru_cycles  # Loads HiGHS.

    subject = subject_of(source)
    instance = subject.intact_instance
    if not isinstance(instance, LruDesign) or instance.overlap:
        raise InputError(f"{subject.name}: LRU cycles belong to LRU Design, without overlap")
    with Deadline(time_limit).enforced() as deadline:
        return lru_cycles(instance.assembly, deadline, progress)


@plain_interrupts()
@checked_arguments
def compare(
    first: Source,
    second: Source | None = None,
    *,
    formulation: str | None = None,
    against: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Decide exactly whether one formulation is stronger: whether its relaxation is in the other's.

    They are compared on the variables that they share, by LPs and if need be by a projection.

    Args:
        first: A file, the name of an example, an `Instance` or a `Formulation`.
        second: Another source. Without it, two formulations of `first` are compared.
        formulation: The name of the formulation of `first`; by default its first.
        against: The name of the formulation of `second`; by default its first. Without `second`,
            the default is the first other formulation of `first`.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        The relation, and for each relaxation that is not inside the other, a point that shows it.

    Raises:
        InputError: A source cannot be read, or there is no second formulation.
        TimeLimitError: Time ran out.

    Example:
        >>> compare("two-parts").summary()
        'strong is stronger than weak'
    """
    one, two = subject_of(first), None if second is None else subject_of(second)
    with Deadline(time_limit).enforced() as deadline:
        return comparison(*_compared(one, two, formulation, against), deadline, progress)


def _compared(
    one: Subject, two: Subject | None, formulation: str | None, against: str | None
) -> tuple[Formulation, Formulation]:
    """Build the two formulations of `compare`, under names that tell them apart."""
    left = one.formulation(formulation)
    if two is None:
        if not (other := against or next((f for f in one.formulations if f != left.name), None)):
            raise InputError(f"{one.name} has one formulation only; give a second file")
        right = one.formulation(other)
    else:
        right = two.formulation(against)
        if left.name == right.name:
            left, right = (
                replace(left, name=f"{one.name} (first)"),
                replace(right, name=f"{two.name} (second)"),
            )
    return left, right


@plain_interrupts()
@checked_arguments
def project(
    source: Source,
    onto: Patterns,
    *,
    integer: bool = False,
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Polyhedron:
    """Project the relaxation, or the integer hull, onto some of the variables. Exact.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        onto: The variables to keep, in which `*` and `?` are wildcards. Give a list, or use commas.
        integer: Project the integer hull instead of the relaxation.
        formulation: The name of the formulation; by default the problem's first.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        The H- and V-representation of the projection.

    Raises:
        InputError: The source cannot be read, `onto` has an unknown variable, or `integer` is set
            for a model without integer variables.
        LimitError: The projection, or with `integer` the integer hull, is too large.
        TimeLimitError: Time ran out.

    Example:
        >>> print(project("two-parts", "z_1,z_2,z_3").facets[-1])
        z_1 + z_2 + z_3 >= 1
    """
    subject = subject_of(source, formulation)
    with Deadline(time_limit).enforced() as deadline:
        model = subject.formulation()
        names = model.matching(onto)
        if integer and all_continuous(model):
            raise InputError(
                f"{subject.name} has no integer variable; name some with --integers, "
                "or leave out --integer to project the relaxation"
            )
        if integer:
            model = integer_hull(
                subject, time_limit=deadline.rest(), progress=progress
            ).formulation()
        return projection(model, names, deadline, progress)
