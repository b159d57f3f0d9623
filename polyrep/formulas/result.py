"""The result of `generalize`: families as formulas, what they explain, and how they were tested."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from polyrep.base.messages import counted
from polyrep.display.blocks import GAP, Block, Line, Listing
from polyrep.display.notebook import Shown
from polyrep.formulas.code_notation import Sympy
from polyrep.formulas.family_file import family_file
from polyrep.formulas.formula import Formula
from polyrep.formulas.loops import Separation, separation
from polyrep.formulas.notation import Html, Latex, Text
from polyrep.model.blocks import block_lines
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.proofs.derivation import Proof

_SEPARATION = {
    "polynomial": "Separation tries every member.",
    "exact": "Each index chooses freely, so separation is exact.",
    "heuristic": "Separation is a heuristic.",
}


class Sighting(NamedTuple):
    """A facet in the hull of one case of the grid, with a `label` if it has one."""

    case: str
    formulation: Formulation
    inequality: Inequality
    label: str = ""

    def to_json(self) -> dict[str, Any]:
        return {"case": self.case, "label": self.label} | self.inequality.to_json()


class GridCase(NamedTuple):
    """Of a hull's facets that are no row or bound, the number found, and how many are explained."""

    name: str
    facets: int
    explained: int
    is_complete: bool


@dataclass(frozen=True)
class _Written:
    """One of a formula's `pieces`, which each renderer writes in its own notation."""

    formula: Formula
    piece: str

    def _in(self, notation: type[Text]) -> str:
        return notation(self.formula).pieces()[self.piece]

    def __str__(self) -> str:
        return self._in(Text)

    def _as_html(self) -> str:
        return self._in(Html)

    def _as_latex(self) -> str:
        return self._in(Latex)


@dataclass(frozen=True)
class FamilyFormula(Shown):
    """A family of inequalities as a formula. It is a conjecture: tested, and not proved.

    Attributes:
        name: The name of its function in the written file.
        known_as: The label that `facets` gives all its facets in the grid, if there is one.
        explained: How many of the grid's facets beyond the rows are its members.
        example: One of those, with few terms.
        tested_on: The cases of its test, none of which it was fitted to. The largest comes last.
        tested_members: How many members were tested there. All of them are valid, exactly.
        tested_facets: How many of those are facets.
        special_case: A shorter formula for some of its members, with the same tests, if any.

    Example:
        >>> import polyrep
        >>> model = lambda n: polyrep.generate("clique-partitioning", nodes=n)
        >>> [family] = polyrep.generalize([polyrep.load(model, n=4)]).families
        >>> print(family.summary())
        sum(x_{p,j}, j in S) <= sum(x_{i,j}, i < j in S) + 1
    """

    name: str
    known_as: str | None
    explained: int
    example: Sighting = field(repr=False)
    tested_on: Sequence[str] = field(repr=False)
    tested_members: int
    tested_facets: int
    special_case: "FamilyFormula | None" = field(repr=False)
    _formula: Formula = field(repr=False)

    @property
    def separation(self) -> Separation:
        """It is "polynomial" if there are so few members, and else "exact" or "heuristic"."""
        return separation(self._formula)

    def summary(self) -> str:
        """Give the inequality as text, without its conditions."""
        return Text(self._formula).inequality()

    def to_latex(self) -> str:
        """Give an amsmath `gather*` of the inequality, with its conditions below it."""
        inequality, *rest = Latex(self._formula).pieces().items()
        lines = [inequality[1], *(rf"\text{{{words} }} {text}" for words, text in rest)]
        return "\n".join(
            [r"\begin{gather*}", " \\\\\n".join(f"  {x}" for x in lines), r"\end{gather*}"]
        )

    def to_sympy(self) -> tuple[Any, list[Any]]:
        """Give the inequality and its conditions. A set S is its indicator: S[i] is 0 or 1."""
        names: dict[str, Any] = {}
        exec("\n".join(["import sympy", *Sympy(self._formula).script()]), names)  # noqa: S102
        return names["inequality"], names["conditions"]

    def to_json(self) -> dict[str, Any]:
        """Give the formula as text and as LaTeX, with its counts."""
        text = Text(self._formula)
        return {
            "name": self.name,
            "known_as": self.known_as,
            "inequality": text.inequality(),
            "for": text.quantifiers(),
            "where": list(map(text, self._formula.needed)),
            "facet_conditions": list(map(text, self._formula.for_facets)),
            "latex": self.to_latex(),
            "separation": self.separation,
            "explained": self.explained,
            "example": self.example.to_json(),
            "special_case": self.special_case and self.special_case.to_json(),
            "proved": False,
            "tested_on": list(self.tested_on),
            "tested_members": self.tested_members,
            "tested_facets": self.tested_facets,
        }

    def _statement(self, title: str, indent: int) -> Iterator[Line]:
        known = f" ({self.known_as})" if self.known_as else ""
        facets = counted(self.explained, "facet")
        yield Line(f"{title}{known}: {facets} of the grid", "heading", indent)
        _, *qualifiers = Text(self._formula).pieces()
        yield Line(_Written(self._formula, ""), "answer", indent + 2)
        for words in qualifiers:
            yield Line([f"{words} ", _Written(self._formula, words)], indent=indent + 4)

    def _blocks(self, proof: Proof | None = None) -> Iterator[Block]:
        yield from self._statement(self.name, 0)
        if self.special_case:
            yield from self.special_case._statement("A special case", 2)
        facets = "all" if self.tested_facets == self.tested_members else f"{self.tested_facets:,}"
        cases = f"{counted(len(self.tested_on), 'other case')}, up to {self.tested_on[-1]}"
        members = f"{counted(self.tested_members, 'member')}, all valid, {facets} of them facets"
        yield Line(f"Tested on {cases}: {members}. {_SEPARATION[self.separation]}", "note", 2)
        case, _, inequality, label = self.example
        yield Line([f"In {case}{f', {label}' if label else ''} gives ", inequality], indent=2)
        if proof:
            yield from (replace(x, indent=x.indent + 4) for x in proof._blocks())


@dataclass(frozen=True)
class Generalization(Shown):
    """The result of `generalize`: the facets of a grid of cases, as a few families.

    Attributes:
        families: Each explains most of the facets that the earlier ones do not.
        cases: For each hull, its `name`, and how many `facets` beyond the rows are `explained`.
        unexplained: The facets with the fewest terms that no family has, each with its `case`.
        indices: The kind of each axis, by the places where it occurs, such as "x:2, z".
        left_out: The sources whose hulls are empty or out of reach.
        status: "complete", or "time-limit" if the search was cut short.
        block: The patterns of the block that this is about, or None for the whole model.

    Example:
        >>> import polyrep
        >>> model = lambda n: polyrep.generate("clique-partitioning", nodes=n)
        >>> polyrep.generalize([polyrep.load(model, n=4)]).summary()
        '1 family explains 4 of the 4 facets beyond the rows, in 1 case'
    """

    families: Sequence[FamilyFormula]
    cases: Sequence[GridCase]
    unexplained: Sequence[Sighting] = field(repr=False)
    indices: Mapping[str, str]
    left_out: Sequence[str] = ()
    status: str = "complete"
    block: str | None = None

    @property
    def explained_share(self) -> float | None:
        """Of the grid's facets that are no row or bound, the share that the families give."""
        total = sum(case.facets for case in self.cases)
        return sum(case.explained for case in self.cases) / total if total else None

    def summary(self) -> str:
        """Count the families and the facets that they explain, in a line."""
        total, cases = sum(case.facets for case in self.cases), counted(len(self.cases), "case")
        if not total:
            return f"no facet beyond the rows, in {cases}" if self.cases else "no hull was listed"
        facets = f"{counted(total, 'facet')} beyond the rows, in {cases}"
        if not self.families:
            return f"no formula found for the {facets}"
        verb = "family explains" if len(self.families) == 1 else "families explain"
        return (
            f"{len(self.families)} {verb} {sum(x.explained for x in self.cases):,} of the {facets}"
        )

    def to_python(self) -> str:
        """Give the text of a file that `conjecture` and `plugins=` take."""
        return family_file({each.name: each._formula for each in self.families})

    def to_latex(self) -> str:
        """Give each family as a displayed formula, which needs amsmath."""
        comment = "% Conjectures: tested on small cases, and not proved."
        return "\n".join([comment, *(each.to_latex() for each in self.families)])

    def to_sympy(self) -> list[tuple[Any, list[Any]]]:
        """Give each family's inequality and conditions."""
        return [each.to_sympy() for each in self.families]

    def _script(self) -> str:
        """Python source that defines what `to_sympy` returns, as `families`."""
        lines = [
            "# Conjectures. A set S is its indicator: S[i] is 0 or 1.",
            "import sympy",
            "",
            "families = []",
        ]
        for each in self.families:
            lines += [
                "",
                *Sympy(each._formula).script(),
                "families.append((inequality, conditions))",
            ]
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        """Return what `polyrep generalize --json` prints."""
        return {
            "status": self.status,
            "block": self.block,
            "explained_share": self.explained_share,
            "indices": dict(self.indices),
            "families": [each.to_json() for each in self.families],
            "cases": [each._asdict() for each in self.cases],
            "unexplained": [each.to_json() for each in self.unexplained],
            "left_out": list(self.left_out),
        }

    def _blocks(self, proofs: Mapping[str, Proof] = {}) -> Iterator[Block]:
        yield from block_lines(self.block)
        yield Line(self.summary(), "answer")
        kinds = "; ".join(f"{places} {kind}" for places, kind in self.indices.items())
        yield Line(f"Indices: {kinds}.", "remark", hint=" --index overrules that.")
        yield from self._cautions()
        for each in self.families:
            yield GAP
            yield from each._blocks(proofs.get(each.name))
        if self.unexplained:
            yield GAP
            yield Line("The smallest facets that no family explains", "heading")
            yield Listing(
                ["case", "facet", "known as"],
                [[x.case, x.inequality, x.label] for x in self.unexplained],
            )
        if self.families:
            yield GAP
            yield Line(
                "These are conjectures. Each test is exact, but none is a proof for all sizes.",
                "caution",
            )

    def _cautions(self) -> Iterator[Line]:
        if self.status != "complete":
            yield Line("time-limit: the search was cut short.", "caution")
        if self.left_out:
            yield Line(f"Left out, as empty or out of reach: {'; '.join(self.left_out)}", "caution")
        if partial := [case.name for case in self.cases if not case.is_complete]:
            yield Line(f"Only some of the facets are counted in: {'; '.join(partial)}", "caution")
