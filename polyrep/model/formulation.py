"""The central type: a sparse mixed-integer linear program with exact coefficients."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import compress
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

from polyrep.base.arguments import require_type, tuple_of, wrong_type
from polyrep.base.errors import InputError
from polyrep.base.limits import check_size, check_time
from polyrep.base.messages import count_text, counted, unknown
from polyrep.base.rational import Rational, exact, in_full
from polyrep.display.blocks import MOST_ROWS, Block, Line, Listing
from polyrep.display.notebook import Shown
from polyrep.model.inequality import Inequality, dot, sparse
from polyrep.model.lazy_rows import LazyRows
from polyrep.model.parser import parse_expression
from polyrep.model.parts import Row, Variable

if TYPE_CHECKING:  # NumPy loads with the first formulation, so that `--help` is quick.
    from polyrep.model.part_arrays import Rows, Variables

MAX_NONZEROS = 5_000_000
"""Builders make a Python object of each row first, so a larger formulation takes gigabytes."""

_NO_TERMS: Mapping[Any, Rational] = MappingProxyType({})


@dataclass(frozen=True, init=False)
class Formulation(Shown):
    """A mixed-integer linear program with exact coefficients. Every job takes one as its source.

    `Formulation.parse` builds one from text. It keeps its rows as one sparse matrix, and makes a
    `Row` or a `Variable` when one is asked for.

    Attributes:
        variables: The `Variable`s. A point given as an array follows their order.
        rows: The constraints, as `Row`s. Bounds belong to the variables.
        objective: The cost of each variable, by name.
        products: Quadratic terms of the objective: a cost for each pair of binary variables.
        offset: A constant that is added to the objective.
        maximize: True to maximise the objective; by default it is minimised.
        name: What results and messages call it.
        lazy: Families of further rows, which are produced on demand. `with_lazy_rows` sets them.
        block: If it is a block of a larger model, the patterns that name its rows.

    Raises:
        InputError: A name is used twice, a variable is unknown, or an argument has the wrong type.

    Example:
        >>> edge = Formulation.parse(["a", "b"], ["a + b >= 1"], objective="2 a + 3 b")
        >>> edge.violated({"a": 0, "b": 0})
        'row_1: a + b >= 1'
        >>> edge.value({"a": 1})
        2
    """

    variables: "Variables"
    rows: "Rows"
    objective: Mapping[str, Rational]
    products: Mapping[tuple[str, str], Rational]
    offset: Rational
    maximize: bool
    name: str
    lazy: tuple[LazyRows, ...] = field(repr=False)
    block: str | None = field(repr=False)

    def __init__(
        self,
        variables: Iterable[Variable],
        rows: Iterable[Row],
        objective: Mapping[str, Rational] = _NO_TERMS,
        *,
        products: Mapping[tuple[str, str], Rational] = _NO_TERMS,
        offset: Rational = 0,
        maximize: bool = False,
        name: str = "formulation",
        lazy: Iterable[LazyRows] = (),
        block: str | None = None,
    ) -> None:
        from polyrep.model.part_arrays import Rows, Variables

        require_type(maximize, bool, "maximize")
        variables = Variables.of(variables)
        _require_distinct("variable", variables.names)
        vars(self).update(  # The fields are frozen.
            variables=variables,
            rows=Rows.of(rows, variables),
            objective=sparse(objective, "the objective"),
            products=_exact_products(products),
            offset=exact(offset),
            maximize=maximize,
            name=name,
            lazy=tuple_of(LazyRows, lazy, "the lazy rows"),
            block=block,
        )
        names = self.rows.names
        if any(each.startswith(("lower(", "upper(")) for each in names):
            names += self.bounds.names
        _require_distinct("row", names)
        self.require_variables(self.objective, "the objective")
        for factor in {factor for pair in self.products for factor in pair}:
            self.require_variables([factor], "the objective")
            if not variables[self.index[factor]].binary:
                raise InputError(f"the objective: {factor} is in a product, so it must be binary")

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
        return self.variables.positions

    @property
    def bounds(self) -> "Rows":
        """The finite bounds as rows, named `lower(x)` and `upper(x)`."""
        return self.variables.bounds

    @cached_property
    def constraints(self) -> Mapping[str, Inequality]:
        """The rows and bounds by name."""
        return self.rows.stacked(self.bounds).by_name()

    def with_rows(self, rows: Iterable[Row]) -> Self:
        """Return a copy with further rows."""
        return self.replaced(rows=self.rows.stacked(self.rows.of(rows, self.variables)))

    def replaced(self, **changes: Any) -> Self:
        """Return a copy with other values for these arguments of the constructor."""
        return replace(self, **changes)

    def minimizing(self, objective: Mapping[str, Rational]) -> Self:
        """Return a copy with the same feasible points and this linear objective."""
        return replace(self, objective=objective, products={}, offset=0, maximize=False)

    def fixed(self, values: Mapping[str, Rational]) -> Self:
        """Return a copy with values in place of these variables, whose bounds are not checked."""
        objective = {name: a for name, a in self.objective.items() if name not in values}
        products = {}
        for (a, b), cost in self.products.items():
            if a not in values and b not in values:
                products[a, b] = cost
            elif a not in values or b not in values:
                free, known = (b, a) if a in values else (a, b)
                objective[free] = objective.get(free, 0) + cost * values[known]
        return self.replaced(
            variables=self.variables.without(values),
            rows=self.rows.fixed(values),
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
        from polyrep.model.integer_arrays import over_one_denominator

        variables = self.variables
        values = [exact(point.get(name, 0)) for name in variables.names]
        for name, value in compress(zip(variables.names, values, strict=True), variables.integer):
            if value.denominator > 1:
                return f"{name} is integer"
        scaled = over_one_denominator(values)
        for rows in (self.rows, self.bounds):
            for i in rows.matrix.violated(*scaled).tolist():
                return f"{rows.names[i]}: {rows[i].inequality}"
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
        shown = [(row.inequality, row.name) for row in self.rows[:MOST_ROWS]]
        yield Listing(["subject to", ""], shown, length=len(self.rows))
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


def _require_distinct(kind: str, names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        name, count = next(each for each in Counter(names).items() if each[1] > 1)
        raise InputError(f"the {kind} name {name!r} is used {count} times")
