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
from polyrep.formats.instances import Source, load
from polyrep.jobs.integer_hull import facets
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.hulls.polyhedron import PointSet, Polyhedron, polyhedron
from polyrep.polyhedra.relaxations.comparison import Comparison, comparison
from polyrep.polyhedra.relaxations.integrality import Integrality, integrality
from polyrep.polyhedra.relaxations.projection import projection
from polyrep.polyhedra.relaxations.unimodularity import Unimodularity, unimodularity
from polyrep.problems.lru_design.instance import LruDesign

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
    """Both descriptions of a point set, of a cdd, lrs or PORTA file, or of a relaxation.

    >>> relaxation(PointSet(["x", "y"], points=[(0, 0)], rays=[(1, 0), (1, 1), (0, 1)])).summary()
    'dimension 2 of 2; equations: 0, facets: 2, vertices: 1, rays: 2, lines: 0'
    """
    return polyhedron(as_model(source, formulation), engine, Deadline(time_limit), progress)


hull = relaxation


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
    """Whether every vertex of the relaxation is whole in the integer variables.

    `fix` asks this for every whole value of some variables ("z_*"), or for one value ("z_1=0").

    >>> integral("two-parts").integral, integral("two-parts", fix="z_*").integral
    (False, True)
    """
    model = load(source).formulation(formulation)
    free, values = _fixings(model, fix)
    result = integrality(model.fixed(values), free, Deadline(time_limit), progress)
    if result.vertex is None:
        return result
    whole = {**values, **result.vertex}
    return replace(result, vertex={x: whole[x] for x in model.index if whole.get(x)})


def _fixings(model: Formulation, fix: Patterns) -> tuple[list[str], Mapping[str, Rational]]:
    """The variables that are fixed at every value in turn, and those fixed at one."""
    every: set[str] = set()
    values: dict[str, Rational] = {}
    for entry in model.patterns(fix):
        pattern, equals, text = (entry, "", "") if entry in model.index else entry.partition("=")
        for name in model.matching(pattern):
            x = model.variables[model.index[name]]
            if equals:
                values[name] = exact(text)
                if Formulation([x], []).violated({name: values[name]}):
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
    """Whether the rows' matrix, without the columns in `fix`, is totally unimodular.

    >>> abs(unimodular("two-parts").determinant)
    2
    >>> unimodular("fan", fix="z_*").totally_unimodular
    True
    """
    model = load(source).formulation(formulation)
    return unimodularity(model.fixed(dict.fromkeys(model.matching(fix), 0)), Deadline(time_limit))


@checked_arguments
def cycles(
    source: Source, *, time_limit: float | None = None, progress: Progress = silent
) -> "LruCycles":
    """The optimum of LRU Design's set-partitioning LP, and a fractional vertex, with their cycles.

    >>> print(cycles("lru-triangle").summary())
    optimum: integer, cost 19.5, no LRU cycle, totally balanced
    fractional vertex: fractional, cost 26, an LRU cycle, not totally balanced
    """
    from polyrep.problems.lru_design.cycles import lru_cycles  # Loads HiGHS.

    instance = load(source)
    if not isinstance(instance, LruDesign) or instance.overlap:
        raise InputError(f"{instance.name}: LRU cycles belong to LRU Design, without overlap")
    return lru_cycles(instance.assembly, Deadline(time_limit), progress)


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
    """Whether one relaxation lies inside another, with a point for each way in which it does not.

    `formulation` picks one of `first`, and `against` one of `second`. Without `second`, both are of
    `first`, and `against` defaults to its next formulation.

    >>> compare("two-parts").summary()
    'strong is stronger than weak'
    """
    one = load(first)
    left = one.formulation(formulation)
    if second is None:
        if not (other := against or next((f for f in one.formulations if f != left.name), None)):
            raise InputError(f"{one.name} has one formulation only; give a second file")
        right = one.formulation(other)
    else:
        two = load(second)
        right = two.formulation(against)
        if left.name == right.name:
            left, right = (
                replace(left, name=f"{one.name} (first)"),
                replace(right, name=f"{two.name} (second)"),
            )
    return comparison(left, right, Deadline(time_limit), progress)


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
    """The projection of the relaxation, or with `integer` of the integer hull, onto some variables.

    >>> print(project("two-parts", "z_1,z_2,z_3").facets[-1])
    z_1 + z_2 + z_3 >= 1
    """
    instance, deadline = load(source), Deadline(time_limit)
    model = instance.formulation(formulation)
    names = model.matching(onto)
    if integer:
        model = facets(
            instance, formulation=formulation, time_limit=time_limit, progress=progress
        ).formulation()
    return projection(model, names, deadline, progress)
