"""The search for a derivation that is short enough to read.

It tries one step first: a sum, a rounded sum, or a split. Failing that, the separators offer cuts
of rank 1 as lemmas, of which one step may use two. Each lemma is then derived afresh, in one step.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from cuts.ranks.outline import Outline, outline_of_split, outline_of_sum
from cuts.separators.table import OF_ANY_RANK
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, NumericalError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline
from polyrep.base.messages import unused
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, sparse
from polyrep.model.part_arrays import Rows
from polyrep.model.parts import Row
from polyrep.model.with_lazy_rows import with_found_rows, with_small_families_written_out
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.proofs.derivation import AnyStep, Derivation, Proof, premise_names
from polyrep.proofs.ranks import primitive
from polyrep.proofs.steps import SplitStep, Step, case_name
from polyrep.solvers.highs import Relaxation

_LEAST_ROUNDING = (Fraction(1, 2), Fraction(1, 3), Fraction(1, 6), Fraction(1, 1000))
"""A rounded sum must have so large a fractional part. The first gives the smallest denominators."""

_SEPARATORS = ("zero-half", "mir", "lift-and-project")
"""These propose lemmas. Their cuts tend to have small numbers."""

_MOST_ROWS = 200
"""A short proof uses rows near its variables, so the search looks at so many and stays quick."""

_ROUNDS, _MOST_CANDIDATES = 6, 60
"""The separators get so many rounds, and the simplest so many of their cuts may become lemmas."""


@plain_interrupts()
@checked_arguments
def short_derivation(
    formulation: Formulation, inequality: Inequality | str, *, time_limit: float | None = 10
) -> Proof | None:
    """Find a derivation of an inequality that is short enough to read.

    It has one step if the search finds one, and three at most. A step is a sum of rows, rounded if
    the variables are integers, or else an argument by the two cases of a split.

    Args:
        formulation: The rows and bounds from which to start.
        inequality: An `Inequality` or its text.
        time_limit: In seconds of wall-clock time. Short of it, each run gives the same answer.

    Returns:
        The checked proof, which lists the rows that it uses. It concludes the inequality, or a
        multiple, or one with a stronger right side. None proves nothing: the inequality may be
        invalid, or need more steps, or the search may have missed a proof.

    Raises:
        InputError: The inequality cannot be read, or it is an equation.

    Example:
        >>> triangle = Formulation.parse("abc", ["a + b <= 1", "b + c <= 1", "a + c <= 1"])
        >>> print(short_derivation(triangle, "a + b + c <= 1"))
        goal  add 1/2 row_1 + 1/2 row_2 + 1/2 row_3:
                a + b + c <= 3/2
              round down:
                a + b + c <= 1
    """
    deadline = Deadline(time_limit)
    if isinstance(inequality, str):
        inequality = Inequality.parse(inequality, formulation.index)
    formulation.require_variables(inequality.coefficients, "the inequality")
    if inequality.sense == "==":
        raise InputError("an equation has no derivation; give each of its two inequalities")
    with suppress(TimeLimitError, NumericalError), deadline.enforced():
        model = with_found_rows(with_small_families_written_out(formulation))
        claim = inequality.oriented()
        if steps := _steps(_near(model, claim), claim, model.constraints, deadline):
            used = {name for step in steps for name in premise_names(step)}
            rows = {name: model.constraints[name] for name in model.rows.names if name in used}
            order = [*claim.coefficients, *model.index]
            lines = tuple(
                replace(line, result=line.result.in_order(order))
                for line in Derivation(steps).check(model).lines
            )
            return Proof(lines, inequality.sense == "<=", rows)
    return None


def _near(model: Formulation, claim: Inequality) -> Formulation:
    """The rows nearest to the claim's variables, with its left side as the objective."""
    reached, rows, rest = set(claim.coefficients), dict[str, Row](), list(model.rows)
    while layer := [row for row in rest if not reached.isdisjoint(row.inequality.coefficients)]:
        layer.sort(key=lambda row: len(row.inequality.coefficients.keys() - reached))
        for row in layer[: _MOST_ROWS - len(rows)]:
            rows[row.name] = row
            reached.update(row.inequality.coefficients)
        rest = [row for row in rest if row.name not in rows and len(rows) < _MOST_ROWS]
    return Formulation(
        [x for x in model.variables if x.name in reached],
        [rows[name] for name in model.rows.names if name in rows],
        claim.coefficients,
    )


def _steps(
    model: Formulation, claim: Inequality, taken: Collection[str], deadline: Deadline
) -> list[AnyStep] | None:
    """Any lemmas and the step that ends in the claim, under names that are not `taken`."""
    goal = unused("goal", taken)
    if last := _one_step(model, claim, goal, (), deadline):
        return [last]
    candidates = {
        unused(f"candidate_{k}", model.constraints): cut
        for k, cut in enumerate(_candidates(model, deadline))
    }
    if not candidates or not (
        last := _one_step(_with(model, candidates), claim, goal, candidates, deadline)
    ):
        return None
    lemmas = {
        unused(f"lemma_{k}", taken): candidates[name]
        for k, name in enumerate(sorted(candidates.keys() & premise_names(last)), start=1)
    }
    steps = [_one_step(model, lemma, name, (), deadline) for name, lemma in lemmas.items()]
    if not (found := [step for step in steps if step]):
        return None
    proved = {line.step.name: line.result for line in Derivation(found).check(model).lines}
    last = _one_step(_with(model, proved), claim, goal, proved, deadline)
    return [*(step for step in found if step.name in premise_names(last)), last] if last else None


def _with(model: Formulation, rows: Mapping[str, Inequality]) -> Formulation:
    return model.with_rows(Row(name, row) for name, row in rows.items())


def _candidates(model: Formulation, deadline: Deadline) -> list[Inequality]:
    """Cuts of rank 1 that raise the model's objective, the simplest first."""
    separators = [OF_ANY_RANK[name](None, model, deadline) for name in _SEPARATORS]
    lp, found = Relaxation(model), dict[Inequality, None]()
    for _ in range(_ROUNDS):
        if lp.solve(deadline) != "optimal":
            break
        cuts = [cut.inequality for each in separators for cut in each.separate(lp.point)]
        found |= dict.fromkeys(primitive(cut) for cut in cuts if cut.coefficients)
        lp.add(Rows.of([Row("cut", cut) for cut in cuts], model.variables), as_cuts=True)

    def size(cut: Inequality) -> int:
        return sum(len(str(abs(a))) for a in cut.coefficients.values())

    return sorted(found, key=size)[:_MOST_CANDIDATES]


def _one_step(
    model: Formulation, claim: Inequality, name: str, lemmas: Collection[str], deadline: Deadline
) -> AnyStep | None:
    """The simplest step that gives the claim. It uses few of the rows that are `lemmas`."""
    if (best := ExactRelaxation(model, deadline).best_multipliers(claim)) is None:
        return None  # The left side is unbounded, and stays so in one case of any split.
    total = _sum(model, best)
    if total.coefficients != claim.coefficients:
        return None  # The rows contradict each other.
    for target, rounded in _targets(model, claim, total.rhs):
        outline = outline_of_sum(model, target, lemmas, deadline)
        multipliers = _best(model, outline.cases[0], target, deadline) if outline else {}
        if _gives(model, multipliers, target):
            return Step(name, multipliers, rounded)
    if lemmas:  # A step may use only some of them, so the violation is that without any.
        total = _sum(model, _best(model, set(model.rows.names) - set(lemmas), claim, deadline))
    if total.rhs >= claim.rhs:
        return None  # The MIP has missed a plain sum, so its numbers are too awkward.
    outline = outline_of_split(model, claim, claim.rhs - total.rhs, lemmas, deadline)
    return _split_step(model, outline, claim, name, deadline) if outline else None


def _targets(
    model: Formulation, claim: Inequality, reached: Rational
) -> Iterator[tuple[Inequality, bool]]:
    """The sums to try, and whether each needs rounding. The LP has `reached` this right side."""
    if reached >= claim.rhs:
        yield claim, False
    if claim.coefficients and all(
        model.variables[model.index[x]].integer for x in claim.coefficients
    ):
        whole = primitive(claim)
        first = next(iter(claim.coefficients))
        reached *= Fraction(whole.coefficients[first], claim.coefficients[first])
        below = math.ceil(whole.rhs) - 1
        for fraction in _LEAST_ROUNDING:
            if below + fraction <= reached:
                yield Inequality(whole.coefficients, ">=", below + fraction), True


def _split_step(
    model: Formulation, outline: Outline, claim: Inequality, name: str, deadline: Deadline
) -> SplitStep | None:
    """Work out both cases exactly. None if the outline rests on rounding errors."""
    split, case = outline.split, case_name(name)
    assert split
    above = Inequality(split.coefficients, ">=", split.rhs + 1)
    sums = [
        _in_case(_with(model, {case: assumed}), rows, case, claim, deadline)
        for assumed, rows in zip((split, above), outline.cases, strict=True)
    ]
    return SplitStep(name, split, sums[0], sums[1], claim) if sums[0] and sums[1] else None


def _in_case(
    model: Formulation, rows: set[str], case: str, claim: Inequality, deadline: Deadline
) -> dict[str, Rational] | None:
    """Multipliers on these rows, the case and the bounds, whose sum gives the claim."""
    multipliers = _best(model, rows | {case}, claim, deadline)
    total = _sum(model, multipliers)
    if not total.coefficients and total.rhs > 0:  # A contradiction makes up what any sum lacks.
        base = _best(model, rows, claim, deadline)
        share = max(Fraction(claim.rhs - _sum(model, base).rhs, total.rhs), Fraction(0))
        multipliers = sparse(
            {x: base.get(x, 0) + share * multipliers.get(x, 0) for x in base | multipliers}
        )
    return multipliers if _gives(model, multipliers, claim) else None


def _gives(model: Formulation, multipliers: Mapping[str, Rational], claim: Inequality) -> bool:
    total = _sum(model, multipliers)
    return total.coefficients == claim.coefficients and total.rhs >= claim.rhs


def _best(
    model: Formulation, rows: Collection[str], claim: Inequality, deadline: Deadline
) -> dict[str, Rational]:
    """The multipliers of the exact LP over these rows, or none if it is unbounded."""
    part = model.replaced(rows=[row for row in model.rows if row.name in rows])
    found = ExactRelaxation(part, deadline).best_multipliers(claim) or {}
    return {name: found[name] for name in part.constraints if name in found}


def _sum(model: Formulation, multipliers: Mapping[str, Rational]) -> Inequality:
    return combine((u, model.constraints[name]) for name, u in multipliers.items())
