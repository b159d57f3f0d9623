"""Derivations of cuts as data, the exact check that turns one into a proof, and that proof."""

from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from polyrep.base.arguments import tuple_of
from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, to_json
from polyrep.display import blocks
from polyrep.display.blocks import Block
from polyrep.display.notebook import Shown
from polyrep.display.terminal import plain
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, format_terms
from polyrep.proofs.steps import (
    MirStep,
    SplitStep,
    Step,
    WeightedCase,
    as_split,
    case_name,
    check_split,
    round_up,
    weighted,
)
from polyrep.proofs.tree import ProofError, require

AnyStep = Step | MirStep | SplitStep


@dataclass(frozen=True)
class ProofLine:
    """A checked step: its sum, its result, and the most roundings or splits on any way to that.

    A split step has a sum for each case, so its `total` is its result. `split` is the step itself
    there, and for mixed-integer rounding the split that justifies it. `cases` has both cases of a
    split step, each with the multiples of inequalities that it adds up.
    """

    step: AnyStep
    total: Inequality
    result: Inequality
    rank: int
    split: SplitStep | None = field(default=None, repr=False)
    cases: Sequence[WeightedCase] = field(default=(), repr=False)


@dataclass(frozen=True)
class Proof(Shown):
    """A derivation that has passed its exact check. Printing it gives the steps.

    Attributes:
        lines: Each step with its sum and its result, as `>=` inequalities.
        mirrored: Whether it prints them as `<=`, because the claim was written so.
        rows: Rows that it uses, by name, which are shown first, turned as they are added up.

    Example:
        >>> from cuts import Derivation
        >>> from polyrep import Formulation
        >>> model = Formulation.parse("ab", ["2 a + 2 b >= 1"])
        >>> proof = Derivation([Step("half", {"row_1": "1/2"})]).check(model)
        >>> print(proof.conclusion, proof.rank, sep="; rank at most ")
        a + b >= 1; rank at most 1
    """

    lines: tuple[ProofLine, ...]
    mirrored: bool = field(default=False, compare=False, repr=False)
    rows: Mapping[str, Inequality] = field(default_factory=dict, compare=False, repr=False)

    @property
    def conclusion(self) -> Inequality:
        """The inequality that is proved."""
        return self.lines[-1].result

    @property
    def rank(self) -> int:
        """An upper bound on the conclusion's Chvátal rank, or with `splits` on its split rank."""
        return self.lines[-1].rank

    @property
    def splits(self) -> bool:
        """Whether it has a split step or mixed-integer rounding."""
        return any(line.split for line in self.lines)

    def to_json(self) -> dict[str, Any]:
        """Give the conclusion, its rank and the steps."""
        steps = [
            {"name": line.step.name} | _fields(line.step) | {"result": line.result.to_json()}
            for line in self.lines
        ]
        rank = "split_rank_at_most" if self.splits else "rank_at_most"
        return {"conclusion": self.conclusion.to_json(), rank: self.rank, "steps": steps}

    def to_latex(self) -> str:
        """An amsmath `align*`, with each step's result beside its multipliers."""
        from polyrep.model.symbolic import aligned  # Loads SymPy.

        rows = []
        for line in self.lines:
            remarks = _remarks(line, self.mirrored)
            if isinstance(line.step, Step):  # One row will do.
                note = format_terms(line.step.multipliers, str)
                if line.result != line.total:
                    note += ", rounded down" if self.mirrored else ", rounded up"
                remarks = [(note, remarks[-1][1])]
            rows += [
                (row.to_sympy(keep_order=True), f"{line.step.name}: {note}")
                for note, row in remarks
            ]
        return aligned(rows, notes_below=True)

    def __str__(self) -> str:
        return plain(self._steps(indent=0))

    def _blocks(self) -> Iterator[Block]:
        claim = self.conclusion.mirrored() if self.mirrored else self.conclusion
        rank = f"{'split' if self.splits else 'Chvátal'} rank at most {self.rank}"
        yield blocks.Line(["Proof of ", claim, f" (exact; {rank})"], "answer")
        for name, row in self.rows.items():
            turned = row.oriented().mirrored() if self.mirrored else row.oriented()
            yield blocks.Line([f"{name}: ", turned], indent=2)
        yield from self._steps(indent=2)

    def _steps(self, indent: int) -> Iterator[Block]:
        width = max(len(line.step.name) for line in self.lines) + 2
        for line in self.lines:
            label = line.step.name
            for note, row in _remarks(line, self.mirrored):
                yield blocks.Line(f"{label:{width}}{note}:", indent=indent)
                yield blocks.Line(row, indent=indent + width + 2)
                label = ""


def _remarks(line: ProofLine, mirrored: bool) -> list[tuple[str, Inequality]]:
    """Tell a step as short notes, each with the inequality that it leads to."""

    def shown(row: Inequality) -> Inequality:
        row = row.in_order(line.result.coefficients)
        return row.mirrored() if mirrored else row

    step, result = line.step, shown(line.result)
    if isinstance(step, SplitStep):
        remarks = []
        for word, multipliers, (case, terms) in zip(
            ("either", "or"), (step.below, step.above), line.cases, strict=True
        ):
            remarks.append((f"{word}, as {case_name(step.name)}", case))
            remarks.append((f"add {format_terms(multipliers, str)}", shown(combine(terms))))
        return [*remarks, ("so in both cases, with the bounds", result)]
    remarks = [(f"add {format_terms(step.multipliers, str)}", shown(line.total))]
    if isinstance(step, MirStep):
        flipped = f", with {', '.join(step.complemented)} complemented" if step.complemented else ""
        remarks.append((f"apply mixed-integer rounding{flipped}", result))
    elif line.result != line.total:
        remarks.append(("round down" if mirrored else "round up", result))
    return remarks


def _fields(step: AnyStep) -> dict[str, Any]:
    """A step as JSON data, without its name and its result."""

    def numbers(multipliers: Mapping[str, Rational]) -> dict[str, Any]:
        return {row: to_json(u) for row, u in multipliers.items()}

    if isinstance(step, SplitStep):
        return {
            "split": step.split.to_json(),
            "below": numbers(step.below),
            "above": numbers(step.above),
        }
    if isinstance(step, MirStep):
        return {"multipliers": numbers(step.multipliers), "complemented": list(step.complemented)}
    return {"multipliers": numbers(step.multipliers), "rounded": step.rounded}


class DerivationError(InputError):
    """A step of a derivation does not follow.

    Example:
        >>> model = Formulation.parse("a", ["a >= 1"])
        >>> Derivation([Step("s", {"row_1": -1})]).check(model)  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        polyrep.proofs.derivation.DerivationError: step s: ... row_1 has the negative multiplier -1
    """


@dataclass(frozen=True)
class Derivation:
    """Steps that lead from a formulation's rows to a valid inequality.

    Attributes:
        steps: Each a `Step`, a `MirStep` or a `SplitStep`. The last one gives the conclusion.

    Example:
        >>> rows = ["a + b >= 1", "b + c >= 1", "a + c >= 1"]
        >>> halves = Step("odd", {"row_1": "1/2", "row_2": "1/2", "row_3": "1/2"})
        >>> print(Derivation([halves]).check(Formulation.parse("abc", rows)))
        odd  add 1/2 row_1 + 1/2 row_2 + 1/2 row_3:
               a + b + c >= 3/2
             round up:
               a + b + c >= 2
    """

    steps: Sequence[AnyStep]

    def check(self, formulation: Formulation) -> Proof:
        """Carry out the steps in exact arithmetic, or raise `DerivationError`."""
        if not self.steps:
            raise DerivationError("a derivation needs at least one step")
        lines: dict[str, ProofLine] = {}
        premises, results = formulation.constraints, dict[str, Inequality]()
        for step in tuple_of(cast(type[Step], AnyStep), self.steps, "the steps"):
            try:
                require(step.name not in premises, "a row or an earlier step has this name")
                lines[step.name] = line = _follow(step, formulation, premises, lines)
            except ProofError as error:
                raise DerivationError(f"step {step.name}: {error}") from None
            results[step.name] = line.result
            premises = ChainMap(results, cast(dict[str, Inequality], formulation.constraints))
        return Proof(tuple(lines.values()))


def premise_names(step: AnyStep) -> list[str]:
    """The names of all that a step adds up."""
    return [*step.below, *step.above] if isinstance(step, SplitStep) else [*step.multipliers]


def _follow(
    step: AnyStep,
    formulation: Formulation,
    premises: Mapping[str, Inequality],
    earlier: Mapping[str, ProofLine],
) -> ProofLine:
    """Carry out one step."""
    rank = max((earlier[name].rank for name in earlier.keys() & premise_names(step)), default=0)
    if isinstance(step, SplitStep):
        cases = check_split(step, formulation, premises)
        result = step.result.oriented()
        return ProofLine(step, result, result, rank + 1, step, cases)
    total = combine(weighted(step.multipliers, premises))
    if isinstance(step, MirStep):
        split = as_split(step, total, formulation)
        check_split(split, formulation, premises)
        return ProofLine(step, total, split.result, rank + 1, split)
    result = round_up(total, formulation) if step.rounded else total
    return ProofLine(step, total, result, rank if result == total else rank + 1)
