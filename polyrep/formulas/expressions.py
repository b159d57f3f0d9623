"""The parts that a formula is made of, and the rules that simplify them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from polyrep.base.rational import Rational, exact
from polyrep.model.indices import Stem, Value

Relation = Literal[">=", ">", "==", "even"]


@dataclass(frozen=True)
class Node:
    """An expression, a set or a condition."""


@dataclass(frozen=True)
class Name(Node):
    """A parameter of the model, an index, or a set. Ours start with # until they are written."""

    name: str


@dataclass(frozen=True)
class FixedValue(Node):
    """One value of a fixed axis."""

    value: Value


@dataclass(frozen=True)
class Affine(Node):
    """A sum of multiples of other nodes, and a constant. Build one with `linear`."""

    terms: tuple[tuple[Node, Rational], ...] = ()
    constant: Rational = 0


@dataclass(frozen=True)
class Times(Node):
    left: Node
    right: Node


@dataclass(frozen=True)
class PositivePart(Node):
    of: Node


@dataclass(frozen=True)
class Datum(Node):
    """An entry of a parameter that is a list."""

    data: Name
    index: Node


@dataclass(frozen=True)
class Var(Node):
    stem: Stem
    indices: tuple[Node, ...]


@dataclass(frozen=True)
class Interval(Node):
    """The integers from `first` to `last`. If both are the same node, it may be any one value."""

    first: Node
    last: Node


@dataclass(frozen=True)
class Without(Node):
    """The elements of `ground` that are not in `taken`."""

    ground: Node
    taken: Node


@dataclass(frozen=True)
class Cardinality(Node):
    of: Node


@dataclass(frozen=True)
class Contains(Node):
    """Is 1 if a set has an index, and else 0."""

    of: Name
    index: Node


@dataclass(frozen=True)
class Extreme(Node):
    """The least or the greatest entry of a list over a set, or 0 if that is empty."""

    kind: Literal["min", "max"]
    data: Name
    over: Node


@dataclass(frozen=True)
class Range(Node):
    """Indices that run over a set: one, or several that differ, in every order or only rising."""

    names: tuple[Name, ...]
    over: Node
    is_rising: bool = False


@dataclass(frozen=True)
class Summation(Node):
    body: Node
    ranges: tuple[Range, ...]


@dataclass(frozen=True)
class Condition(Node):
    """Says that an expression is at least 0, above 0, equal to 0, or even."""

    of: Affine
    relation: Relation

    def holds(self, values: Any) -> Any:
        """Whether it holds if the expression has a value, or each of an array of them."""
        if self.relation == "even":
            return values % 2 == 0
        return {">=": values >= 0, ">": values > 0, "==": values == 0}[self.relation]


ZERO, ONE = Affine(), Affine((), 1)
EMPTY = Interval(ONE, ZERO)
ENTRY = Name("#entry")
"""The index in a sum of a list's entries."""


def linear(terms: Iterable[tuple[Node, Rational]], constant: Rational = 0) -> Affine:
    """Add up multiples of nodes, with like terms collected."""
    summed: dict[Node, Rational] = defaultdict(int)
    for node, factor in terms:
        inner = node if isinstance(node, Affine) else Affine(((node, 1),))
        constant += factor * inner.constant
        for each, a in inner.terms:
            summed[each] += factor * a
    return Affine(tuple((node, exact(a)) for node, a in summed.items() if a), exact(constant))


def plus(node: Node, constant: Rational = 0) -> Affine:
    return linear([(node, 1)], constant)


def minus(left: Node, right: Node, constant: Rational = 0) -> Affine:
    return linear([(left, 1), (right, -1)], constant)


def times(left: Node, right: Node) -> Affine:
    for factor, other in ((left, right), (right, left)):
        if (number := constant_of(factor)) is not None:
            return linear([(other, number)])
    return plus(Times(left, right))


def constant_of(node: Node) -> Rational | None:
    return node.constant if isinstance(node, Affine) and not node.terms else None


def data_sum(data: Name, over: Node) -> Summation:
    return Summation(Datum(data, ENTRY), (Range((ENTRY,), over),))


def walk(node: Any) -> Iterator[Node]:
    """Yield a node, or those of a tuple, and all that they are made of."""
    if isinstance(node, Node):
        yield node
        node = tuple(getattr(node, x.name) for x in fields(node))
    if type(node) is tuple:
        for each in node:
            yield from walk(each)


def names_in(node: Any) -> set[Name]:
    return {each for each in walk(node) if isinstance(each, Name)}


def has_variable(node: Node) -> bool:
    return any(isinstance(each, Var) for each in walk(node))


def substituted(node: Any, images: Mapping[Any, Node]) -> Any:
    """Put expressions in place of some nodes, in a node or a tuple of them, and simplify."""
    return _rewritten(node, lambda x: images[x] if x in images else _simpler(x))


def _rewritten(node: Any, rule: Callable[[Node], Node]) -> Any:
    if isinstance(node, Node):
        parts = {x.name: _rewritten(getattr(node, x.name), rule) for x in fields(node)}
        return rule(replace(node, **parts))
    return tuple(_rewritten(x, rule) for x in node) if type(node) is tuple else node


def _simpler(node: Node) -> Node:
    """Simplify a node whose parts are simple already."""
    match node:
        case Affine(terms, constant):
            return linear(terms, constant)
        case Times(Affine(((only, -1),), 0) as left, right) if left == right:
            return Times(only, only)
        case Times(left, right):
            return times(left, right)
        case Cardinality(Interval(first, last)):
            return minus(last, first, 1)
        case Cardinality(Without(ground, taken)):
            return minus(_simpler(Cardinality(ground)), _simpler(Cardinality(taken)))
        case Extreme(_, data, Interval(first, last)) if minus(last, first) == ZERO:
            return Datum(data, first)
        case Extreme(_, _, over) | Contains(over, _) if _is_empty(over):
            return ZERO
        case Without(ground, taken) if _is_empty(taken):
            return ground
        case Summation(body, ranges):
            return _simpler_sum(body, ranges)
    return node


def _is_empty(node: Node, needed: int = 1) -> bool:
    """Whether a set surely has fewer elements than are `needed`."""
    span = constant_of(minus(node.last, node.first, 1)) if isinstance(node, Interval) else None
    return span is not None and span < needed


def _simpler_sum(body: Node, ranges: tuple[Range, ...]) -> Node:
    if body == ZERO or any(_is_empty(each.over, len(each.names)) for each in ranges):
        return ZERO
    kept = []
    for each in ranges:
        if isinstance(each.over, Interval) and _is_empty(each.over, 2):
            body = substituted(body, {each.names[0]: each.over.first})
        else:
            kept.append(each)
    return Summation(body, tuple(kept)) if kept else body
