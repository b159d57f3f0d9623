"""Separates an exact point by a Chvátal–Gomory or zero-half cut, without any tolerance.

The exact branch and bound looks for the multipliers. A variable at an integer bound is left out of
that search, as its bound makes its coefficient whole at no loss.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from polyrep.base.limits import check_time
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, dot
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_mip.branch_and_bound import BranchAndBound
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import Cut, ExactPoint


class _ScaledSide(NamedTuple):
    """A constraint times `scale`, in coprime integers, with the variables at a bound put in."""

    name: str
    scale: Rational
    terms: Mapping[str, int]
    rhs: int
    slack: Rational


def rounding_cuts(model: Formulation, point: ExactPoint, halves: bool) -> list[Cut] | None:
    """Give a violated cut if there is any. None if a continuous variable leaves that open."""
    if not point.doubtful:
        return []
    if not all(x.integer for x in model.variables):
        return None
    values = dict(zip(model.index, point.values, strict=True))
    at_bound = {
        x.name: "lower" if values[x.name] == x.lower else "upper"
        for x in model.variables
        if values[x.name] in (x.lower, x.upper) and values[x.name].denominator == 1
    }
    sides = [each for each in _sides(model, values, at_bound) if not halves or each.slack < 1]
    program, cutoff = (_zero_half_program if halves else _chvatal_gomory_program)(sides, values)
    search = BranchAndBound(program, point.deadline, cutoff, keep_proof=False)
    search.run(first_point=True)
    if search.best is None:
        return []
    multipliers: dict[str, Rational] = {}
    for i, side in enumerate(sides):
        weight = Fraction(search.best.get(f"u{i}", 0) * side.scale, 2 if halves else 1)
        multipliers[side.name] = multipliers.get(side.name, 0) + weight
    return [_rounded(model, multipliers, at_bound)]


def _sides(
    model: Formulation, values: Mapping[str, Rational], at_bound: Mapping[str, str]
) -> list[_ScaledSide]:
    sides = []
    for name, row in model.constraints.items():
        check_time()
        for sign, side in zip((1, -1), row.sides(), strict=False):
            scale = 1 / granularity([side.rhs, *side.coefficients.values()])
            terms = {x: int(a * scale) for x, a in side.coefficients.items() if x not in at_bound}
            slack = (dot(side.coefficients, values) - side.rhs) * scale
            if terms:
                sides.append(
                    _ScaledSide(name, sign * scale, terms, int(dot(terms, values) - slack), slack)
                )
    return sides


def _columns(sides: list[_ScaledSide]) -> dict[str, dict[str, int]]:
    """Each variable's coefficient in the sum, as terms in the multipliers uᵢ."""
    columns: dict[str, dict[str, int]] = {}
    for i, side in enumerate(sides):
        for x, a in side.terms.items():
            columns.setdefault(x, {})[f"u{i}"] = a
    return columns


def _zero_half_program(
    sides: list[_ScaledSide], values: Mapping[str, Rational]
) -> tuple[Formulation, Rational]:
    """Choose rows with even coefficients and an odd right side, and slacks that sum below 1."""
    slacks = {f"u{i}": side.slack for i, side in enumerate(sides)}
    right = {f"u{i}": side.rhs for i, side in enumerate(sides)}
    variables, rows = [Variable(u) for u in slacks], []
    for j, terms in enumerate([right, *_columns(sides).values()]):
        odd = {u: 1 for u, a in terms.items() if a % 2}
        variables.append(Variable(f"half{j}", 0, len(odd) // 2))
        rows.append(Row(f"parity{j}", Inequality(odd | {f"half{j}": -2}, "==", int(j == 0))))
    return Formulation(variables, rows, slacks), 1


def _chvatal_gomory_program(
    sides: list[_ScaledSide], values: Mapping[str, Rational]
) -> tuple[Formulation, Rational]:
    """Weigh rows to whole coefficients aⱼ and a right side that is short of a₀ by less than 1.

    The violation of such a cut is a multiple of one over the point's common denominator.
    """
    columns = _columns(sides)
    right = {f"u{i}": side.rhs for i, side in enumerate(sides)}
    variables = [Variable(u, 0, 1, integer=False) for u in [*right, "short"]]
    rows = []
    for j, terms in enumerate([right | {"short": 1}, *columns.values()]):
        low, high = (sum(a for a in terms.values() if sign * a > 0) for sign in (-1, 1))
        variables.append(Variable(f"a{j}", low, high))
        rows.append(Row(f"whole{j}", Inequality(terms | {f"a{j}": -1}, "==", 0)))
    violation = {"a0": 1} | {f"a{j}": -values[x] for j, x in enumerate(columns, start=1)}
    least = Fraction(1, math.lcm(*(values[x].denominator for x in columns)))
    rows.append(Row("violated", Inequality(violation, ">=", least)))
    return Formulation(variables, rows, {"short": 1}), 1


def _rounded(
    model: Formulation, multipliers: dict[str, Rational], at_bound: Mapping[str, str]
) -> Cut:
    """Add the bounds that make the sum's other coefficients whole, and round it."""
    total = combine((u, model.constraints[name]) for name, u in multipliers.items())
    for x, side in at_bound.items():
        a, name = total.coefficients.get(x, 0), f"{side}({x})"
        multipliers[name] = multipliers.get(name, 0) + (-a if side == "lower" else a) % 1
    derivation = Derivation([Step(unused("cut", model.constraints), multipliers)])
    return Cut(derivation.check(model).conclusion, lambda: derivation)
