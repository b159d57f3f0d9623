"""Inequalities as SymPy relations and as LaTeX."""

import re
import textwrap
from collections.abc import Container, Iterable, Mapping, Sequence
from keyword import iskeyword
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from polyrep.base.rational import Rational, in_full
from polyrep.display.latex import escaped
from polyrep.model.parser import Sense

_RELATIONS = {">=": sympy.Ge, "<=": sympy.Le, "==": sympy.Eq}
LATEX_SIGNS = {">=": r"\geq", "<=": r"\leq", "==": "="}
_PLAIN = re.compile(r"(?!(Eq|Symbol|relations)$)[A-Za-z][A-Za-z0-9_]*")
"""A name that can be a Python variable in a script, without hiding one of the script's own."""
_INDEXED = re.compile(
    r"(?P<letter>[A-Za-z])"
    r"(?:[_#]?(?P<appended>[0-9]+(?:[_#][0-9]+)*)|\[(?P<bracketed>[0-9]+(?:,[0-9]+)*)\])?"
)
"""A letter with indices, such as `x_1_2`, `x#1#2` or `x[1,2]`."""
_NOTE_WIDTH = 70
"""The characters of a note that fit across a page."""


def relation(
    coefficients: Mapping[str, Rational], sense: Sense, rhs: Rational, keep_order: bool
) -> Any:
    """Build a SymPy relation from objects, so that SymPy never parses a name as code."""
    terms = [_number(a) * sympy.Symbol(name) for name, a in coefficients.items()]
    return _RELATIONS[sense](
        sympy.Add(*terms, evaluate=not keep_order), _number(rhs), evaluate=False
    )


def unevaluated_sum(coefficients: Mapping[str, Rational], complemented: Container[str]) -> Any:
    """Build a sum that keeps its order, with 1 − x in place of each `complemented` variable."""
    terms = (
        _number(a) * (_OneMinus(sympy.Symbol(name)) if name in complemented else sympy.Symbol(name))
        for name, a in coefficients.items()
    )
    return sympy.Add(*terms, evaluate=False)


class _OneMinus(sympy.Expr):  # type: ignore[misc]
    """1 − x as one factor. SymPy would multiply a sum out, or print it as −(−1 + x)."""

    is_commutative = True

    def doit(self, **_: Any) -> Any:
        return 1 - self.args[0]

    def _latex(self, printer: Any) -> str:
        return f"(1 - {printer._print(self.args[0])})"

    def _sympystr(self, printer: Any) -> str:
        return self._latex(printer)


def _number(value: Rational) -> Any:
    return sympy.Rational(value.numerator, value.denominator)


class _Printer(LatexPrinter):  # type: ignore[misc]
    """SymPy's own would refuse a number of over 4,300 digits."""

    def _print_Rational(self, number: Any) -> str:
        if number.q == 1:
            return in_full(number.p)
        top, bottom = in_full(abs(number.p)), in_full(number.q)
        return rf"{'- ' if number.p < 0 else ''}\frac{{{top}}}{{{bottom}}}"


def latex(expression: Any) -> str:
    """Write a SymPy expression as LaTeX, with its terms in the given order."""
    names = {symbol: latex_name(symbol.name) for symbol in expression.free_symbols}
    return str(_Printer({"symbol_names": names, "order": "none"}).doprint(expression))


def aligned(lines: Iterable[tuple[Any, str]], notes_below: bool = False) -> str:
    """Write an `align*` of relations, each with its note beside it or wrapped below it."""
    rows = []
    for row, note in lines:
        sign, left, right = LATEX_SIGNS[row.rel_op], latex(row.lhs), latex(row.rhs)
        if notes_below:
            rows.append(f"  &{left} {sign} {right}")
            rows += [
                rf"  &\qquad {_latex_text(piece)}" for piece in textwrap.wrap(note, _NOTE_WIDTH)
            ]
        else:
            rows.append(f"  {left} &{sign} {right} && {_latex_text(note)}")
    return "\n".join(filter(None, [r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"]))


def script(relations: Sequence[Any]) -> str:
    """Write Python source that defines `relations`. Symbols with plain names get variables."""
    symbols = sorted({symbol for row in relations for symbol in row.free_symbols}, key=str)
    plain = [
        symbol for symbol in symbols if _PLAIN.fullmatch(symbol.name) and not iskeyword(symbol.name)
    ]
    spelled = {
        symbol: sympy.Symbol(f"Symbol({symbol.name!r})")
        for symbol in symbols
        if symbol not in plain
    }
    with sympy.evaluate(False):
        rows = [f"    {sympy.sstr(row.xreplace(spelled))}," for row in relations]
    names = [f"{symbol.name} = Symbol({symbol.name!r})" for symbol in plain]
    return "\n".join(["from sympy import Eq, Symbol", "", *names, "", "relations = [", *rows, "]"])


def _latex_text(text: str) -> str:
    """Set `text` as words inside a formula, whatever characters it holds."""
    return rf"\text{{{escaped(text)}}}"


def latex_name(name: str) -> str:
    """Set a variable's name: as a letter with indices if it is one, and otherwise as text."""
    if not (parts := letter_and_indices(name)):
        return _latex_text(name)
    letter, indices = parts
    return f"{letter}_{{{indices}}}" if indices else letter


def letter_and_indices(name: str) -> tuple[str, str] | None:
    """Split a name such as `x_1_2` into "x" and "1,2". None if it has another form."""
    if not (match := _INDEXED.fullmatch(name)):
        return None
    return match["letter"], re.sub("[_#]", ",", match["appended"] or match["bracketed"] or "")
