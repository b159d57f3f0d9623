"""Checks a proof in the VIPR format of Cheung, Gleixner and Steffy (2017).

Such a proof is a list of inequalities. Each is an assumption, a sum of earlier ones that may be
rounded, or holds under both of two assumptions that together cover all integer points.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from polyrep.base.messages import counted
from polyrep.base.rational import Rational, in_full
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, dot
from polyrep.model.polytope_hints import Point
from polyrep.proofs.optimum import costs_to_minimize
from polyrep.proofs.tree import CONTRADICTION, ProofError, integral_step, require
from polyrep.proofs.verification import Verification


@dataclass(frozen=True)
class Deduction:
    """An inequality with its reason. Rows and deductions are numbered together, from 0.

    The `rule` is "asm" (an assumption), "lin" (a sum with `multipliers`), "rnd" (such a sum,
    rounded), "sol" (only points as good as the best solution matter), or "uns", whose two `cases`
    each have the numbers of an inequality and of the assumption under which it holds.
    """

    name: str
    claim: Inequality
    rule: str
    multipliers: Mapping[int, Rational]
    cases: Sequence[tuple[int, int]] = ()


@dataclass(frozen=True)
class ViprProof:
    """The claim that a program is infeasible, or that its optimum is from `lower` to `upper`."""

    formulation: Formulation
    infeasible: bool
    lower: Rational | None
    upper: Rational | None
    solutions: Sequence[Point]
    deductions: Sequence[Deduction]

    @property
    def claim(self) -> str:
        model = self.formulation
        subject = f"{model.name} ({len(model.variables)} variables, {len(model.rows)} constraints)"
        if self.infeasible:
            return f"{subject} is infeasible"
        value = range_in_words(self.lower, self.upper)
        return f"The {'maximum' if model.maximize else 'minimum'} of {subject} is {value}"


def range_in_words(lower: Rational | None, upper: Rational | None) -> str:
    """Describe a range: "3", "at least 2", or "at least 2 and at most 3"."""
    if lower is not None and lower == upper:
        return in_full(lower)
    ends = {"at least": lower, "at most": upper}
    known = (f"{word} {in_full(end)}" for word, end in ends.items() if end is not None)
    return " and ".join(known) or "anything"


def verify_vipr(proof: ViprProof) -> Verification:
    """Check the solutions, each deduction, and that together they give the claim."""
    model = proof.formulation
    costs = costs_to_minimize(model)
    bound, attained = proof.lower, proof.upper
    if model.maximize:
        bound, attained = (None if end is None else -end for end in (proof.upper, proof.lower))
    best = min((dot(costs, solution) for solution in proof.solutions), default=None)
    try:
        has_claim = proof.infeasible or (bound, attained) != (None, None)
        require(has_claim, "the certificate claims nothing: its range is from -inf to inf")
        for number, solution in enumerate(proof.solutions, start=1):
            broken = model.violated(solution)
            require(broken is None, f"solution {number} breaks {broken}")
        if attained is not None:
            require(best is not None and best <= attained, "no solution is as good as is claimed")
        facts = _deduce(proof, best)
        if proof.infeasible:
            require(best is None, "an infeasible program has no solution")
            require(_follows(facts, CONTRADICTION), "no contradiction follows")
        elif bound is not None:
            # A "sol" deduction sets aside all points that do not beat the best solution.
            require(best is None or bound <= best, "a solution is better than the bound")
            require(_follows(facts, Inequality(costs, ">=", bound)), "the bound does not follow")
    except ProofError as error:
        return Verification(proof.claim, failure=str(error))
    checked = (counted(len(proof.solutions), "solution"), counted(len(proof.deductions), "step"))
    return Verification(proof.claim, (" and ".join(checked),))


def _follows(facts: Sequence[Inequality], claim: Inequality) -> bool:
    trivial = Inequality({}, ">=", 0)
    return any(_dominates(fact, claim) for fact in [*reversed(facts), trivial])


def _deduce(proof: ViprProof, best: Rational | None) -> list[Inequality]:
    """Check the deductions in turn. Return all that then holds without any assumption."""
    model = proof.formulation
    known = [row.inequality for row in model.rows]
    assumptions: list[frozenset[int]] = [frozenset()] * len(known)
    for step in proof.deductions:
        cited = [*step.multipliers, *(number for case in step.cases for number in case)]
        try:
            require(all(0 <= number < len(known) for number in cited), "it cites no earlier line")
            if step.rule == "asm":
                assumed = frozenset([len(known)])
            elif step.rule == "uns":
                _check_cases(model, known, step)
                assumed = frozenset().union(*(assumptions[i] - {case} for i, case in step.cases))
            else:
                reached = _cutoff(model, best) if step.rule == "sol" else _sum(model, known, step)
                if not _dominates(reached, step.claim):
                    raise ProofError(f"its reason gives only {reached}")
                assumed = frozenset().union(*(assumptions[i] for i in step.multipliers))
        except ProofError as error:
            raise ProofError(f"{step.name}: {error}") from None
        known.append(step.claim)
        assumptions.append(assumed)
    return [fact for fact, assumed in zip(known, assumptions, strict=True) if not assumed]


def _sum(model: Formulation, known: Sequence[Inequality], step: Deduction) -> Inequality:
    """Add up the cited lines, and round the sum if the rule says so."""
    # The format's multipliers apply to lines as they are written, and ours to their `>=` forms.
    weighted = [
        (-u if known[i].sense == "<=" else u, known[i]) for i, u in step.multipliers.items()
    ]
    signs = {u > 0 for u, line in weighted if u and line.sense != "=="}
    require(len(signs) <= 1, "its multipliers mix <= and >=")
    terms, rhs = (total := combine(weighted)).coefficients, total.rhs
    if step.rule == "rnd":
        require(_is_integral(model, total), "it rounds a sum that need not be an integer")
    if not signs:
        return Inequality(terms, "==", rhs) if step.rule == "lin" else _rounded_side(total, step)
    side = Inequality(terms, ">=" if True in signs else "<=", rhs).oriented()
    return Inequality(side.coefficients, ">=", math.ceil(side.rhs)) if step.rule == "rnd" else side


def _rounded_side(equation: Inequality, step: Deduction) -> Inequality:
    """Round the side of a sum of equations that the step claims."""
    if step.claim.sense == "<=":
        return Inequality(equation.coefficients, "<=", math.floor(equation.rhs))
    return Inequality(equation.coefficients, ">=", math.ceil(equation.rhs))


def _cutoff(model: Formulation, best: Rational | None) -> Inequality:
    """The condition on the points that could still improve on the best solution."""
    if best is None:
        raise ProofError("there is no solution")
    costs = costs_to_minimize(model)
    return Inequality(costs, "<=", best - (integral_step(model, costs) or 0))


def _check_cases(model: Formulation, known: Sequence[Inequality], step: Deduction) -> None:
    for number, _ in step.cases:
        require(_dominates(known[number], step.claim), f"line {number} does not imply it")
    first, second = (known[case] for _, case in step.cases)
    require("==" not in (first.sense, second.sense), "a case is an equation")
    one, other = first.oriented(), second.oriented()
    opposite = one.coefficients == other.mirrored().coefficients
    adjacent = one.rhs.denominator == 1 and one.rhs + other.rhs == 1
    require(opposite and adjacent and _is_integral(model, one), "its cases leave integers out")


def _is_integral(model: Formulation, line: Inequality) -> bool:
    """Whether the left side is an integer at every feasible point."""
    step = integral_step(model, line.coefficients)
    return step is not None and step.denominator == 1


def _dominates(fact: Inequality, claim: Inequality) -> bool:
    """Whether the fact is absurd, or has the claim's left side and a right side no weaker."""
    if not fact.coefficients and not fact.holds({}):
        return True
    return all(
        any(
            side.coefficients == wanted.coefficients and side.rhs >= wanted.rhs
            for side in fact.sides()
        )
        for wanted in claim.sides()
    )
