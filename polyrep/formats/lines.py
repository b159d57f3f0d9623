"""What the readers of line-based formats share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from polyrep.base.errors import InputError
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation, Row, Variable
from polyrep.model.inequality import Inequality
from polyrep.model.parser import Sense

MAX_DIMENSION = 100_000
"""The most variables that a file may declare, so that a damaged header cannot fill the memory."""

INFINITE = 10**20
"""In LP and MPS files, a number of this size or more means infinity."""


def fault(line: int, cause: str) -> InputError:
    """The error for a fault on this line."""
    return InputError(f"line {line}: {cause}")


@contextmanager
def at(line: int) -> Iterator[None]:
    """Blame any `InputError` inside the block on this line."""
    try:
        yield
    except InputError as error:
        raise fault(line, str(error)) from None


def number(text: str, line: int) -> Rational:
    """The exact value of a number on this line."""
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)
    with at(line):
        return exact(text)


def count(text: str, line: int, what: str, most: int) -> int:
    """An integer from 0 to `most`. An error calls it `what`."""
    if not re.fullmatch("[0-9]{1,12}", text) or int(text) > most:
        raise fault(line, f"expected {what}, a whole number up to {most:,}, not {text[:40]!r}")
    return int(text)


@dataclass
class DeclaredVariable:
    """A variable of an LP or MPS file: continuous and not negative, until declared otherwise."""

    lower: Rational | None = 0
    upper: Rational | None = None
    integer: bool = False

    def bound(self, sense: Sense, value: Rational, line: int) -> None:
        """Apply the bound `variable sense value`, which may be infinite."""
        if (sense != "<=" and value >= INFINITE) or (sense != ">=" and value <= -INFINITE):
            raise fault(line, "this infinite bound leaves the variable no value")
        if sense != "<=":
            self.lower = None if value <= -INFINITE else value
        if sense != ">=":
            self.upper = None if value >= INFINITE else value


@dataclass
class ParsedModel:
    """A formulation as it is being read."""

    columns: dict[str, DeclaredVariable] = field(default_factory=dict)
    rows: list[tuple[str | None, Inequality]] = field(default_factory=list)
    objective: dict[str, Rational] = field(default_factory=dict)
    offset: Rational = 0
    maximize: bool = False

    def add_row(
        self, name: str | None, terms: dict[str, Rational], lower: Rational, upper: Rational
    ) -> None:
        """Add lower ≤ terms ≤ upper. A range becomes two rows, the second named after the first."""
        if lower == upper:
            self.rows.append((name, Inequality(terms, "==", lower)))
            return
        if lower > -INFINITE:
            self.rows.append((name, Inequality(terms, ">=", lower)))
            name = name and f"{name}(upper)"
        if upper < INFINITE:
            self.rows.append((name, Inequality(terms, "<=", upper)))

    def finish(self, name: str, legend: dict[str, str]) -> Formulation:
        """The formulation, with the real names from `legend`.

        A row's family is its name without the numbers at its end.
        """

        def restored(terms: dict[str, Rational]) -> dict[str, Rational]:
            return {legend.get(x, x): a for x, a in terms.items()}

        taken = {legend.get(label, label) for label, _ in self.rows if label}
        rows = []
        for k, (label, row) in enumerate(self.rows, start=1):
            title = legend.get(label, label) if label else unused(f"row_{k}", taken)
            family = title.removesuffix("(upper)").rstrip("0123456789_,#.()[]") or "row"
            inequality = Inequality(restored(dict(row.coefficients)), row.sense, row.rhs)
            rows.append(Row(title, inequality, family))
        variables = [
            Variable(legend.get(x, x), column.lower, column.upper, integer=column.integer)
            for x, column in self.columns.items()
        ]
        objective = restored(self.objective)
        return Formulation(
            variables, rows, objective, offset=self.offset, maximize=self.maximize, name=name
        )
