"""Chvátal–Gomory derivations as data, and the exact check that turns one into a proof.

A weighted sum of valid `>=` inequalities is valid. If its variables are integers, so is the sum
with its numbers rounded up (Gomory 1958, Chvátal 1973).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from polyrep.base.arguments import tuple_of
from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, to_json
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, format_terms, sparse


class DerivationError(InputError):
    """A step of a derivation does not follow.

    Example:
        >>> Derivation([Step("s", {"row_1": -1})]).check(Formulation.parse("a", ["a >= 1"]))
        Traceback (most recent call last):
        cuts.derivation.DerivationError: step s: the inequality row_1 has the negative multiplier -1
    """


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


@dataclass(frozen=True)
class Derivation:
    """Steps that lead from a formulation's rows to a valid inequality.

    Attributes:
        steps: In order. The last one gives the conclusion.

    Example:
        >>> rows = ["a + b >= 1", "b + c >= 1", "a + c >= 1"]
        >>> halves = Step("odd", {"row_1": "1/2", "row_2": "1/2", "row_3": "1/2"})
        >>> print(Derivation([halves]).check(Formulation.parse("abc", rows)))
        odd  add 1/2 row_1 + 1/2 row_2 + 1/2 row_3:
               a + b + c >= 3/2
             round up:
               a + b + c >= 2
    """

    steps: Sequence[Step]

    def check(self, formulation: Formulation) -> "Proof":
        """Carry out the steps in exact arithmetic, or raise `DerivationError`."""
        if not self.steps:
            raise DerivationError("a derivation needs at least one step")
        lines: dict[str, Line] = {}
        for step in tuple_of(Step, self.steps, "the steps"):
            try:
                lines[step.name] = _follow(step, formulation, lines)
            except DerivationError as error:
                raise DerivationError(f"step {step.name}: {error}") from None
        return Proof(tuple(lines.values()))


@dataclass(frozen=True)
class Line:
    """A checked step: its sum, its result, and the most roundings on any way to that result."""

    step: Step
    total: Inequality
    result: Inequality
    rank: int


@dataclass(frozen=True)
class Proof:
    """A derivation that has passed its exact check. Printing it gives the steps.

    Attributes:
        lines: Each step with its sum and its result.

    Example:
        >>> model = Formulation.parse("ab", ["2 a + 2 b >= 1"])
        >>> proof = Derivation([Step("half", {"row_1": "1/2"})]).check(model)
        >>> print(proof.conclusion, proof.rank, sep="; rank at most ")
        a + b >= 1; rank at most 1
    """

    lines: tuple[Line, ...]

    @property
    def conclusion(self) -> Inequality:
        """The inequality that is proved."""
        return self.lines[-1].result

    @property
    def rank(self) -> int:
        """An upper bound on the conclusion's Chvátal rank."""
        return self.lines[-1].rank

    def to_json(self) -> dict[str, Any]:
        """Give the conclusion, its rank and the steps."""
        steps = [
            {
                "name": line.step.name,
                "multipliers": {row: to_json(u) for row, u in line.step.multipliers.items()},
                "rounded": line.step.rounded,
                "result": line.result.to_json(),
            }
            for line in self.lines
        ]
        return {"conclusion": self.conclusion.to_json(), "rank_at_most": self.rank, "steps": steps}

    def to_latex(self) -> str:
        """An amsmath `align*`, with each step's result beside its multipliers."""
        from polyrep.model.symbolic import aligned  # Loads SymPy.

        lines = []
        for line in self.lines:
            note = f"{line.step.name}: {format_terms(line.step.multipliers, str)}"
            if line.result != line.total:
                note += ", rounded up"
            lines.append((line.result.to_sympy(keep_order=True), note))
        return aligned(lines, notes_below=True)

    def __str__(self) -> str:
        width = max(len(line.step.name) for line in self.lines) + 2
        text = []
        for line in self.lines:
            text.append(f"{line.step.name:{width}}add {format_terms(line.step.multipliers, str)}:")
            text.append(f"{'':{width}}  {line.total}")
            if line.result != line.total:
                text += [f"{'':{width}}round up:", f"{'':{width}}  {line.result}"]
        return "\n".join(text)


def _follow(step: Step, formulation: Formulation, earlier: Mapping[str, Line]) -> Line:
    """Carry out one step."""
    rows = formulation.constraints
    if step.name in rows or step.name in earlier:
        raise DerivationError("a row or an earlier step has this name")
    weighted = []
    rank = 0
    for name, multiplier in step.multipliers.items():
        if name in earlier:
            premise, rank = earlier[name].result, max(rank, earlier[name].rank)
        elif name in rows:
            premise = rows[name]
        else:
            raise DerivationError(unknown("row", name, [*rows, *earlier]))
        if multiplier < 0 and premise.sense != "==":
            raise DerivationError(f"the inequality {name} has the negative multiplier {multiplier}")
        weighted.append((multiplier, premise))
    total = combine(weighted)
    result = _round_up(total, formulation) if step.rounded else total
    return Line(step, total, result, rank if result == total else rank + 1)


def _round_up(total: Inequality, formulation: Formulation) -> Inequality:
    for name, a in total.coefficients.items():
        variable = formulation.variables[formulation.index[name]]
        if not variable.integer:
            raise DerivationError(f"cannot round, because {name} is continuous")
        if a.denominator > 1 and (variable.lower is None or variable.lower < 0):
            raise DerivationError(
                f"cannot round up the coefficient {a} of {name}, which may be negative; "
                "make it an integer with a multiple of one of its bounds"
            )
    ceilings = {name: math.ceil(a) for name, a in total.coefficients.items()}
    return Inequality(ceilings, ">=", math.ceil(total.rhs))
