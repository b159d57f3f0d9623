"""Rewrites a formulation into what LP and MPS files can hold: decimals, and plain names."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from decimal import Context, Decimal
from itertools import count

from polyrep.base.errors import InputError
from polyrep.base.rational import MAX_DIGITS, Rational, absolute
from polyrep.formats.lines import INFINITE
from polyrep.model.formulation import Formulation, Row
from polyrep.model.inequality import Inequality

_DOUBLE_DIGITS = 17
"""So many digits tell any two doubles apart, and other tools read no more."""


def is_decimal(value: Rational) -> bool:
    """Whether the number has a finite decimal expansion."""
    return pow(10, value.denominator.bit_length(), value.denominator) == 0


def decimal(value: Rational) -> str:
    """The number as a decimal: exact if it has a finite expansion, and otherwise rounded."""
    if value.denominator == 1:
        return str(value)
    digits = Context(prec=4 * MAX_DIGITS if is_decimal(value) else _DOUBLE_DIGITS)
    return str(digits.divide(Decimal(value.numerator), Decimal(value.denominator)))


def portable(
    formulation: Formulation, allowed: Callable[[str], bool]
) -> tuple[Formulation, dict[str, str]]:
    """The same feasible set, and a legend of the names that had to change.

    A row with a fraction such as 1/3 is scaled, and a bound with one becomes a row.
    """
    if not all(map(is_decimal, (formulation.offset, *formulation.objective.values()))):
        warnings.warn(
            f"the objective has fractions, which are rounded to {_DOUBLE_DIGITS} digits",
            stacklevel=2,
        )
    inexact_bounds = {
        row.name: row for row in formulation.bounds if not is_decimal(row.inequality.rhs)
    }
    rows = [
        *formulation.rows,
        *(replace(row, name=f"bound_{name}") for name, row in inexact_bounds.items()),
    ]
    taken = {*formulation.index, *(row.name for row in rows)}
    spare = (name for k in count(1) if (name := f"n{k}") not in taken)
    new = {
        name: name if allowed(name) else next(spare)
        for name in (*formulation.index, *(r.name for r in rows))
    }

    def rewritten(row: Row) -> Row:
        old = row.inequality
        if not all(map(is_decimal, (old.rhs, *old.coefficients.values()))):
            old = old.normalized()
        terms = {new[x]: a for x, a in old.coefficients.items()}
        return Row(new[row.name], Inequality(terms, old.sense, old.rhs))

    variables = [
        replace(
            x,
            name=new[x.name],
            lower=None if f"lower({x.name})" in inexact_bounds else x.lower,
            upper=None if f"upper({x.name})" in inexact_bounds else x.upper,
        )
        for x in formulation.variables
    ]
    objective = {new[x]: a for x, a in formulation.objective.items()}
    result = replace(
        formulation, variables=variables, rows=[*map(rewritten, rows)], objective=objective
    )
    if any(absolute(row.rhs) >= INFINITE for row in result.constraints.values()):
        raise InputError(
            f"this format would read a bound or right side from {INFINITE:.0e} up as infinite"
        )
    legend = {stand_in: name for name, stand_in in new.items() if stand_in != name}
    if legend:
        warnings.warn(
            f"{len(legend)} names do not fit the format; comments in the file list them",
            stacklevel=2,
        )
    return result, legend
