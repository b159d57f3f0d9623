"""The points and rays whose hull is a formulation's integer hull."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from polyrep.base.errors import LimitError, UnboundedError
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.model.polytope_hints import ReducedGenerators
from polyrep.model.with_lazy_rows import (
    with_found_rows,
    with_small_families_written_out,
    written_out,
)
from polyrep.polyhedra.hulls.enumeration import estimate_points, integer_points, size_finding
from polyrep.polyhedra.hulls.recession import Recession
from polyrep.polyhedra.hulls.slices import MonotoneVariables, in_cheapest_order, slice_generators
from polyrep.polyhedra.linalg.matrices import Matrix, homogenized, matrix
from polyrep.polyhedra.linalg.vectors import Vector, homogeneous

_SLICE_COST = 10
"""Listing the vertices for one assignment of the integer variables counts as this many points."""
_FEW_GENERATORS = 1_000
"""The hull of so many is quick as it is, and shows all its symmetries only if none is left out."""


class Generators(NamedTuple):
    """The V-representation of an integer hull, which may be redundant.

    Attributes:
        rows: The points and rays as homogeneous vectors.
        points: The number of all integer points, or None with continuous or unbounded variables.
        caps: Inequalities that cut the hull of reduced generators down to the integer hull.
        vertices: With reduced generators, all the vertices of the integer hull, if they are known.
        ordered: Whether the rows come in the order in which an engine should take them.
    """

    rows: Matrix
    points: int | None
    caps: Sequence[Inequality] = ()
    vertices: Matrix | None = None
    ordered: bool = False


def listed_generators(
    formulation: Formulation,
    reduction: ReducedGenerators | None,
    limit: int,
    deadline: Deadline,
    progress: Progress,
    thin: bool = False,
) -> Generators:
    """The reduced generators if there are any, and else all. Raises `LimitError` past `limit`."""
    progress("listing the generators")
    if reduction:
        return reduced_generators(formulation, reduction, limit, deadline)
    return all_generators(formulation, limit, deadline, thin)


def all_generators(
    formulation: Formulation, limit: int, deadline: Deadline, thin: bool = False
) -> Generators:
    """Every integer point. With continuous variables, the vertices and rays at each of them.

    If there is no end to the integer points, enough of them and the relaxation's rays. With `thin`,
    a long list with continuous variables may be reduced, and then comes with caps.
    """
    formulation = with_enough_rows(formulation, limit, deadline)
    try:
        discrete = integer_part(formulation, deadline)
    except UnboundedError:
        return Generators(_unbounded_generators(formulation, limit, deadline), None)
    if len(discrete.variables) < len(formulation.variables):
        return _mixed_generators(formulation, discrete, limit, deadline, thin)
    points = integer_points(discrete, limit, deadline)
    return Generators(homogenized(points), len(points))


def with_enough_rows(formulation: Formulation, limit: int, deadline: Deadline) -> Formulation:
    """Give a formulation with the same feasible points and no lazy rows.

    Of a family that is not listed, it has a row against each integer point that violates any.
    """
    model = with_small_families_written_out(formulation)
    if not model.lazy:
        return model
    if not all(x.integer and None not in (x.lower, x.upper) for x in model.variables):
        return written_out(model, "with a continuous or unbounded variable, a hull needs all rows")
    integer_points(model, limit, deadline)
    return replace(with_found_rows(model), lazy=())


def _unbounded_generators(formulation: Formulation, limit: int, deadline: Deadline) -> Matrix:
    """The feasible points near the relaxation's vertices, and if there are any, its directions."""
    try:
        recession = Recession(formulation, deadline)
        if all(x.integer for x in formulation.variables):
            rows = recession.minimal_points(limit)
        else:
            boxed = all_generators(recession.boxed, limit, deadline).rows
            rows = recession.undominated(boxed[boxed[:, 0] > 0])
    except LimitError as error:
        raise LimitError(
            "an integer variable is unbounded (give it a bound, or use `check`, which needs none);"
            f"\n{error}"
        ) from None
    return np.concatenate([rows, recession.directions]) if len(rows) else rows


def reduced_generators(
    formulation: Formulation, reduction: ReducedGenerators, limit: int, deadline: Deadline
) -> Generators:
    """List a problem's reduced generators. Raises `LimitError` for more than `limit`."""
    rows: list[Vector] = []
    try:
        least = reduction.size_at_least
        shown = f"{Decimal(least):.1e}" if least >= 10**9 else f"{least:,}"
        check_size(least, limit, f"they reduce to at least {shown} generators")
        for lead, generators in ((0, reduction.rays), (1, reduction.points)):
            for generator in generators:
                deadline.check()
                rows.append(homogeneous(lead, generator, formulation.index))
                check_size(len(rows), limit, f"they reduce to more than {limit:,} generators")
    except LimitError as error:
        raise LimitError(f"{size_finding(estimate_points(formulation))};\n{error}") from None
    return Generators(
        matrix(rows, len(formulation.index) + 1), reduction.count_points(), reduction.caps
    )


def integer_part(
    formulation: Formulation, deadline: Deadline, names: Sequence[str] | None = None
) -> Formulation:
    """A bounded program over the integer variables (or `names`) that holds every feasible value.

    The other variables take the bound that suits each row best.
    """
    kept = set(names) if names is not None else {x.name for x in formulation.variables if x.integer}
    variables = _bounded(
        [x for x in formulation.variables if x.name in kept], formulation, deadline
    )
    if len(kept) == len(formulation.variables):
        return formulation.minimizing({}).replaced(variables=variables)
    others = {x.name: x for x in formulation.variables if x.name not in kept}
    rows: list[Row] = []
    for row in formulation.rows:
        for side in row.inequality.sides():
            if loosened := _loosened(side, others):
                rows.append(replace(row, name=str(len(rows)), inequality=loosened))
    return Formulation(variables, rows)


def _loosened(side: Inequality, others: Mapping[str, Variable]) -> Inequality | None:
    """A `>=` row with the `others` at their most favourable bounds, or None if one is missing."""
    terms, rhs = {}, side.rhs
    for name, a in side.coefficients.items():
        if name not in others:
            terms[name] = a
        elif (best := others[name].upper if a > 0 else others[name].lower) is None:
            return None
        else:
            rhs -= a * best
    return Inequality(terms, ">=", rhs)


def _bounded(
    variables: list[Variable], formulation: Formulation, deadline: Deadline
) -> list[Variable]:
    """Fill in missing bounds from the relaxation."""
    if all(None not in (x.lower, x.upper) for x in variables):
        return variables
    from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation  # Loads HiGHS.

    relaxation = ExactRelaxation(formulation, deadline)

    def extreme(name: str, sign: int) -> Rational:
        found = relaxation.minimize({name: sign})
        if found and found.ray:
            raise UnboundedError(
                f"the integer points cannot be listed: no row or bound limits {name} from "
                f"{'below' if sign > 0 else 'above'}. "
                "Give it a bound, or use `check`, which needs none."
            )
        return sign * math.ceil(sign * found.point.get(name, 0)) if found else 0

    return [
        replace(
            x,
            lower=extreme(x.name, 1) if x.lower is None else x.lower,
            upper=extreme(x.name, -1) if x.upper is None else x.upper,
        )
        for x in variables
    ]


def _mixed_generators(
    formulation: Formulation, discrete: Formulation, limit: int, deadline: Deadline, thin: bool
) -> Generators:
    """The vertices and rays of the slice at each assignment of the `discrete` part.

    With `thin`, if they are many, only those that the monotone variables leave.
    """
    assignments = integer_points(discrete, limit // _SLICE_COST, deadline)
    width = len(formulation.index) + 1
    monotone = MonotoneVariables(formulation) if thin else None
    every: set[Vector] = set()
    needed: set[Vector] = set()
    for rows in slice_generators(formulation, assignments, deadline):
        if len(every) <= limit:
            every.update(map(tuple, rows.tolist()))
        needed.update(map(tuple, (monotone.needed(rows) if monotone else rows).tolist()))
        check_size(len(needed), limit, f"its hull has more than {limit:,} vertices and rays")
    complete = matrix(sorted(every), width) if len(every) <= limit else None
    if complete is not None and len(complete) <= _FEW_GENERATORS:
        return Generators(complete, None)
    kept = matrix(sorted(needed), width)
    if not monotone:
        return Generators(kept, None)
    rays, caps = monotone.rays_and_caps()
    vertices = None
    if complete is not None and (np.ptp(assignments, axis=0) <= 1).all():
        # With two values for each integer variable, each slice is a face of the hull.
        vertices = complete[complete[:, 0] > 0]
    columns = [formulation.index[name] + 1 for name in discrete.index]
    rows = in_cheapest_order(np.concatenate([kept, rays]), columns, deadline)
    return Generators(rows, None, caps, vertices, ordered=True)
