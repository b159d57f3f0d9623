"""Rewrites a formulation into what every reader of LP or MPS files takes in the same way."""

import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Context, Decimal

from polyrep.base.errors import InputError
from polyrep.base.messages import unused
from polyrep.base.rational import MAX_DIGITS, Rational, absolute, in_full
from polyrep.formats.legend import write_legend
from polyrep.formats.mip.parsed import EXACT_COST, HELPER
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable

LONGEST_NAME = 100
"""CBC reads no longer name. The other solvers take 255 characters."""
_LONGEST_STEM = 80
"""A stand-in keeps so much of its name, which leaves room for a number."""
_INFINITE = 10**20
"""Solvers take a bound or a right side of this size for infinite, however it is written."""
_DOUBLE_DIGITS = 17
"""So many digits tell any two doubles apart, and other tools read no more."""


@dataclass(frozen=True)
class Dialect:
    """What all readers of a format accept.

    Attributes:
        comment: What starts a comment.
        allows: Whether a name can stand as it is.
        longest_number: The most characters in a number.
        needs_a_row: Whether some reader refuses a model without rows.
    """

    comment: str
    allows: Callable[[str], bool]
    longest_number: int
    needs_a_row: bool


def is_decimal(value: Rational) -> bool:
    """Whether the number has a finite decimal expansion."""
    return pow(10, value.denominator.bit_length(), value.denominator) == 0


def decimal(value: Rational) -> str:
    """The number as a decimal: exact if it has a finite expansion, and otherwise rounded."""
    if value.denominator == 1:
        return in_full(value)
    digits = Context(prec=4 * MAX_DIGITS if is_decimal(value) else _DOUBLE_DIGITS)
    return str(digits.divide(Decimal(value.numerator), Decimal(value.denominator)))


def portable(formulation: Formulation, dialect: Dialect) -> tuple[Formulation, list[str]]:
    """The same model in decimals and plain names, and the comments that let us read it back."""
    model, helpers = _with_helpers(formulation, dialect)
    new = _new_names([*model.index, *(row.name for row in model.rows)], dialect)

    def rewritten(row: Row) -> Row:
        old = row.inequality
        if not all(map(is_decimal, (old.rhs, *old.coefficients.values()))):
            old = old.normalized()
        terms = {new[x]: a for x, a in old.coefficients.items()}
        return Row(new[row.name], Inequality(terms, old.sense, old.rhs))

    result = model.replaced(
        variables=[replace(x, name=new[x.name]) for x in model.variables],
        rows=[rewritten(row) for row in model.rows],
        objective={new[x]: a for x, a in model.objective.items()},
    )
    _check_numbers(result, dialect)
    legend = {new[name]: name for name in new if new[name] != name and name not in helpers}
    if legend:
        warnings.warn(
            f"some names do not fit the format; comments in the file list {len(legend):,}",
            stacklevel=2,
        )
    comments = [f"{dialect.comment} {HELPER} {new[name]}" for name in helpers]
    comments += [
        f"{dialect.comment} {EXACT_COST} {name} {decimal(cost)} for {in_full(cost)}"
        for name, cost in result.objective.items()
        if not is_decimal(cost)
    ]
    return result, [*write_legend(legend, dialect.comment), *comments]


def _with_helpers(model: Formulation, dialect: Dialect) -> tuple[Formulation, list[str]]:
    """Put into variables and rows what readers refuse or differ on. Also returns their names."""
    taken = {*model.index, *model.constraints}
    variables, rows, objective = [], [], dict(model.objective)
    for x in model.variables:
        lower, upper = x.lower, x.upper
        are_crossed = lower is not None and upper is not None and lower > upper
        if lower is not None and not _can_be_bound(lower, x):
            rows.append(Row(unused(f"lower_{x.name}", taken), Inequality({x.name: 1}, ">=", lower)))
            taken.add(rows[-1].name)
            lower = None
        if upper is not None and (are_crossed or not _can_be_bound(upper, x)):
            rows.append(Row(unused(f"upper_{x.name}", taken), Inequality({x.name: 1}, "<=", upper)))
            taken.add(rows[-1].name)
            upper = None
        variables.append(replace(x, lower=lower, upper=upper))
    if dialect.needs_a_row and not model.rows and not rows:
        rows.append(Row(unused("no_rows", taken), Inequality({}, ">=", 0)))
    helpers = [row.name for row in rows]
    if model.offset:
        # GLPK refuses a constant in LP, and gives it the opposite sign in MPS.
        one = unused("objective_constant", taken)
        variables.append(Variable(one, 1, 1, integer=False))
        objective[one] = model.offset
        helpers.append(one)
    rows = [*model.rows, *rows]
    return model.replaced(variables=variables, rows=rows, objective=objective, offset=0), helpers


def _can_be_bound(value: Rational, x: Variable) -> bool:
    """Whether the bound can be written as one. GLPK wants whole bounds on an integer variable."""
    return value.denominator == 1 if x.integer else is_decimal(value)


def _new_names(names: list[str], dialect: Dialect) -> dict[str, str]:
    """Each name as it is written: itself, or a stand-in that looks like it."""
    new = {name: name for name in names if len(name) <= LONGEST_NAME and dialect.allows(name)}
    taken = set(new)
    for position, name in enumerate(names, start=1):
        if name in new:
            continue
        letters = unicodedata.normalize("NFKD", name)
        unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
        stem = re.sub(r"\W", "_", unaccented, flags=re.ASCII)[:_LONGEST_STEM]
        if not dialect.allows(stem):
            stem = f"_{stem}"
        new[name] = unused(f"{stem}_{position}", taken) if stem in taken else stem
        taken.add(new[name])
    return new


def _check_numbers(model: Formulation, dialect: Dialect) -> None:
    """Refuse or warn of the numbers that would not be read as they are."""
    rows = model.constraints.values()
    if any(absolute(row.rhs) >= _INFINITE for row in rows):
        raise InputError(
            f"solvers would read a bound or right side from {_INFINITE:.0e} up as infinite; "
            "scale the model, or write it as .ine or .ieq"
        )
    if not all(map(is_decimal, model.objective.values())):
        warnings.warn(
            f"the objective has fractions, which other tools get rounded to {_DOUBLE_DIGITS} "
            "digits; comments in the file keep them exact for polyrep",
            stacklevel=2,
        )
    numbers = {a for row in rows for a in (row.rhs, *row.coefficients.values())}
    numbers.update(model.objective.values())
    if (longest := max((len(decimal(a)) for a in numbers), default=0)) > dialect.longest_number:
        warnings.warn(
            f"a number is written exactly, with {longest} characters; CBC or GLPK may refuse it",
            stacklevel=2,
        )
