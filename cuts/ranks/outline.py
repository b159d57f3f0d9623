"""A small MIP that proposes the outline of a short proof: its rows, its lemmas and its split.

Let the claim be a·x ≥ b, with the slack s = a·x − b. It follows from the split π·x ≤ k or
π·x ≥ k + 1 exactly if the rows imply both λ·s + π·x ≥ k and μ·s − π·x ≥ −k − 1, for some positive λ
and μ. By Farkas' lemma this is linear in the multipliers, λ, μ, π and k together.

The MIP is solved in floating point, so it only chooses. Exact LPs then find the multipliers.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction

from pyscipopt import SCIP_PARAMSETTING

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, absolute
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.solvers.scip import ScipModel

MOST_LEMMAS = 2
"""With the last step, a proof then has three roundings at most."""

_NODES = 60
"""The search ends after so many nodes and not by the clock, so that it repeats."""

_LARGEST_IN_SPLIT = 3
"""A split with larger coefficients is not read with pleasure."""

_LEAST_SHARE = Fraction(1, 2000)
"""Of the claim's violation in the LP, each case must make up so much. Less is rounding error."""

_LARGEST_WEIGHT = 1000
"""No lemma gets a larger multiplier, on the scale on which its largest coefficient is 1."""

_SPLIT_COST, _LEMMA_COST = 20, 200
"""What a unit of the split and a lemma cost, where a unit of a row's multiplier costs 1."""

_UNUSED = 1e-7
"""A multiplier below this is rounding error."""

_RHS = None
"""Stands for the right side, where others are the names of variables."""


@dataclass(frozen=True)
class Outline:
    """The rows that each case of a proof adds up. Without a `split`, there is one case."""

    cases: list[set[str]]
    split: Inequality | None


def outline_of_sum(
    model: Formulation, claim: Inequality, lemmas: Collection[str], deadline: Deadline
) -> Outline | None:
    """Few rows that imply the `>=` claim, with few of the rows named as `lemmas` among them."""
    program = _Program(model, lemmas)
    program.add_case({"one": claim})
    program.variables.append(Variable("one", 1, 1))
    values = program.solve(deadline)
    return Outline(program.rows_used(values), None) if values else None


def outline_of_split(
    model: Formulation,
    claim: Inequality,
    violation: Rational,
    lemmas: Collection[str],
    deadline: Deadline,
) -> Outline | None:
    """A simple split that shows the `>=` claim, which the LP misses by `violation`."""
    program = _Program(model, lemmas)
    scaled = _divided(claim, violation)
    integers = [x.name for x in model.variables if x.integer]
    for share, sign in (("lambda", 1), ("mu", -1)):
        parts = {share: scaled, "k": Inequality({}, ">=", sign)}
        for x in integers:
            parts |= {f"plus {x}": Inequality({x: sign}, ">=", 0)}
            parts |= {f"minus {x}": Inequality({x: -sign}, ">=", 0)}
        program.add_case(parts, allowance=int(sign < 0))
        program.variables.append(Variable(share, _LEAST_SHARE, 1, integer=False))
    program.variables.append(Variable("k", None, None))
    for name in (f"{side} {x}" for x in integers for side in ("plus", "minus")):
        program.variables.append(Variable(name, 0, _LARGEST_IN_SPLIT))
        program.costs[name] = _SPLIT_COST
    if not (values := program.solve(deadline)):
        return None
    pi = {x: round(values[f"plus {x}"] - values[f"minus {x}"]) for x in integers}
    split, cases = Inequality(pi, "<=", round(values["k"])), program.rows_used(values)
    if next(iter(split.coefficients.values()), 0) < 0:  # The same split, with the signs turned.
        split, cases = Inequality({x: -a for x, a in pi.items()}, "<=", -split.rhs - 1), cases[::-1]
    return Outline(cases, split)


class _Program:
    """The MIP. Each case has multipliers of its own for the model's rows and bounds."""

    def __init__(self, model: Formulation, lemmas: Collection[str]) -> None:
        self._sides = [
            (name, _divided(side, max(map(absolute, side.coefficients.values()))))
            for name, row in model.constraints.items()
            for side in row.sides()
            if side.coefficients
        ]
        self._lemmas, self._cases = lemmas, 0
        self.costs: dict[str, Rational] = {f"uses {name}": _LEMMA_COST for name in lemmas}
        self.variables = [Variable(name) for name in self.costs]
        self._rows = [Inequality(dict.fromkeys(self.costs, 1), "<=", MOST_LEMMAS)]

    def add_case(self, parts: Mapping[str, Inequality], allowance: int = 0) -> None:
        """Have a sum of rows give that of the `parts`, each times the MIP's variable of its name.

        The right side may fall short by the `allowance`.
        """
        columns: dict[str | None, dict[str, Rational]] = defaultdict(dict)
        terms = [(name, -1, part) for name, part in parts.items()]
        for i, (name, side) in enumerate(self._sides):
            weight = f"weight {self._cases} {i}"
            terms.append((weight, 1, side))
            self.variables.append(Variable(weight, 0, None, integer=False))
            self.costs[weight] = 1
            if name in self._lemmas:
                self._rows.append(
                    Inequality({weight: 1, f"uses {name}": -_LARGEST_WEIGHT}, "<=", 0)
                )
        for name, sign, side in terms:
            for x, a in [*side.coefficients.items(), (_RHS, side.rhs)]:
                columns[x][name] = sign * a
        self._rows.append(Inequality(columns.pop(_RHS), ">=", -allowance))
        self._rows += [Inequality(column, "==", 0) for column in columns.values()]
        self._cases += 1

    def solve(self, deadline: Deadline) -> dict[str, float] | None:
        rows = [Row(f"row {i}", row) for i, row in enumerate(self._rows)]
        bridge = ScipModel(Formulation(self.variables, rows, self.costs))
        bridge.scip.setSeparating(SCIP_PARAMSETTING.OFF)
        bridge.scip.setPresolve(SCIP_PARAMSETTING.FAST)
        bridge.scip.setHeuristics(SCIP_PARAMSETTING.FAST)
        bridge.set_parameters({"limits/totalnodes": _NODES, "branching/relpscost/maxreliable": 1})
        bridge.optimize(deadline)
        deadline.check()
        if not bridge.scip.getNSols():
            return None
        return {name: bridge.scip.getVal(x) for name, x in bridge.variables.items()}

    def rows_used(self, values: Mapping[str, float]) -> list[set[str]]:
        return [
            {name for i, (name, _) in enumerate(self._sides) if values[f"weight {k} {i}"] > _UNUSED}
            for k in range(self._cases)
        ]


def _divided(row: Inequality, divisor: Rational) -> Inequality:
    terms = {x: Fraction(a, divisor) for x, a in row.coefficients.items()}
    return Inequality(terms, ">=", Fraction(row.rhs, divisor))
