"""Writes a formula as code: for Python, and for SymPy."""

from collections.abc import Sequence

from polyrep.formulas.expressions import (
    Affine,
    Contains,
    Datum,
    Interval,
    Name,
    Node,
    Range,
    Var,
    Without,
    has_variable,
    walk,
)
from polyrep.formulas.notation import RELATIONS, Text, spelled
from polyrep.model.indices import Value


class Python(Text):
    """Code for the names in `polyrep.families`."""

    times, square, fraction = " * ", "{} ** 2", "Fraction({}, {})"
    signs = spelled(*RELATIONS)
    size, interval = "len({})", "between({}, {})"
    without = "[{2} for {2} in {0} if {2} not in {1}]"
    extreme = "{kind}(({entry} {range}), default=0)"

    def label(self, value: Value) -> str:
        return repr(value)

    def as_set(self, node: Node) -> str:
        return self(node)

    def tight(self, node: Node) -> str:
        return self(node)

    def indexed(self, name: Name, indices: Sequence[Node]) -> str:
        return f"{self(name)}[{', '.join(map(self, indices)) or '()'}]"

    def range(self, each: Range) -> str:
        over = self(each.over)
        if len(each.names) > 1:
            over = (
                f"{'combinations' if each.is_rising else 'permutations'}({over}, {len(each.names)})"
            )
        return f"for {', '.join(map(self, each.names))} in {over}"

    def sum(self, body: Node, ranges: Sequence[Range]) -> str:
        function = "total" if has_variable(body) else "sum"
        return f"{function}({self(body)} {' '.join(map(self.range, ranges))})"

    def parity(self, of: Node, is_odd: bool) -> str:
        return f"{self.factor(of)} % 2 == {int(is_odd)}"

    def divided(self, top: Affine, bottom: int) -> str:
        return self.fraction.format(self(top), bottom)


class Sympy(Python):
    """Code for SymPy, which has no sums over sets. A set S is its indicator, with S[i] 0 or 1."""

    fraction, positive = "sympy.Rational(1, {1}) * ({0})", "sympy.Max(0, {})"

    def label(self, value: Value) -> str:
        return f"sympy.Symbol({value!r})" if isinstance(value, str) else str(value)

    def indexed(self, name: Name, indices: Sequence[Node]) -> str:
        return super().indexed(name, indices) if indices else self(name)

    def extreme_of(self, kind: str, data: Name, over: Node) -> str:
        """An unknown function of the list and of the set, or of the sum that counts the set."""
        which = self(over) if isinstance(over, Name) else self.size_of(over)
        return f"sympy.Function({kind!r})({self(data)}, {which})"

    def size_of(self, of: Node) -> str:
        return self.sum(Affine((), 1), [Range((self.spare,), of)])

    def sum(self, body: Node, ranges: Sequence[Range]) -> str:
        text, limits = self.factor(body), []
        for each in ranges:
            for index in each.names:
                indicator, span = self._indicator(each.over, self(index))
                text = indicator + text
                limits.append(f"({self(index)}, {self(span.first)}, {self(span.last)})")
            for one, other in zip(each.names, each.names[1:], strict=False):
                test = self.relation(one, "<" if each.is_rising else "!=", other)
                text = f"sympy.Piecewise(({text}, {test}), (0, True))"
        return f"sympy.Sum({text}, {', '.join(limits)})"

    def _indicator(self, over: Node, index: str) -> tuple[str, Interval]:
        """The factor that selects a set's elements, and an interval around them."""
        grounds = {x.name: x.over for x in self.formula.quantifiers}
        if isinstance(over, Without):
            return f"(1 - {self(over.taken)}[{index}]) * ", self._indicator(over.ground, index)[1]
        if isinstance(over, Name) and over in grounds:
            return f"{self(over)}[{index}] * ", self._indicator(grounds[over], index)[1]
        return "", over if isinstance(over, Interval) else Interval(Affine((), 1), over)

    def relation(self, left: Node, sign: str, right: Node) -> str:
        return f"sympy.Rel({self(left)}, {self(right)}, {sign!r}, evaluate=False)"

    def parity(self, of: Node, is_odd: bool) -> str:
        return f"sympy.Eq(sympy.Mod({self(of)}, 2), {int(is_odd)}, evaluate=False)"

    def membership(self, test: Contains, is_inside: bool) -> str:
        return self.relation(Datum(test.of, test.index), "==", Affine((), int(is_inside)))

    def script(self) -> list[str]:
        """Declare the symbols, and set `inequality` and `conditions`."""
        formula, vocabulary = self.formula, self.formula.vocabulary
        nodes = list(walk(formula.nodes))
        bases = {vocabulary.stems[x.stem] for x in nodes if isinstance(x, Var) and x.indices}
        bases |= {x.name for x in formula.quantifiers if x.kind in ("set", "choice")}
        names = {x for x in nodes if isinstance(x, Name)} | bases | {self.spare}
        names |= {vocabulary.stems[x.stem] for x in nodes if isinstance(x, Var)}
        bases |= vocabulary.axis_of.keys()
        lines = [
            f"{x.name} = sympy.{'IndexedBase' if x in bases else 'Symbol'}({x.name!r})"
            for x in sorted(names, key=self)
        ]
        conditions = [
            self.relation(x.name, sign, bound)
            for x in formula.quantifiers
            if x.kind in ("end", "one") and isinstance(x.over, Interval)
            for sign, bound in ((">=", x.over.first), ("<=", x.over.last))
        ]
        conditions += map(self, formula.needed + formula.for_facets)
        return [
            *lines,
            f"inequality = {self.inequality()}",
            f"conditions = [{', '.join(conditions)}]",
        ]
