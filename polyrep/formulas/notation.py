"""Writes a formula as text, HTML or LaTeX. All its names are Python identifiers."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from polyrep.base.rational import Rational, absolute
from polyrep.display import html, latex
from polyrep.formulas.expressions import (
    Affine,
    Cardinality,
    Condition,
    Contains,
    Datum,
    Extreme,
    FixedValue,
    Interval,
    Name,
    Node,
    PositivePart,
    Range,
    Summation,
    Times,
    Var,
    Without,
    has_variable,
    linear,
    names_in,
    plus,
)
from polyrep.formulas.formula import Formula
from polyrep.formulas.layouts import Quantifier
from polyrep.formulas.vocabulary import unused_name
from polyrep.model.indices import Value

RELATIONS = ("<=", ">=", "<", ">", "==", "!=", "in", "not in")


def spelled(*signs: str) -> dict[str, str]:
    return dict(zip(RELATIONS, signs, strict=True))


class Text:
    """Plain text. The other notations change some of its patterns and methods."""

    times, minus, comma = " ", "-", ", "
    signs = spelled("<=", ">=", "<", ">", "=", "!=", "in", "not in")
    subset, gap = "subset of", ",  "
    bracket, fraction, square = "({})", "{}/{}", "{}^2"
    positive, size, interval, without = "max(0, {})", "|{}|", "{}..{}", "{} \\ {}"
    extreme = "{kind}({entry}, {range})"

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        taken = formula.vocabulary.taken | {each.name for each in names_in(formula.nodes)}
        self.spare = unused_name("khg", taken)  # An index for what has none of its own.

    def __call__(self, node: Node) -> str:
        match node:
            case Name(name):
                return self.name(name)
            case FixedValue(value):
                return self.label(value)
            case Affine():
                return self._linear(node)
            case Times(left, right) if left == right:
                return self.square.format(self.factor(left))
            case Times(left, right):
                return self.factor(left) + self.times + self.factor(right)
            case PositivePart(of):
                return self.positive.format(self(of))
            case Datum(data, index):
                return self.indexed(data, [index])
            case Var(stem, indices):
                return self.indexed(self.formula.vocabulary.stems[stem], indices)
            case Interval(first, last):
                return self.interval.format(self.tight(first), self.tight(last))
            case Without(ground, taken):
                return self.without.format(self.as_set(ground), self(taken), self(self.spare))
            case Cardinality(of):
                return self.size_of(of)
            case Extreme(kind, data, over):
                return self.extreme_of(kind, data, over)
            case Summation(body, ranges):
                return self.sum(body, ranges)
            case Condition():
                return self._condition(node)
        raise AssertionError(node)

    def inequality(self) -> str:
        formula = self.formula
        return self.relation(formula.left, "<=" if formula.is_upper else ">=", formula.right)

    def pieces(self) -> dict[str, str]:
        """The inequality, and then what qualifies it, each after its words."""
        found = {
            "": [self.inequality()],
            "for": self.quantifiers(),
            "where": list(map(self, self.formula.needed)),
            "facets where": list(map(self, self.formula.for_facets)),
        }
        return {words: self.gap.join(texts) for words, texts in found.items() if texts}

    def quantifiers(self) -> list[str]:
        """Say what each name runs over, with the indices or the sets of one axis together."""
        every = self.formula.quantifiers
        groups = groupby(
            every, key=lambda x: x if x.kind in ("end", "choice") else (x.kind, x.axis)
        )
        return [self._quantified(list(group)) for _, group in groups]

    def _quantified(self, group: Sequence[Quantifier]) -> str:
        name, kind, axis, over = group[0]
        if kind == "end":
            return self.range(Range((name,), over))
        names, ground = self.comma.join(self(each.name) for each in group), self.as_set(over)
        if kind == "one":
            lead = self.words("distinct ") if len(group) > 1 else ""
            return f"{lead}{names} {self.signs['in']} {ground}"
        if ones := self.formula.ones(axis):
            ground = self.without.format(ground, self.listed(map(self, ones)))
        lead = self.words("disjoint ") if len(group) > 1 else ""
        return f"{lead}{names} {self.subset} {ground}"

    def name(self, name: str) -> str:
        return name

    def label(self, value: Value) -> str:
        return str(value)

    def words(self, text: str) -> str:
        return text

    def listed(self, items: Iterable[str]) -> str:
        return "{" + self.comma.join(items) + "}"

    def as_set(self, node: Node) -> str:
        return self.listed([self(node)]) if isinstance(node, Interval) else self(node)

    def tight(self, node: Node) -> str:
        """An index or a bound, without spaces around its signs."""
        return re.sub(f" ([+{self.minus}]) ", r"\1", self(node))

    def indexed(self, name: Name, indices: Sequence[Node]) -> str:
        below = ",".join(map(self.tight, indices))
        return self(name) + (f"_{below}" if below.isalnum() else f"_{{{below}}}" if below else "")

    def extreme_of(self, kind: str, data: Name, over: Node) -> str:
        entry, indices = self(Datum(data, self.spare)), self.range(Range((self.spare,), over))
        return self.extreme.format(kind=kind, entry=entry, range=indices)

    def size_of(self, of: Node) -> str:
        return self.size.format(self(of))

    def range(self, each: Range) -> str:
        names = f" {self.signs['<' if each.is_rising else '!=']} ".join(map(self, each.names))
        if isinstance(each.over, Interval) and len(each.names) == 1:
            return f"{names} = {self(each.over)}"
        return f"{names} {self.signs['in']} {self.as_set(each.over)}"

    def sum(self, body: Node, ranges: Sequence[Range]) -> str:
        return f"sum({self(body)}, {', '.join(map(self.range, ranges))})"

    def relation(self, left: Node, sign: str, right: Node) -> str:
        return f"{self(left)} {self.signs[sign]} {self(right)}"

    def membership(self, test: Contains, is_inside: bool) -> str:
        return self.relation(test.index, "in" if is_inside else "not in", test.of)

    def parity(self, of: Node, is_odd: bool) -> str:
        return self(of) + self.words(" odd" if is_odd else " even")

    def factor(self, node: Node) -> str:
        terms = plus(node)
        is_plain = not terms.constant and [a for _, a in terms.terms] == [1]
        is_number = not terms.terms and terms.constant >= 0
        return self(node) if is_plain or is_number else self.bracket.format(self(node))

    def divided(self, top: Affine, bottom: int) -> str:
        return self.fraction.format(self.factor(top), bottom)

    def _linear(self, node: Affine) -> str:
        """Variables come first, and otherwise positive terms. Fractions share a denominator."""
        variables = [(x, a) for x, a in node.terms if has_variable(x)]
        rest = linear([x for x in node.terms if x not in variables], node.constant)
        pieces = [(a, self._multiple(x, absolute(a))) for x, a in variables]
        bottom = math.lcm(rest.constant.denominator, *(a.denominator for _, a in rest.terms))
        if bottom > 1:
            sign = -1 if max(rest.constant, *(a for _, a in rest.terms), 0) == 0 else 1
            pieces.append((sign, self.divided(linear([(rest, sign * bottom)]), bottom)))
        else:
            pieces += sorted(
                ((a, self._multiple(x, absolute(a))) for x, a in rest.terms), key=lambda x: x[0] < 0
            )
            pieces += [(rest.constant, str(absolute(rest.constant)))] * bool(rest.constant)
        if pieces and pieces[0][0] < 0 < pieces[-1][0]:
            pieces.insert(0, pieces.pop())
        text = "".join(f" {self.minus if a < 0 else '+'} {piece}" for a, piece in pieces)
        return re.sub(f"^ ({self.minus}) ", r"\1", text).removeprefix(" + ") or "0"

    def _multiple(self, node: Node, factor: Rational) -> str:
        return self(node) if factor == 1 else self(Affine((), factor)) + self.times + self(node)

    def _condition(self, condition: Condition) -> str:
        terms, constant = condition.of.terms, condition.of.constant
        if condition.relation == "even":
            return self.parity(Affine(terms), constant % 2 == 1)
        if isinstance(test := terms[0][0], Contains):
            return self.membership(test, is_inside=condition.holds(terms[0][1] + constant))
        sign: str = condition.relation
        more, less = (linear((x, s * a) for x, a in terms if s * a > 0) for s in (1, -1))
        if sign == ">=" and constant == -1 and more.terms and less.terms:
            sign, constant = ">", 0  # Only counts have constants.
        if less.terms:
            return self.relation(less, sign.replace(">", "<"), plus(more, constant))
        return self.relation(more, sign, Affine((), -constant))


class Html(Text):
    minus, subset, square, without = "−", "⊆", "{}²", "{} ∖ {}"
    signs = spelled("≤", "≥", "&lt;", "&gt;", "=", "≠", "∈", "∉")
    positive, extreme = "({})<sup>+</sup>", "{kind}<sub>{range}</sub> {entry}"

    def name(self, name: str) -> str:
        return f"<i>{name}</i>"

    def label(self, value: Value) -> str:
        return html.escaped(str(value))

    def indexed(self, name: Name, indices: Sequence[Node]) -> str:
        return f"{self(name)}<sub>{','.join(map(self.tight, indices))}</sub>"

    def sum(self, body: Node, ranges: Sequence[Range]) -> str:
        return f"∑<sub>{', '.join(map(self.range, ranges))}</sub> {self.factor(body)}"


class Latex(Text):
    times, subset, without = r"\,", r"\subseteq", r"{} \setminus {}"
    signs = spelled(r"\leq", r"\geq", "<", ">", "=", r"\neq", r"\in", r"\notin")
    gap = r", \quad "
    bracket, interval = r"\bigl({}\bigr)", r"{}, \dots, {}"
    positive, extreme = r"\bigl({}\bigr)^+", r"\{kind}_{{{range}}} {entry}"

    def name(self, name: str) -> str:
        if numbered := re.fullmatch("([A-Za-z])([0-9]+)", name):
            return f"{{{numbered[1]}_{{{numbered[2]}}}}}"
        return name if len(name) == 1 else rf"\mathit{{{latex.escaped(name)}}}"

    def label(self, value: Value) -> str:
        return self.words(value) if isinstance(value, str) else str(value)

    def words(self, text: str) -> str:
        return text and rf"\text{{{latex.escaped(text)}}}"

    def listed(self, items: Iterable[str]) -> str:
        return r"\{" + self.comma.join(items) + r"\}"

    def indexed(self, name: Name, indices: Sequence[Node]) -> str:
        return self(name) + f"_{{{','.join(map(self.tight, indices))}}}" * bool(indices)

    def divided(self, top: Affine, bottom: int) -> str:
        return rf"\frac{{{self(top)}}}{{{bottom}}}"

    def sum(self, body: Node, ranges: Sequence[Range]) -> str:
        signs = [
            rf"\sum_{{{self(x.names[0])}={self.tight(x.over.first)}}}^{{{self.tight(x.over.last)}}}"
            if isinstance(x.over, Interval) and len(x.names) == 1
            else rf"\sum_{{{self.range(x)}}}"
            for x in ranges
        ]
        return " ".join([*signs, self.factor(body)])

    def factor(self, node: Node) -> str:
        """A sum sign would take in the factors behind it."""
        is_sum = [type(x) for x, _ in plus(node).terms] == [Summation]
        return self.bracket.format(self(node)) if is_sum else super().factor(node)
