"""The steps of a derivation, and their exact checks.

A weighted sum of valid `>=` inequalities is valid. If its variables are integers, so is the sum
with its numbers rounded up (Gomory 1958, Chvátal 1973).

The other steps work for continuous variables too. A sum of integer variables is at most some
integer, or at least the next. What holds in both cases is valid (Cook, Kannan and Schrijver 1990).
Mixed-integer rounding is such an argument, written as a formula (Nemhauser and Wolsey 1990).
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from polyrep.base.arguments import require_type, tuple_of
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, sparse
from polyrep.model.parts import Variable
from polyrep.proofs.tree import ProofError, Range, cases, implied_rhs, require


@dataclass(frozen=True)
class Step:
    """Add up inequalities, each in its `>=` form times a multiplier, and perhaps round up.

    Attributes:
        name: What later steps call its result.
        multipliers: By the name of a row, a bound (`lower(x)`, `upper(x)`) or an earlier step.
            Only an equation may have a negative one.
        rounded: Whether the sum's numbers are rounded up.

    Example:
        >>> Step("half", {"row_1": "1/2"}).multipliers
        {'row_1': Fraction(1, 2)}
    """

    name: str
    multipliers: Mapping[str, Rational]
    rounded: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "multipliers", sparse(self.multipliers))


def round_up(total: Inequality, formulation: Formulation) -> Inequality:
    """Round a sum's numbers up. Raises `ProofError` if that need not be valid."""
    for name, a in total.coefficients.items():
        variable = formulation.variables[formulation.index[name]]
        if not variable.integer:
            raise ProofError(f"cannot round, because {name} is continuous")
        if a.denominator > 1 and (variable.lower is None or variable.lower < 0):
            raise ProofError(
                f"cannot round up the coefficient {a} of {name}, which may be negative; "
                "make it an integer with a multiple of one of its bounds"
            )
    ceilings = {name: math.ceil(a) for name, a in total.coefficients.items()}
    return Inequality(ceilings, ">=", math.ceil(total.rhs))


WeightedCase = tuple[Inequality, list[tuple[Rational, Inequality]]]
"""A case of a split, and the multiples of inequalities that are added up in it."""


@dataclass(frozen=True)
class SplitStep:
    """Show an inequality in both cases of a split: a sum of integers is small, or it is large.

    In each case, inequalities are added up in their `>=` forms. The variables' bounds make up what
    that sum lacks of the result.

    Attributes:
        name: What later steps call its result.
        split: The first case, such as "x + 2 y <= 3". The second is then x + 2 y >= 4. Its
            variables and its numbers must be integers.
        below: The multipliers in the first case, by the name of a row, a bound or an earlier
            step. In a step named `s`, the case itself is called `case(s)`.
        above: The same for the second case.
        result: The inequality that follows in both cases.

    Example:
        >>> from cuts import Derivation
        >>> variables = [Variable("x", 0, 5), Variable("y", 0, None, integer=False)]
        >>> model = Formulation.parse(variables, ["2 x + y >= 3"])
        >>> below, above = {"row_1": 1, "case(s)": 1}, {"case(s)": 1}
        >>> print(Derivation([SplitStep("s", "x <= 1", below, above, "x + y >= 2")]).check(model))
        s  either, as case(s):
             x <= 1
           add row_1 + case(s):
             x + y >= 2
           or, as case(s):
             x >= 2
           add case(s):
             x >= 2
           so in both cases, with the bounds:
             x + y >= 2
    """

    name: str
    split: Inequality
    below: Mapping[str, Rational]
    above: Mapping[str, Rational]
    result: Inequality

    def __post_init__(self) -> None:
        for field in ("split", "result"):
            given = getattr(self, field)
            if not isinstance(given, Inequality):
                require_type(given, Inequality | str, f"the {field} of step {self.name}")
                object.__setattr__(self, field, Inequality.parse(given))
        object.__setattr__(self, "below", sparse(self.below))
        object.__setattr__(self, "above", sparse(self.above))


@dataclass(frozen=True)
class MirStep:
    """Add up inequalities as a `Step` does, and apply mixed-integer rounding to the sum.

    Each variable is first measured from a bound, so that it is nonnegative. Let the right side then
    have the fractional part f. It becomes f times its ceiling. An integer variable's coefficient a
    becomes f⌊a⌋ + min(f, a − ⌊a⌋), and a continuous variable's becomes max(a, 0).

    Attributes:
        name: What later steps call its result.
        multipliers: By the name of a row, a bound or an earlier step.
        complemented: The variables that are measured from their upper bound, not their lower.

    Example:
        >>> from cuts import Derivation
        >>> variables = [Variable("x", 0, 5), Variable("y", 0, None, integer=False)]
        >>> model = Formulation.parse(variables, ["2 x + y >= 3"])
        >>> print(Derivation([MirStep("s", {"row_1": "1/2"})]).check(model))
        s  add 1/2 row_1:
             x + 1/2 y >= 3/2
           apply mixed-integer rounding:
             1/2 x + 1/2 y >= 1
    """

    name: str
    multipliers: Mapping[str, Rational]
    complemented: Collection[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "multipliers", sparse(self.multipliers))
        object.__setattr__(self, "complemented", tuple_of(str, self.complemented, "complemented"))


def case_name(step_name: str) -> str:
    """What a split step calls the case that it assumes."""
    return f"case({step_name})"


def weighted(
    multipliers: Mapping[str, Rational], premises: Mapping[str, Inequality]
) -> Iterator[tuple[Rational, Inequality]]:
    """Pair each multiplier with its premise, which must exist and allow its sign."""
    for name, multiplier in multipliers.items():
        try:
            premise = premises[name]
        except KeyError:
            raise ProofError(unknown("row", name, premises)) from None
        if multiplier.numerator < 0 and premise.sense != "==":
            raise ProofError(f"the inequality {name} has the negative multiplier {multiplier}")
        yield multiplier, premise


def check_split(
    step: SplitStep, formulation: Formulation, premises: Mapping[str, Inequality]
) -> list[WeightedCase]:
    """Raise `ProofError` unless both cases show the step's result. Returns what they add up."""
    claim, name = step.result.oriented(), case_name(step.name)
    require(claim.sense == ">=", "its result must be an inequality")
    require(name not in premises, f"a row or an earlier step is called {name}")
    _require_variables(claim.coefficients, formulation)
    variables, index = formulation.variables, formulation.index

    def range_of(name: str) -> Range:
        variable = variables[index[name]]
        return variable.lower, variable.upper

    checked = []
    for case, given in zip(cases(step.split, formulation), (step.below, step.above), strict=True):
        rows = {row: u for row, u in given.items() if row != name}
        terms = [*weighted(rows, premises), *weighted({name: given.get(name, 0)}, {name: case})]
        reached = implied_rhs(claim.coefficients, terms, range_of)
        if reached is None or reached < claim.rhs:
            raise ProofError(f"if {case}, the sum {combine(terms)} does not give {claim}")
        checked.append((case, terms))
    return checked


def as_split(step: MirStep, total: Inequality, formulation: Formulation) -> SplitStep:
    """Round the step's sum by the formula, and give the split that justifies the result."""
    _require_variables(step.complemented, formulation)
    # Each variable is written as origin + sign · distance, with a distance that is nonnegative.
    shifts = {
        name: _shift(formulation.variables[formulation.index[name]], a, name in step.complemented)
        for name, a in total.coefficients.items()
    }
    rhs = total.rhs - sum(a * shifts[name][0] for name, a in total.coefficients.items())
    fraction = rhs % 1
    require(fraction, "there is nothing to round, as the right side is an integer")
    split, result = {}, {}
    split_rhs, result_rhs = math.floor(rhs), fraction * math.ceil(rhs)
    for name, (origin, sign) in shifts.items():
        a = sign * total.coefficients[name]
        if formulation.variables[formulation.index[name]].integer and origin.denominator == 1:
            whole = math.ceil(a) if a % 1 > fraction else math.floor(a)
        else:
            whole = 0
        split[name] = sign * whole
        result[name] = sign * (fraction * whole + max(a - whole, 0))
        split_rhs += split[name] * int(origin)
        result_rhs += result[name] * origin
    case = case_name(step.name)
    return SplitStep(
        step.name,
        Inequality(split, "<=", split_rhs),
        {**step.multipliers, case: 1 - fraction},
        {case: fraction},
        Inequality(result, ">=", result_rhs),
    )


def _shift(variable: Variable, a: Rational, complemented: bool) -> tuple[Rational, int]:
    """The bound from which a variable with this coefficient is measured, and the direction."""
    origin = variable.upper if complemented else variable.lower
    if origin is None:
        # An integral term of the sum passes through the rounding as it is.
        side = "upper" if complemented else "lower"
        require(variable.integer and a.denominator == 1, f"{variable.name} has no {side} bound")
    return origin or 0, -1 if complemented else 1


def _require_variables(names: Collection[str], formulation: Formulation) -> None:
    if strangers := names - formulation.index.keys():
        raise ProofError(unknown("variable", min(strangers), formulation.index))
