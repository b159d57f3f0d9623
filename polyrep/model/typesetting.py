"""Sums and inequalities as formulas in a notebook."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from itertools import islice

from polyrep.base.rational import Rational, absolute, in_full
from polyrep.display import html
from polyrep.model.parser import Sense, quoted
from polyrep.model.symbolic import LATEX_SIGNS, latex_name, letter_and_indices

_MOST_TERMS = 100
"""Nobody reads a longer sum, and a model may have sums of a million terms."""
_HTML_SIGNS = {">=": "≥", "<=": "≤", "==": "="}
_TEXT_SIGNS = {sense: sense for sense in _HTML_SIGNS}


@dataclass(frozen=True)
class Sum:
    """The sum of each coefficient times its variables, and with a `sense`, its relation to `rhs`.

    A term without variables is a constant. A `complemented` variable x stands for 1 − x.
    """

    terms: Mapping[tuple[str, ...], Rational]
    sense: Sense | None = None
    rhs: "Rational | Sum" = 0
    complemented: Container[str] = ()

    def __str__(self) -> str:
        return self._written(quoted, in_full, "-", "... ({} more)", _TEXT_SIGNS)

    def _as_html(self) -> str:
        return self._written(_html_name, _html_number, "−", "… ({} more)", _HTML_SIGNS)

    def _as_latex(self) -> str:
        more = r"\dots\ (\text{{{} more}})"
        return self._written(latex_name, _latex_number, "-", more, LATEX_SIGNS)

    def _written(
        self,
        name: Callable[[str], str],
        number: Callable[[Rational], str],
        minus: str,
        more: str,
        signs: Mapping[str, str],
    ) -> str:
        def spelled(x: str) -> str:
            return f"(1 {minus} {name(x)})" if x in self.complemented else name(x)

        pieces = []
        for variables, a in islice(self.terms.items(), _MOST_TERMS):
            factor = [] if variables and absolute(a) == 1 else [number(absolute(a))]
            pieces += [minus if a < 0 else "+", *factor, *(spelled(str(x)) for x in variables)]
        if len(self.terms) > _MOST_TERMS:
            pieces += ["+", more.format(len(self.terms) - _MOST_TERMS)]
        text = " ".join(pieces).removeprefix("+ ") or "0"
        if not self.sense:
            return text
        if isinstance(self.rhs, Sum):
            return (
                f"{text} {signs[self.sense]} {self.rhs._written(name, number, minus, more, signs)}"
            )
        return f"{text} {signs[self.sense]} {number(self.rhs)}"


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
