"""Separates an exact point by the split on one variable, without any tolerance.

Let xⱼ = k + f at the point x. It is a convex combination of points in the split's two cases exactly
if it has a part z with zⱼ ≥ f·(k + 1), such that z/f and (x − z)/(1 − f) are in the relaxation.
Otherwise the multipliers that bound zⱼ give the cut (Bonami 2012).
"""

from fractions import Fraction

from cuts.separators.splits.exact_cut import step_name
from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, dot
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import SplitStep, case_name
from polyrep.separators.protocol import Cut, ExactPoint


def cut_of_split(model: Formulation, point: ExactPoint, j: int) -> Cut | None:
    """Give a cut of the split on the fractional variable `j`, if the point violates any."""
    name, values = model.variables[j].name, dict(zip(model.index, point.values, strict=True))
    floor, f = divmod(values[name], 1)
    rows = []
    for label, constraint in model.constraints.items():
        check_time()
        row = constraint.oriented()
        terms = row.coefficients
        rows.append(Row(f"above {label}", Inequality(terms, row.sense, f * row.rhs)))
        if row.sense != "==":
            most = dot(terms, values) - (1 - f) * row.rhs
            rows.append(Row(f"below {label}", Inequality(terms, "<=", most)))
    free = [Variable(x, None, None, integer=False) for x in model.index]
    claim = Inequality({name: -1}, ">=", 0)
    lp = ExactRelaxation(Formulation(free, rows), point.deadline)
    found = lp.minimize(claim.coefficients)
    assert found  # The part f·x is feasible.
    if found.ray or found.point.get(name, 0) >= f * (floor + 1):
        return None
    weights: dict[str, dict[str, Rational]] = {"above": {}, "below": {}}
    for row_name, weight in lp.last_multipliers(claim).items():
        case, _, label = row_name.partition(" ")
        weights[case][label] = weight
    return _cut(model, Inequality({name: 1}, "<=", floor), weights["below"], weights["above"])


def _cut(
    model: Formulation, split: Inequality, below: dict[str, Rational], above: dict[str, Rational]
) -> Cut:
    """Complete two sums, whose left sides differ by the split's, with a share of each case."""
    low, high = (
        combine((u, model.constraints[label]) for label, u in each.items())
        for each in (below, above)
    )
    share = low.rhs - high.rhs - split.rhs
    result = combine([(1, high), (share, Inequality(split.coefficients, ">=", split.rhs + 1))])
    unit: Fraction = granularity([result.rhs, *result.coefficients.values()])
    name, cut = step_name(model, "cut"), combine([(1 / unit, result)])
    step = SplitStep(
        name,
        split,
        {label: u / unit for label, u in (below | {case_name(name): 1 - share}).items()},
        {label: u / unit for label, u in (above | {case_name(name): share}).items()},
        cut,
    )
    return Cut(cut, lambda: Derivation([step]))
