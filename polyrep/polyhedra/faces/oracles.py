"""The oracles that work on any formulation."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from pyscipopt import SCIP_PARAMSETTING

from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute, coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, dot, sparse
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Oracle, Point
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.exact_mip.questions import decide
from polyrep.polyhedra.faces.verdict import on_face
from polyrep.solvers.scip import ScipModel

_MARGIN = Fraction(1, 10**4)
"""A point this far below a value, relatively, is below it whatever SCIP's tolerances."""


def general_oracle(formulation: Formulation) -> Oracle:
    """Give the oracle for a formulation of which nothing is known."""
    if any(x.integer for x in formulation.variables):
        return ScipOracle(formulation)
    return SimplexOracle(formulation)


class SimplexOracle:
    """For a formulation without integer variables."""

    name = "the exact simplex method"
    exact = True

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation

    def below(
        self, objective: Point, value: Rational, face: Inequality | None, deadline: Deadline
    ) -> Point | None:
        model = on_face(self._formulation, face) if face else self._formulation
        return ExactRelaxation(model, deadline).below(objective, value)


class ExactOracle:
    """Slower than SCIP, but right whatever the numbers."""

    name = "exact branch and bound"
    exact = True

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation

    def below(
        self, objective: Point, value: Rational, face: Inequality | None, deadline: Deadline
    ) -> Point | None:
        model = on_face(self._formulation, face) if face else self._formulation
        found = decide(model, Inequality(objective, ">=", value), deadline)
        return found if isinstance(found, Mapping) else None


class ScipOracle:
    """SCIP chooses the integer variables, and the exact simplex method the continuous ones.

    Where SCIP fails, or its point holds only within its tolerances, the exact oracle answers.
    """

    name = "SCIP"
    exact = False

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation.minimizing({})
        self._integers = {x.name for x in formulation.variables if x.integer}

    def below(
        self, objective: Point, value: Rational, face: Inequality | None, deadline: Deadline
    ) -> Point | None:
        try:
            return self._below(objective, value, face, deadline)
        except NumericalError:
            return ExactOracle(self._formulation).below(objective, value, face, deadline)

    def _below(
        self, objective: Point, value: Rational, face: Inequality | None, deadline: Deadline
    ) -> Point | None:
        model = on_face(self._formulation, face.normalized()) if face else self._formulation
        objective = sparse(objective)
        if not objective:
            return self._search(model, value, None, deadline) if value > 0 else None
        if objective.keys() <= self._integers:
            # The objective takes integer values, so a limit half-way between two is clear of both.
            integral = dict(zip(objective, coprime(objective.values()), strict=True))
            name = next(iter(integral))
            ceiling = math.ceil(value * integral[name] / Fraction(objective[name]))
            return self._search(
                replace(model, objective=integral), ceiling, ceiling - Fraction(1, 2), deadline
            )
        model = replace(model, objective=objective)
        clearly = self._search(model, value, value - _MARGIN * (1 + absolute(value)), deadline)
        return self._search(model, value, None, deadline) if clearly is None else clearly

    def _search(
        self, model: Formulation, value: Rational, limit: Rational | None, deadline: Deadline
    ) -> Point | None:
        """Stop at the first solution under `limit`. Without one, go on to the optimum."""
        bridge = ScipModel(model)
        bridge.scip.setSeparating(SCIP_PARAMSETTING.OFF)  # Most calls only need to find a point.
        bridge.tighten_tolerance()
        if limit is not None:
            bridge.set_cutoff(limit)
            bridge.scip.setParam("limits/solutions", 1)
        outcome = bridge.solve(deadline)
        if outcome.status == "time-limit":
            raise deadline.error()
        if outcome.status == "unbounded":
            lower = Row(
                unused("(lower)", model.constraints), Inequality(model.objective, "<=", value - 1)
            )
            outcome = ScipModel(model.with_rows([lower]).minimizing({})).solve(deadline)
            if outcome.values is None:
                deadline.check()
                raise NumericalError("SCIP calls the objective unbounded, but finds no such point")
        if outcome.values is None:
            return None
        point = self._made_exact(model, outcome.values, value, deadline)
        if (
            point is None
            or model.violated(point)
            or (limit is not None and dot(model.objective, point) >= value)
        ):
            raise NumericalError("SCIP's point holds only within its tolerances")
        return point if dot(model.objective, point) < value else None

    def _made_exact(
        self, model: Formulation, values: Point, value: Rational, deadline: Deadline
    ) -> Point | None:
        """The same integers, with continuous values that are under `value` if any are."""
        integers = {x: a for x, a in values.items() if x in self._integers}
        if len(integers) == len(values) or (
            model.value(values) < value and not model.violated(values)
        ):
            return sparse(values)
        rest = model.fixed(integers)
        relaxation = ExactRelaxation(rest, deadline)
        continuous = relaxation.below(rest.objective, value - rest.offset)
        if continuous is None:
            continuous = relaxation.below({}, 1)
        return None if continuous is None else sparse({**integers, **continuous})
