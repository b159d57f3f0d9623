"""The central type: a sparse mixed-integer linear program with exact coefficients."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from polyrep.base.arguments import require_type, tuple_of, wrong_type
from polyrep.base.errors import InputError
from polyrep.base.limits import check_size, check_time
from polyrep.base.messages import count_text, counted, unknown
from polyrep.base.rational import Rational, exact, in_full
from polyrep.display.blocks import MOST_ROWS, Block, Line, Listing
from polyrep.display.notebook import Shown
from polyrep.model.inequality import Inequality, dot, inequality_listing, sparse
from polyrep.model.lazy_rows import LazyRows
from polyrep.model.parser import parse_expression
from polyrep.model.parts import BOUND, Row, Variable

MAX_NONZEROS = 5_000_000
"""A formulation is made of Python objects, so a larger one takes gigabytes."""


@dataclass(frozen=True)
class Formulation(Shown):
    """A mixed-integer linear program with exact coefficients. Every job takes one as its source.

    `Formulation.parse` builds one from text.

    Attributes:
        variables: The `Variable`s. A point given as an array follows their order.
        rows: The constraints, as `Row`s. Bounds belong to the variables.
        objective: The cost of each variable, by name.
        products: Quadratic terms of the objective: a cost for each pair of binary variables.
        offset: A constant that is added to the objective.
        maximize: True to maximise the objective; by default it is minimised.
        name: What results and messages call it.
        lazy: Families of further rows, which are produced on demand. `with_lazy_rows` sets them.

    Raises:
        InputError: A name is used twice, a variable is unknown, or an argument has the wrong type.

    Example:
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
    lazy: tuple[LazyRows, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "variables", tuple_of(Variable, self.variables, "the variables"))
        object.__setattr__(self, "rows", tuple_of(Row, self.rows, "the rows"))
        object.__setattr__(self, "objective", sparse(self.objective, "the objective"))
        object.__setattr__(self, "products", _exact_products(self.products))
        object.__setattr__(self, "offset", exact(self.offset))
        require_type(self.maximize, bool, "maximize")
        object.__setattr__(self, "lazy", tuple_of(LazyRows, self.lazy, "the lazy rows"))
        _require_distinct("variable", (variable.name for variable in self.variables))
        names = [row.name for row in self.rows]
        if any(str(name).startswith(("lower(", "upper(")) for name in names):
            names += [row.name for row in self.bounds]  # Building these takes long.
        _require_distinct("row", names)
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

        Args:
            variables: `Variable`s, or names, which stand for binary variables.
            rows: A list of inequalities such as "x + y >= 1", or a dict with a list per family.
                The rows of the family `cover` are named `cover_1`, `cover_2`, and so on.
            objective: A linear expression, such as "2 x + 3 y".
            maximize: True to maximise the objective.
            name: What results and messages call the formulation.

        Raises:
            InputError: A text cannot be read, or names an unknown variable.
        """
        require_type(variables, Iterable[Variable | str], "the variables")
        require_type(objective, str, "the objective")
        given = (Variable(each) if isinstance(each, str) else each for each in variables)
        declared = tuple_of(Variable, given, "the variables")
        names = {variable.name for variable in declared}
        families = rows if isinstance(rows, Mapping) else {"row": rows}
        parsed = [
            Row(f"{family}_{number}", Inequality.parse(text, names), family)
            for family, texts in families.items()
            for number, text in enumerate(_texts(texts, "the rows"), start=1)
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
        """Return a copy with further rows."""
        return replace(self, rows=(*self.rows, *tuple_of(Row, rows, "the rows")))

    def replaced(self, **changes: Any) -> Self:
        """Return a copy with other values for these arguments of the constructor."""
        return replace(self, **changes)

    def minimizing(self, objective: Mapping[str, Rational]) -> Self:
        """Return a copy with the same feasible points and this linear objective."""
        return replace(self, objective=objective, products={}, offset=0, maximize=False)

    def fixed(self, values: Mapping[str, Rational]) -> Self:
        """Return a copy with values in place of these variables, whose bounds are not checked."""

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
            lazy=tuple(each.fixed(values) for each in self.lazy),
        )

    def patterns(self, texts: str | Iterable[str]) -> list[str]:
        """Split text such as "z_*, x[1,2]" into patterns, at the commas outside brackets.

        Text that is the name of a variable is not split.
        """
        return [
            pattern.strip()
            for text in _texts(texts, "the patterns")
            for pattern in ([text] if text in self.index else re.split(r",(?![^\[(]*[])])", text))
        ]

    def matching(self, texts: str | Iterable[str]) -> list[str]:
        """List the variables named by patterns such as `z_*`, in their order here."""
        found: set[str] = set()
        for pattern in self.patterns(texts):
            wildcard = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
            if not (names := [x for x in self.index if re.fullmatch(wildcard, x)]):
                raise InputError(unknown("variable", pattern, self.index))
            found.update(names)
        return [name for name in self.index if name in found]

    def value(self, point: Mapping[str, Rational]) -> Rational:
        """Evaluate the objective at `point`. Absent variables are 0."""
        quadratic = sum(
            c * point.get(a, 0) * point.get(b, 0) for (a, b), c in self.products.items()
        )
        return exact(self.offset + dot(self.objective, point) + quadratic)

    def violated(self, point: Mapping[str, Rational]) -> str | None:
        """Name the first condition that `point` breaks, or return None if it is feasible."""
        for variable in self.variables:
            if variable.integer and point.get(variable.name, 0) % 1:
                return f"{variable.name} is integer"
        in_range = all(x._admits(point.get(x.name, 0)) for x in self.variables)
        for row in self.rows if in_range else (*self.rows, *self.bounds):
            if not row.inequality.holds(point):
                return f"{row.name}: {row.inequality}"
        for family in self.lazy:
            for name, inequality in family.broken(point).items():
                return f"{name}: {inequality}"
        return None

    def require_variables(self, names: Iterable[str], place: str) -> None:
        """Refuse names that are not variables of this formulation."""
        check_time()
        for name in names:
            if name not in self.index:
                raise InputError(f"{place}: {unknown('variable', name, self.index)}")

    def _blocks(self) -> Iterator[Block]:
        from polyrep.model.typesetting import Sum  # Loads SymPy.

        terms: dict[tuple[str, ...], Rational] = {(x,): a for x, a in self.objective.items()}
        terms.update([*self.products.items(), ((), self.offset)])
        objective = Sum({key: a for key, a in terms.items() if a})
        sizes = counted(len(self.variables), "variable"), counted(len(self.rows), "row")
        yield Line(f"{self.name}: {', '.join(sizes)}", "answer")
        yield Listing(["maximise" if self.maximize else "minimise"], [[objective]])
        yield inequality_listing("subject to", [(row.inequality, row.name) for row in self.rows])
        for each in self.lazy:
            yield Line(f"and the lazy rows of {each.family}")
        columns = [
            [str(x.name), "integer" if x.integer else "continuous"]
            + ["none" if bound is None else in_full(bound) for bound in (x.lower, x.upper)]
            for x in self.variables[:MOST_ROWS]
        ]
        header = ["variable", "kind", "lower", "upper"]
        yield Listing(header, columns, right=[2, 3], length=len(self.variables))


def check_nonzeros(count: int) -> None:
    """Refuse a formulation that is too large, before it is built."""
    check_size(count, MAX_NONZEROS, f"the formulation would have {count_text(count)} nonzeros")


def _texts(texts: str | Iterable[str], what: str) -> tuple[str, ...]:
    """Take a single text as a list of one."""
    return (texts,) if isinstance(texts, str) else tuple_of(str, texts, what)


def _exact_products(
    products: Mapping[tuple[str, str], Rational],
) -> Mapping[tuple[str, str], Rational]:
    """Check that the keys are pairs, and make the costs exact."""
    if not products:
        return {}
    require_type(products, Mapping, "products")
    for pair in products:
        if not isinstance(pair, Collection) or len(pair) != 2:
            raise wrong_type("each key of products", "a pair of names", pair)
    return {
        pair: cost if type(cost) is Fraction else exact(cost) for pair, cost in products.items()
    }


def _require_distinct(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"the {kind} name {name!r} is used {count} times")
