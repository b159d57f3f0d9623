"""The oracles of a formulation's integer hull: by its problem's own algorithm, or by a solver."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import Self

from pyscipopt import SCIP_PARAMSETTING

from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute, coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, dot, sparse
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Optimizer, Point
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.exact_mip.questions import best_completion, decide
from polyrep.polyhedra.linalg.vectors import Vector, homogeneous, to_equation, to_inequality
from polyrep.polyhedra.oracles.oracle import Oracle, TightRows, slack, to_point
from polyrep.solvers.scip import ScipModel

_MARGIN = Fraction(1, 10**4)
"""A point this far below a value, relatively, is below it whatever SCIP's tolerances."""


def general_oracle(formulation: Formulation, deadline: Deadline) -> Oracle:
    """Give the oracle for a formulation of which nothing is known."""
    if any(x.integer for x in formulation.variables):
        return ScipOracle(formulation, deadline)
    return SimplexOracle(formulation, deadline)


class FormulationOracle(Oracle):
    """An oracle from a method that only promises some point whose objective is below a value."""

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        self._model, self._deadline = formulation.minimizing({}), deadline
        self._face = TightRows()
        self._integers = {x.name for x in formulation.variables if x.integer}
        self._is_boxed = all(None not in (x.lower, x.upper) for x in formulation.variables)

    @abstractmethod
    def _below(self, objective: Point, value: Rational) -> Point | None:
        """Find a feasible point on the face with objective·point < value, if there is one."""

    def on(self, face: TightRows) -> Self:
        narrower = copy(self)
        narrower._face = self._face & face
        return narrower

    def violating_point(self, inequality: Vector) -> Vector | None:
        self._deadline.check()
        if (point := self._below(self._terms(inequality), -inequality[0])) is None:
            return None
        found = homogeneous(1, point, self._model.index)
        if slack(inequality, found) >= 0:
            raise NumericalError(f"{self.name} gave a point that does not violate the inequality")
        return found

    def violators(self, inequality: Vector) -> list[Vector]:
        """Give a ray, or else a point with the best continuous values for its integers."""
        objective, index = self._terms(inequality), self._model.index
        if objective and not self._is_boxed:
            # With rational data, an integer hull that is not empty has the rays of its relaxation.
            least = ExactRelaxation(self._on_face(), self._deadline).minimize(objective)
            if least and least.ray:
                return [homogeneous(0, least.ray, index)]
        if (found := self.violating_point(inequality)) is None:
            return []
        if len(self._integers) < len(index):
            point = to_point(found, index)
            best = best_completion(self._on_face().minimizing(objective), point, self._deadline)
            if best and dot(objective, best) <= dot(objective, point):
                return [homogeneous(1, best, index)]
        return [found]

    def _terms(self, inequality: Vector) -> Point:
        return {x: a for x, a in zip(self._model.index, inequality[1:], strict=True) if a}

    def _on_face(self) -> Formulation:
        model = self._model
        for row in self._face.conditions():
            equation = to_equation(row, model.index)
            model = model.with_rows([Row(unused("(face)", model.constraints), equation)])
        return model


class HookOracle(FormulationOracle):
    """Asks a problem's own algorithm."""

    def __init__(self, formulation: Formulation, deadline: Deadline, own: Optimizer) -> None:
        super().__init__(formulation, deadline)
        self._own, self.name, self.exact = own, own.name, own.exact

    def _below(self, objective: Point, value: Rational) -> Point | None:
        rows = self._face.conditions()
        face = to_inequality(rows[0], self._model.index).oriented() if rows else None
        return self._own.below(objective, value, face, self._deadline)


class SimplexOracle(FormulationOracle):
    """For a formulation without integer variables."""

    name = "the exact simplex method"

    def _below(self, objective: Point, value: Rational) -> Point | None:
        return ExactRelaxation(self._on_face(), self._deadline).below(objective, value)


class ExactOracle(FormulationOracle):
    """Slower than SCIP, but right whatever the numbers."""

    name = "exact branch and bound"

    def _below(self, objective: Point, value: Rational) -> Point | None:
        found = decide(self._on_face(), Inequality(objective, ">=", value), self._deadline)
        return found if isinstance(found, Mapping) else None


class ScipOracle(ExactOracle):
    """SCIP chooses the integer variables, and the exact simplex method the continuous ones.

    Where SCIP fails, or its point holds only within its tolerances, the exact oracle answers.
    """

    name = "SCIP"
    exact = False

    def _below(self, objective: Point, value: Rational) -> Point | None:
        try:
            return self._by_scip(objective, value)
        except NumericalError:
            return super()._below(objective, value)

    def _by_scip(self, objective: Point, value: Rational) -> Point | None:
        model = self._on_face()
        if not objective:
            return self._search(model, value, None) if value > 0 else None
        if objective.keys() <= self._integers:
            # The objective takes integer values, so a limit half-way between two is clear of both.
            integral = dict(zip(objective, coprime(objective.values()), strict=True))
            name = next(iter(integral))
            ceiling = math.ceil(value * integral[name] / Fraction(objective[name]))
            return self._search(
                replace(model, objective=integral), ceiling, ceiling - Fraction(1, 2)
            )
        model = replace(model, objective=objective)
        size = max(map(absolute, objective.values())) + absolute(value)
        clearly = self._search(model, value, value - _MARGIN * size)
        return self._search(model, value, None) if clearly is None else clearly

    def _search(self, model: Formulation, value: Rational, limit: Rational | None) -> Point | None:
        """Stop at the first solution under `limit`. Without one, go on to the optimum."""
        bridge = ScipModel(model)
        bridge.scip.setSeparating(SCIP_PARAMSETTING.OFF)  # Most calls only need to find a point.
        bridge.tighten_tolerance()
        if limit is not None:
            bridge.set_cutoff(limit)
            bridge.scip.setParam("limits/solutions", 1)
        outcome = bridge.solve(self._deadline)
        if outcome.status == "time-limit":
            raise self._deadline.error()
        if outcome.status == "unbounded":
            lower = Row(
                unused("(lower)", model.constraints), Inequality(model.objective, "<=", value - 1)
            )
            outcome = ScipModel(model.with_rows([lower]).minimizing({})).solve(self._deadline)
            if outcome.values is None:
                self._deadline.check()
                raise NumericalError("SCIP calls the objective unbounded, but finds no such point")
        if outcome.values is None:
            return None
        point = self._made_exact(model, outcome.values, value)
        if (
            point is None
            or model.violated(point)
            or (limit is not None and dot(model.objective, point) >= value)
        ):
            raise NumericalError("SCIP's point holds only within its tolerances")
        return point if dot(model.objective, point) < value else None

    def _made_exact(self, model: Formulation, values: Point, value: Rational) -> Point | None:
        """The same integers, with continuous values that are under `value` if any are."""
        integers = {x: a for x, a in values.items() if x in self._integers}
        if len(integers) == len(values) or (
            model.value(values) < value and not model.violated(values)
        ):
            return sparse(values)
        rest = model.fixed(integers)
        relaxation = ExactRelaxation(rest, self._deadline)
        continuous = relaxation.below(rest.objective, value - rest.offset)
        if continuous is None:
            continuous = relaxation.below({}, 1)
        return None if continuous is None else sparse({**integers, **continuous})
