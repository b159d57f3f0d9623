"""A model as an LP or MPS file states it, and its way from there to a `Formulation`."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute, exact
from polyrep.formats.legend import read_legend
from polyrep.formats.lines import fault, number
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import sparse
from polyrep.model.matrix import Relation, RowMatrix
from polyrep.model.parser import Sense
from polyrep.model.part_arrays import Rows, Variables

Limit = Rational | float
"""A bound or a side of a row. The only floats are the two infinities."""

_INFINITIES = (10**20, 10**30, 10**100)
"""With an exponent, these are how CPLEX and SCIP, CBC and HiGHS, and Gurobi write infinity."""
_LARGEST_DOUBLE = 179 * 10**306
"""Others write the largest double, 1.79769e+308, to any number of digits."""
_LARGE_COEFFICIENT = 10**10
"""Beside such a coefficient, a right side of 1e20 may well be meant as a number."""
_SLIP = 0.8
"""An unused name that is this similar to a variable's may be a misspelling of it."""
_MOST_SLIPS = 10
"""More unused names than this come from a program, which makes no slips."""
_IN_DIGITS = "1e20, 1e30 and 1e100 mean infinity, so write such a number in full"

HELPER = "polyrep-helper"
"""Starts a comment that names a variable or row which we added for the sake of other readers."""
_HELPERS = re.compile(rf"^[*\\] {HELPER} (\S+)\s*$", re.MULTILINE)

EXACT_COST = "polyrep-cost"
"""Starts a comment that gives a variable's cost as a fraction, which the formats cannot hold."""
_EXACT_COSTS = re.compile(rf"^[*\\] {EXACT_COST} (\S+) (\S+) for (\S+)\s*$", re.MULTILINE)

USER_CUTS = "user cuts are no part of the model, and are left out"


def limit(text: str, line: int) -> Limit:
    """The value of a bound or a side. Only a writer's spelling of infinity is infinite."""
    infinity = -math.inf if text.startswith("-") else math.inf
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return infinity
    value = number(text, line)
    size = absolute(value)
    is_infinite = size >= _LARGEST_DOUBLE or ("e" in text.lower() and size in _INFINITIES)
    return infinity if is_infinite else value


def shifted(side: Limit, shift: Rational) -> Limit:
    """The sum, also where the shift is too large to be added to a float."""
    return side if isinstance(side, float) else side + shift


def _finite(side: Limit) -> Rational | None:
    return None if isinstance(side, float) else side


class Notices:
    """What a user may want to know of a file that was read rightly. Each kind is told once."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, str]] = {}
        self._counts: Counter[str] = Counter()

    def add(self, line: int, template: str, *details: object) -> None:
        """The `template` is the notice's kind, and has a `{}` for each of the `details`."""
        if template not in self._first:
            self._first[template] = (line, template.format(*details))
        self._counts[template] += 1

    def __iter__(self) -> Iterator[tuple[int, str]]:
        """The line and text of the first notice of each kind, with a count of the others."""
        for kind, (line, text) in self._first.items():
            others = self._counts[kind] - 1
            yield line, f"{text} ({others:,} more like it)" if others else text


@dataclass
class DeclaredVariable:
    """A variable of an LP or MPS file: continuous and not negative, until declared otherwise."""

    lower: Rational | None = 0
    upper: Rational | None = None
    integer: bool = False
    binary: bool = False
    lower_line: int | None = None
    """The line that states the lower bound, if any does."""
    upper_line: int | None = None

    @property
    def is_declared(self) -> bool:
        """Whether the file gives it a bound or a type."""
        return bool(self.integer or self.lower_line or self.upper_line)

    def bound(self, sense: Sense, value: Limit, line: int) -> None:
        """Apply the bound `variable sense value`."""
        if (sense != "<=" and value == math.inf) or (sense != ">=" and value == -math.inf):
            raise fault(line, f"this infinite bound leaves the variable no value; {_IN_DIGITS}")
        if sense != "<=":
            self.lower, self.lower_line = _finite(value), line
        if sense != ">=":
            self.upper, self.upper_line = _finite(value), line


@dataclass
class ParsedModel:
    """A formulation as it is being read. Each row has its line, its name if any, and its sides."""

    columns: dict[str, DeclaredVariable] = field(default_factory=dict)
    rows: list[tuple[int, str | None, Relation]] = field(default_factory=list)
    objective: dict[str, Rational] = field(default_factory=dict)
    offset: Rational = 0
    maximize: bool = False
    notices: Notices = field(default_factory=Notices)
    _unused: dict[str, int] = field(default_factory=dict)
    """The line of each variable that has only a bound or a type."""

    def declared(self, name: str, line: int) -> DeclaredVariable:
        """The variable that a bound or a type is given for, which may be a new one."""
        if name not in self.columns:
            self._unused[name], self.columns[name] = line, DeclaredVariable()
        return self.columns[name]

    def add_row(
        self, line: int, name: str | None, terms: dict[str, Rational], lower: Limit, upper: Limit
    ) -> None:
        """Add lower ≤ terms ≤ upper. A range becomes two rows, the second named after the first."""
        if lower == math.inf or upper == -math.inf:
            raise fault(line, f"no point meets this infinite right side; {_IN_DIGITS}")
        if not isinstance(lower, float):
            self.rows.append((line, name, Relation(terms, "==" if lower == upper else ">=", lower)))
            name = name and f"{name}(upper)"
        if not isinstance(upper, float) and lower != upper:
            self.rows.append((line, name, Relation(terms, "<=", upper)))

    def finish(self, name: str, text: str) -> Formulation:
        """The formulation, as it was before the changes that our comments in `text` list."""
        self._check_unused()
        self._restore_costs(text)
        self._remove_helpers(set(_HELPERS.findall(text)))
        legend = read_legend(text)
        columns = self.columns.values()
        variables = Variables(
            [legend.get(x, x) for x in self.columns],
            [column.lower for column in columns],
            [column.upper for column in columns],
            [column.integer for column in columns],
        )
        positions = {x: j for j, x in enumerate(self.columns)}
        matrix = RowMatrix.of([row for *_, row in self.rows], positions)
        titles = self._row_names(legend, variables)
        rows = Rows(matrix, titles, map(row_family, titles), variables.names)
        objective = {legend.get(x, x): a for x, a in self.objective.items()}
        return Formulation(
            variables, rows, objective, offset=self.offset, maximize=self.maximize, name=name
        )

    def _check_unused(self) -> None:
        """Refuse an unused name that seems to have taken another variable's bound or type."""
        bare = {x.casefold(): x for x, column in self.columns.items() if not column.is_declared}
        for name, line in self._unused.items():
            if len(self._unused) <= _MOST_SLIPS and (meant := _misspelt(name, bare)):
                raise fault(
                    line,
                    f"{name!r} is in no row; did you mean {meant!r}? "
                    f"If it is a variable of its own, give it a cost of 0",
                )
            self.notices.add(line, "{!r} is in no row and not in the objective", name)

    def _restore_costs(self, text: str) -> None:
        """Put back the fractions that `portable` rounded, unless a cost was edited since."""
        for name, rounded, fraction in _EXACT_COSTS.findall(text):
            if self.objective.get(name) == exact(rounded):
                self.objective[name] = exact(fraction)

    def _row_names(self, legend: dict[str, str], variables: Variables) -> list[str]:
        """A name for each row that no other row and no bound has."""
        uses = Counter(variables.bounds.names)
        taken = {*uses, *(legend.get(label, label) for _, label, _ in self.rows if label)}
        names = []
        for k, (line, label, _) in enumerate(self.rows, start=1):
            name = legend.get(label, label) if label else unused(f"row_{k}", taken)
            uses[name] += 1
            if uses[name] > 1:
                repeated, name = name, unused(f"{name}_{uses[name]}", taken)
                self.notices.add(
                    line, "the row name {!r} is taken, so this row is called {!r}", repeated, name
                )
            taken.add(name)
            names.append(name)
        return names

    def _remove_helpers(self, helpers: set[str]) -> None:
        """Undo what `portable` added. A helper that someone has edited since stays as it is."""
        if not helpers:
            return
        rows = []
        for line, name, row in self.rows:
            if name not in helpers or not self._absorb(row):
                rows.append((line, name, row))
        self.rows = rows
        for name in helpers & self.columns.keys():
            in_a_row = any(row.coefficients.get(name) for *_, row in rows)
            if self.columns[name].lower == self.columns[name].upper == 1 and not in_a_row:
                del self.columns[name]
                self.offset += self.objective.pop(name, 0)

    def _absorb(self, row: Relation) -> bool:
        """Make the row a bound if it can be one. Returns whether the row is needless then."""
        if not (terms := sparse(row.coefficients)):
            return row.rhs == 0
        (name, a), *others = terms.items()
        column = self.columns[name]
        if others or a < 0:
            return False
        if row.sense == ">=" and column.lower is None:
            column.lower = exact(Fraction(row.rhs, a))
        elif row.sense == "<=" and column.upper is None:
            column.upper = exact(Fraction(row.rhs, a))
        else:
            return False
        return True


def row_family(name: str) -> str:
    """The family of a row from elsewhere: its name without the numbers at its end."""
    return name.removesuffix("(upper)").rstrip("0123456789_,#.()[]") or "row"


def _misspelt(name: str, variables: dict[str, str]) -> str | None:
    """Which of the variables, given by their names in lower case, a name may be a slip for."""
    near = difflib.get_close_matches(name.casefold(), variables, cutoff=_SLIP)
    # Names that differ only in their digits are members of one family.
    stem = re.sub("[0-9]", "", name)
    return next((variables[x] for x in near if re.sub("[0-9]", "", variables[x]) != stem), None)


def require_clear_sides(sides: Iterable[Limit], terms: dict[str, Rational], line: int) -> None:
    """Refuse a stated infinite side where the coefficients suggest that it is a number."""
    if any(isinstance(side, float) for side in sides) and any(
        absolute(a) >= _LARGE_COEFFICIENT for a in terms.values()
    ):
        raise fault(
            line,
            f"a side is infinite, though the coefficients are large; {_IN_DIGITS}, "
            "or leave that side out",
        )
