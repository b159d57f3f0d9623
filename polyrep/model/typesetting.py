"""Sums and inequalities as formulas in a notebook."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice

from polyrep.base.rational import Rational, absolute, in_full
from polyrep.display import html
from polyrep.model.parser import Sense, quoted
from polyrep.model.symbolic import LATEX_SIGNS, latex_name, letter_and_indices

_MOST_TERMS = 100
"""Nobody reads a longer sum, and a model may have sums of a million terms."""
_HTML_SIGNS = {">=": "≥", "<=": "≤", "==": "="}


@dataclass(frozen=True)
class Sum:
    """The sum of each coefficient times its variables, and with a `sense`, its relation to `rhs`.

    A term without variables is a constant.
    """

    terms: Mapping[tuple[str, ...], Rational]
    sense: Sense | None = None
    rhs: Rational = 0

    def __str__(self) -> str:
        text = self._written(quoted, in_full, minus="-", more="... ({} more)")
        return f"{text} {self.sense} {in_full(self.rhs)}" if self.sense else text

    def _as_html(self) -> str:
        text = self._written(_html_name, _html_number, minus="−", more="… ({} more)")
        return f"{text} {_HTML_SIGNS[self.sense]} {_html_number(self.rhs)}" if self.sense else text

    def _as_latex(self) -> str:
        text = self._written(
            latex_name, _latex_number, minus="-", more=r"\dots\ (\text{{{} more}})"
        )
        return f"{text} {LATEX_SIGNS[self.sense]} {_latex_number(self.rhs)}" if self.sense else text

    def _written(
        self, name: Callable[[str], str], number: Callable[[Rational], str], minus: str, more: str
    ) -> str:
        pieces = []
        for variables, a in islice(self.terms.items(), _MOST_TERMS):
            factor = [] if variables and absolute(a) == 1 else [number(absolute(a))]
            pieces += [minus if a < 0 else "+", *factor, *(name(str(x)) for x in variables)]
        if len(self.terms) > _MOST_TERMS:
            pieces += ["+", more.format(len(self.terms) - _MOST_TERMS)]
        return " ".join(pieces).removeprefix("+ ") or "0"


def _html_name(name: str) -> str:
    letter, indices = letter_and_indices(name) or (name, "")
    return f"<i>{html.escaped(letter)}</i>" + (indices and f"<sub>{indices}</sub>")


def _html_number(value: Rational) -> str:
    return in_full(value).replace("-", "−")


def _latex_number(value: Rational) -> str:
    if value.denominator == 1:
        return in_full(value)
    top, bottom = in_full(abs(value.numerator)), in_full(value.denominator)
    return rf"{'-' if value < 0 else ''}\frac{{{top}}}{{{bottom}}}"
