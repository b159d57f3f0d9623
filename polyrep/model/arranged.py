"""An inequality that prints as a person would write it: with two sides, and with (1 − x)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from polyrep.base.rational import Rational, in_full
from polyrep.display.blocks import Typeset
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, format_terms
from polyrep.model.parser import quoted

_Terms = Mapping[str, Rational]


@dataclass(frozen=True, eq=False)
class Arranged(Inequality):
    """It equals the plain inequality with the same numbers, and its text parses to that.

    Attributes:
        complemented: The variables that are written as 1 − x.
        moved: Those that stand on the right, if the constant there is 0.
    """

    complemented: frozenset[str] = frozenset()
    moved: frozenset[str] = frozenset()

    def _sides(self) -> tuple[_Terms, _Terms, Rational]:
        """The terms on the left and on the right, positive ones first, and the constant."""
        terms = {x: -a if x in self.complemented else a for x, a in self.coefficients.items()}
        constant = self.rhs + sum(a for x, a in terms.items() if x in self.complemented)
        right = {x: -a for x, a in terms.items() if x in self.moved and not constant}
        left = {x: a for x, a in terms.items() if x not in right}
        left, right = (dict(sorted(x.items(), key=lambda term: term[1] < 0)) for x in (left, right))
        return left, right, constant

    def to_sympy(self, keep_order: bool = False) -> Any:
        """Return a SymPy relation. With `keep_order` it is arranged too, for printing."""
        plain = super().to_sympy(keep_order)
        if not keep_order:
            return plain
        from polyrep.model.symbolic import unevaluated_sum

        left, right, constant = self._sides()
        rhs = unevaluated_sum(right, self.complemented) if right else constant
        return plain.func(unevaluated_sum(left, self.complemented), rhs, evaluate=False)

    def _typeset(self) -> Typeset:
        from polyrep.model.typesetting import Sum  # Loads SymPy.

        left, right, constant = self._sides()
        other = Sum({(x,): a for x, a in right.items()}, complemented=self.complemented)
        rhs = other if right else constant
        return Sum({(x,): a for x, a in left.items()}, self.sense, rhs, self.complemented)

    def __str__(self) -> str:
        def spelled(name: str) -> str:
            return f"(1 - {quoted(name)})" if name in self.complemented else quoted(name)

        left, right, constant = self._sides()
        rhs = format_terms(right, spelled) if right else in_full(constant)
        return f"{format_terms(left, spelled)} {self.sense} {rhs}"

    def __eq__(self, other: object) -> bool:
        return Inequality.unchecked(self.coefficients, self.sense, self.rhs) == other

    __hash__ = Inequality.__hash__


def arranged(form: Inequality, model: Formulation, may_turn: bool) -> Inequality:
    """Arrange an inequality if textbooks would. If it `may_turn`, the result can be its mirror."""
    amounts = {x for x in form.coefficients if not model.variables.integer[model.index[x]]}
    switches = frozenset(form.coefficients.keys() - amounts)
    if not (amounts and switches):
        negative = frozenset(x for x, a in form.coefficients.items() if a < 0)
        has_sides = form.rhs == 0 and 0 < len(negative) < len(form.coefficients)
        return _with(form, moved=negative) if has_sides else form
    at_most = form.oriented().mirrored()
    turned = at_most if any(at_most.coefficients[x] > 0 for x in amounts) else form.oriented()
    if turned.sense != form.sense and not may_turn:
        return form
    if turned.rhs == 0:  # x ≤ 5 y
        return _with(turned, moved=switches)
    if all(model.variables[model.index[x]].binary for x in switches):
        weights = [turned.coefficients[x] for x in switches]
        if weights == [turned.rhs]:  # x ≤ 5 (1 − y)
            return _with(turned, complemented=switches, moved=switches)
        if turned.sense == "<=" and max(weights) < 0 < turned.rhs:  # x + 5 (1 − y) ≤ 8
            return _with(turned, complemented=switches)
    return form


def _with(form: Inequality, **arrangement: frozenset[str]) -> Arranged:
    return Arranged(form.coefficients, form.sense, form.rhs, **arrangement)
