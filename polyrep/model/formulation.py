"""The central type: a sparse mixed-integer linear program with exact coefficients."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Self

from polyrep.base.errors import InputError
from polyrep.base.limits import check_size
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, exact
from polyrep.model.inequality import Inequality, dot, sparse
from polyrep.model.parser import parse_expression

MAX_NONZEROS = 5_000_000

BOUND = "bound"
"""The family of the rows that stand for variable bounds."""


@dataclass(frozen=True)
class Variable:
    """A variable, binary by default. A bound of None is infinite.

    `implied` marks an integer variable that a solver need not branch on: once the other integer
    variables are fixed, every vertex of what remains gives it a whole value.
    """

    name: str
    lower: Rational | None = 0
    upper: Rational | None = 1
    _: KW_ONLY
    integer: bool = True
    implied: bool = False

    def __post_init__(self) -> None:
        for side in ("lower", "upper"):
            if (bound := getattr(self, side)) is not None:
                object.__setattr__(self, side, exact(bound))

    @property
    def binary(self) -> bool:
        return self.integer and (self.lower, self.upper) == (0, 1)


@dataclass(frozen=True)
class Row:
    """A named constraint. Rows that say the same thing about different indices share a family."""

    name: str
    inequality: Inequality
    family: str = "row"


@dataclass(frozen=True)
class Formulation:
    """Minimise (or maximise) `objective` + `offset` over `variables`, subject to `rows`.

    `products` adds a quadratic term to the objective for each pair of binary variables in it.

    >>> edge = Formulation.parse(["a", "b"], ["a + b >= 1"], objective="2 a + 3 b")
    >>> edge.violated({"a": 0, "b": 0})
    'row_1: a + b >= 1'
    >>> edge.value({"a": 1})
    2
    """

    variables: Sequence[Variable]
    rows: Sequence[Row]
    objective: Mapping[str, Rational] = field(default_factory=dict)
    _: KW_ONLY
    products: Mapping[tuple[str, str], Rational] = field(default_factory=dict)
    offset: Rational = 0
    maximize: bool = False
    name: str = "formulation"

    def __post_init__(self) -> None:
        object.__setattr__(self, "variables", tuple(self.variables))
        object.__setattr__(self, "rows", tuple(self.rows))
        object.__setattr__(self, "objective", sparse(self.objective))
        object.__setattr__(self, "offset", exact(self.offset))
        _require_distinct("variable", (variable.name for variable in self.variables))
        _require_distinct("row", (row.name for row in (*self.rows, *self.bounds)))
        self.require_variables(self.objective, "the objective")
        for name in {name for pair in self.products for name in pair}:
            self.require_variables([name], "the objective")
            if not self.variables[self.index[name]].binary:
                raise InputError(f"the objective: {name} is in a product, so it must be binary")
        for row in self.rows:
            self.require_variables(row.inequality.coefficients, f"row {row.name}")

    @classmethod
    def parse(
        cls,
        variables: Iterable[Variable | str],
        rows: Iterable[str] | Mapping[str, Iterable[str]],
        *,
        objective: str = "0",
        maximize: bool = False,
        name: str = "formulation",
    ) -> Self:
        """Build a formulation from text.

        A variable given by name is binary. `rows` is a list, or a list for each family; the rows
        of family `cover` are named `cover_1`, `cover_2`, and so on.
        """
        declared = [Variable(each) if isinstance(each, str) else each for each in variables]
        names = {variable.name for variable in declared}
        families = rows if isinstance(rows, Mapping) else {"row": rows}
        parsed = [
            Row(f"{family}_{number}", Inequality.parse(text, names), family)
            for family, texts in families.items()
            for number, text in enumerate([texts] if isinstance(texts, str) else texts, start=1)
        ]
        terms, offset = parse_expression(objective, names)
        return cls(declared, parsed, terms, offset=offset, maximize=maximize, name=name)

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each variable's position, in order. Points given as arrays follow it."""
        return {variable.name: position for position, variable in enumerate(self.variables)}

    @cached_property
    def bounds(self) -> tuple[Row, ...]:
        """The finite bounds as rows, named `lower(x)` and `upper(x)`."""
        rows = []
        for variable in self.variables:
            name = variable.name
            if variable.lower is not None:
                rows.append(
                    Row(f"lower({name})", Inequality({name: 1}, ">=", variable.lower), BOUND)
                )
            if variable.upper is not None:
                rows.append(
                    Row(f"upper({name})", Inequality({name: 1}, "<=", variable.upper), BOUND)
                )
        return tuple(rows)

    @cached_property
    def constraints(self) -> Mapping[str, Inequality]:
        """The rows and bounds by name."""
        return {row.name: row.inequality for row in (*self.rows, *self.bounds)}

    def with_rows(self, rows: Iterable[Row]) -> Self:
        """A copy with further rows."""
        return replace(self, rows=(*self.rows, *rows))

    def minimizing(self, objective: Mapping[str, Rational]) -> Self:
        """A copy with the same feasible points and this linear objective."""
        return replace(self, objective=objective, products={}, offset=0, maximize=False)

    def fixed(self, values: Mapping[str, Rational]) -> Self:
        """A copy with values in place of these variables, whose bounds are not checked."""

        def rest(terms: Mapping[str, Rational]) -> dict[str, Rational]:
            return {name: a for name, a in terms.items() if name not in values}

        def substituted(row: Row) -> Row:
            terms, sense = row.inequality.coefficients, row.inequality.sense
            rhs = row.inequality.rhs - dot(terms, values)
            return replace(row, inequality=Inequality(rest(terms), sense, rhs))

        objective, products = rest(self.objective), {}
        for (a, b), cost in self.products.items():
            if a not in values and b not in values:
                products[a, b] = cost
            elif a not in values or b not in values:
                free, known = (b, a) if a in values else (a, b)
                objective[free] = objective.get(free, 0) + cost * values[known]
        return replace(
            self,
            variables=[x for x in self.variables if x.name not in values],
            rows=[substituted(row) for row in self.rows],
            objective=objective,
            products=products,
            offset=self.value(values),
        )

    def patterns(self, texts: str | Iterable[str]) -> list[str]:
        """Split at the commas that are not in brackets, unless the whole text names a variable."""
        return [
            pattern.strip()
            for text in ([texts] if isinstance(texts, str) else texts)
            for pattern in ([text] if text in self.index else re.split(r",(?![^\[(]*[])])", text))
        ]

    def matching(self, texts: str | Iterable[str]) -> list[str]:
        """The variables named by patterns such as `z_*`, in their order here."""
        found: set[str] = set()
        for pattern in self.patterns(texts):
            wildcard = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
            if not (names := [x for x in self.index if re.fullmatch(wildcard, x)]):
                raise InputError(unknown("variable", pattern, self.index))
            found.update(names)
        return [name for name in self.index if name in found]

    def value(self, point: Mapping[str, Rational]) -> Rational:
        """The objective at `point`. Absent variables are 0."""
        quadratic = sum(
            c * point.get(a, 0) * point.get(b, 0) for (a, b), c in self.products.items()
        )
        return exact(self.offset + dot(self.objective, point) + quadratic)

    def violated(self, point: Mapping[str, Rational]) -> str | None:
        """The first condition that `point` breaks, or None if it is feasible. Exact."""
        for variable in self.variables:
            if variable.integer and point.get(variable.name, 0) % 1:
                return f"{variable.name} is integer"
        for name, inequality in self.constraints.items():
            if not inequality.holds(point):
                return f"{name}: {inequality}"
        return None

    def require_variables(self, names: Iterable[str], place: str) -> None:
        """Refuse names that are not variables of this formulation."""
        for name in names:
            if name not in self.index:
                raise InputError(f"{place}: {unknown('variable', name, self.index)}")


def check_nonzeros(count: int) -> None:
    """Refuse a formulation that is too large, before it is built."""
    shown = f"{Decimal(count):.1e}" if count >= 10**12 else f"{count:,}"
    check_size(count, MAX_NONZEROS, f"the formulation would have {shown} nonzeros")


def _require_distinct(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"the {kind} name {name!r} is used {count} times")
