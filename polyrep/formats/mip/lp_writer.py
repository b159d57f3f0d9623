"""Writes the part of the CPLEX LP format that means the same in all the common solvers."""

import re
import textwrap
from collections.abc import Mapping

from polyrep.base.errors import InputError
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute
from polyrep.formats.mip.lp_headings import KEYWORD
from polyrep.formats.mip.portable import Dialect, decimal, portable
from polyrep.model.formulation import Formulation

_PORTABLE_NAME = re.compile(r"[a-z_][\w#$%&(),.;@]*", re.IGNORECASE | re.ASCII)
_LIKE_A_NUMBER = re.compile(r"e(?![a-df-z_(#])|inf|nan", re.IGNORECASE)
"""CPLEX takes `e`, `e1` and `eel` for exponents, but not `edge` or `e_1`. HiGHS reads a leading
`inf` or `nan` as a number."""
_RESERVED = {"free", "subject", "such", "lazy", "user", "constant", "s1", "s2"}
"""Words besides the headings to which some reader gives a meaning."""
_WIDTH = 98
"""Written lines are wrapped here, well within the length that other readers accept."""


def _is_portable(name: str) -> bool:
    """Whether no LP reader would take this name for a number or a keyword."""
    is_keyword = KEYWORD.fullmatch(name) or name.lower() in _RESERVED
    return bool(_PORTABLE_NAME.fullmatch(name)) and not (is_keyword or _LIKE_A_NUMBER.match(name))


_LP = Dialect("\\", _is_portable, longest_number=255, needs_a_row=True)


def write_lp(formulation: Formulation) -> str:
    """The text of an LP file."""
    if not formulation.variables:
        raise InputError("an LP file needs at least one variable")
    model, lines = portable(formulation, _LP)
    # Listing every variable in the objective keeps their order.
    costs = {name: model.objective.get(name, 0) for name in model.index}
    lines.append("Maximize" if model.maximize else "Minimize")
    lines += _wrapped(f"{unused('objective', model.constraints)}: {_terms(costs)}")
    lines.append("Subject To")
    for row in model.rows:
        terms = _terms(row.inequality.coefficients or {model.variables[0].name: 0})
        sense = row.inequality.sense.replace("==", "=")
        lines += _wrapped(f"{row.name}: {terms} {sense}\0{decimal(row.inequality.rhs)}")
    lines.append("Bounds")
    for x in model.variables:
        lower = "-inf" if x.lower is None else decimal(x.lower)
        upper = "+inf" if x.upper is None else decimal(x.upper)
        lines.append(f" {lower} <= {x.name} <= {upper}")
    if integers := " ".join(x.name for x in model.variables if x.integer):
        lines += ["General", *_wrapped(integers)]
    return "\n".join([*lines, "End", ""])


def _terms(coefficients: Mapping[str, Rational]) -> str:
    """A linear expression as text, with a NUL for each space at which no line may break."""
    return " ".join(
        f"{'-' if a < 0 else '+'}\0{decimal(absolute(a))}\0{name}"
        for name, a in coefficients.items()
    )


def _wrapped(text: str) -> list[str]:
    lines = textwrap.wrap(
        text, _WIDTH, break_long_words=False, break_on_hyphens=False, subsequent_indent="  "
    )
    return [" " + line.replace("\0", " ") for line in lines]
