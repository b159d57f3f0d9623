"""Inequalities as SymPy relations and as LaTeX."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from keyword import iskeyword
from typing import Any

import sympy

from polyrep.base.latex import escaped
from polyrep.base.rational import Rational
from polyrep.model.parser import Sense

_RELATIONS = {">=": sympy.Ge, "<=": sympy.Le, "==": sympy.Eq}
_LATEX_SIGNS = {">=": r"\geq", "<=": r"\leq", "==": "="}
_PLAIN = re.compile(r"(?!(Eq|Symbol|relations)$)[A-Za-z][A-Za-z0-9_]*")
_INDEXED = re.compile(r"([A-Za-z])(?:[_#]?([0-9]+(?:[_#][0-9]+)*)|\[([0-9]+(?:,[0-9]+)*)\])?")


def relation(
    coefficients: Mapping[str, Rational], sense: Sense, rhs: Rational, keep_order: bool
) -> Any:
    """Built from objects, so that no name is ever parsed."""
    terms = [_number(a) * sympy.Symbol(name) for name, a in coefficients.items()]
    return _RELATIONS[sense](
        sympy.Add(*terms, evaluate=not keep_order), _number(rhs), evaluate=False
    )


def _number(value: Rational) -> Any:
    return sympy.Rational(value.numerator, value.denominator)


def latex(expression: Any) -> str:
    names = {symbol: _latex_name(symbol.name) for symbol in expression.free_symbols}
    return str(sympy.latex(expression, symbol_names=names, order="none"))


def aligned(lines: Iterable[tuple[Any, str]], notes_below: bool = False) -> str:
    """Relations under one another, each with a note beside it or, if long, wrapped below it."""
    rows = []
    for row, note in lines:
        sign, left, right = _LATEX_SIGNS[row.rel_op], latex(row.lhs), latex(row.rhs)
        if notes_below:
            rows.append(f"  &{left} {sign} {right}")
            rows += [rf"  &\qquad {_latex_text(piece)}" for piece in textwrap.wrap(note, 70)]
        else:
            rows.append(f"  {left} &{sign} {right} && {_latex_text(note)}")
    return "\n".join(filter(None, [r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"]))


def script(relations: Sequence[Any]) -> str:
    """Python source that defines `relations` again. Symbols with plain names get variables."""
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
    """`text` as words inside a formula, whatever characters it holds."""
    return rf"\text{{{escaped(text)}}}"


def _latex_name(name: str) -> str:
    if not (match := _INDEXED.fullmatch(name)):
        return _latex_text(name)
    indices = re.sub("[_#]", ",", match[2] or match[3] or "")
    return f"{match[1]}_{{{indices}}}" if indices else match[1]
