"""Products of binary variables: McCormick's linearisation, and inequalities that tighten it.

The problem is to write p = a·b with linear rows. McCormick (1976) does it with p ≤ a, p ≤ b and
p ≥ a + b − 1. The relaxation gets tighter with the triangle inequalities of the Boolean quadric
polytope (Padberg 1989), and with rows multiplied by a variable or its complement: the
reformulation–linearisation technique, RLT (Sherali and Adams 1990).

Products are recognised by their rows, so all this applies to users' own linearisations too.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable


class Product(NamedTuple):
    """The variable `name` is the product of two binary ones, or the square of one.

    `caps` names the row `name` ≤ factor for each factor, and `floor` the row `name` ≥ a + b − 1.
    """

    name: str
    caps: Mapping[str, str]
    floor: str


Products = dict[str, dict[str, Product]]
"""The product of a and b is at both `[a][b]` and `[b][a]`."""

# McCormick's rows in `>=` form: the coefficients in rising order, then the right-hand side.
_CAP = (-1, 1, 0)
_FLOOR = (-1, -1, 1, -1)
_FLOOR_OF_SQUARE = (-2, 1, -1)
_MOST_TERMS = 3
"""A row with more variables is none of McCormick's."""


def linearized(
    formulation: Formulation, name: Callable[[str, str], str] = "{}*{}".format
) -> Formulation:
    """Replace each product in the objective by a variable, which `name` names from its factors."""
    if not formulation.products:
        return formulation
    variables, costs = [], {}
    rows: list[Row] = []
    for (a, b), cost in formulation.products.items():
        costs[product := name(a, b)] = cost
        variables.append(Variable(product, implied=True))
        rows += mccormick_rows(product, a, b)
    return formulation.replaced(
        variables=[*formulation.variables, *variables],
        rows=[*formulation.rows, *rows],
        objective={**formulation.objective, **costs},
        products={},
    )


def mccormick_rows(product: str, a: str, b: str) -> Iterator[Row]:
    """Yield the rows that make `product` equal a·b at binary points."""
    factors = {a: -2} if a == b else {a: -1, b: -1}
    for k, factor in enumerate(factors, start=1):
        yield Row(f"cap_{product}_{k}", Inequality({product: 1, factor: -1}, "<=", 0), "cap")
    yield Row(f"floor_{product}", Inequality({product: 1} | factors, ">=", -1), "floor")


def find_products(formulation: Formulation) -> Products:
    """Find the variables that McCormick's rows tie to a product of two others."""
    binary = {x.name for x in formulation.variables if x.binary}
    caps: dict[tuple[str, str], str] = {}
    floors = []
    for row in formulation.rows:
        written = row.inequality
        if len(written.coefficients) > _MOST_TERMS or written.sense == "==":
            continue
        side = written.oriented()
        terms = sorted(side.coefficients, key=side.coefficients.__getitem__)
        pattern = (*(side.coefficients[x] for x in terms), side.rhs)
        if not binary.issuperset(terms):
            continue
        if pattern == _CAP:
            name, factor = terms
            caps[name, factor] = row.name
        elif pattern == _FLOOR:
            a, b, name = terms
            floors.append((row.name, name, a, b))
        elif pattern == _FLOOR_OF_SQUARE:
            a, name = terms
            floors.append((row.name, name, a, a))
    products: Products = defaultdict(dict)
    for floor, name, a, b in floors:
        if (name, a) in caps and (name, b) in caps:
            found = Product(name, {a: caps[name, a], b: caps[name, b]}, floor)
            products[a][b] = products[b][a] = found
    return dict(products)


def multiples(formulation: Formulation, products: Products) -> Iterator[tuple[Row, str]]:
    """Yield each row and variable whose product needs no products beyond those that exist."""
    for row in formulation.rows:
        names = row.inequality.coefficients
        if names and row.inequality.sense != "==" and all(x in products for x in names):
            for factor in products[next(iter(names))]:
                if all(x == factor or factor in products[x] for x in names):
                    yield row, factor


def multiplied(row: Row, factor: str, complement: bool, products: Products) -> Inequality:
    """Multiply a row by `factor`, or with `complement` by 1 − `factor`: an RLT inequality."""
    side = row.inequality.oriented()
    terms: dict[str, Rational] = defaultdict(int, {factor: -side.rhs})
    for x, a in side.coefficients.items():
        terms[x if x == factor else products[x][factor].name] += a
    if not complement:
        return Inequality(terms, ">=", 0)
    rest = {x: side.coefficients.get(x, 0) - terms.get(x, 0) for x in (*side.coefficients, *terms)}
    return Inequality(rest, ">=", side.rhs)


def product_inequalities(formulation: Formulation) -> Iterator[Row]:
    """Yield the triangle and RLT inequalities on the products that a formulation has."""
    products = find_products(formulation)
    for a, partners in products.items():
        for b, c in combinations([x for x in partners if x != a], 2):
            if c not in products[b]:
                continue
            ab, ac, bc = partners[b].name, partners[c].name, products[b][c].name
            apex = Inequality({a: 1, ab: -1, ac: -1, bc: 1}, ">=", 0)
            yield Row(f"triangle({a}; {b}, {c})", apex, "triangle")
            clique = Inequality({a: 1, b: 1, c: 1, ab: -1, ac: -1, bc: -1}, "<=", 1)
            yield Row(f"triangle({a}, {b}, {c})", clique, "triangle")
    for row, factor in multiples(formulation, products):
        for complement, label in ((False, factor), (True, f"(1 - {factor})")):
            member = multiplied(row, factor, complement, products)
            yield Row(f"{row.name} * {label}", member, "row-product")
