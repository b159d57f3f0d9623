"""What a family of inequalities is written with: indexed variables, ranges and subsets."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations, islice
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, exact
from polyrep.model.indices import Value, in_order, split_name, variable_name
from polyrep.model.inequality import Inequality
from polyrep.model.instance import Instance
from polyrep.model.parser import Sense
from polyrep.subject import Subject

__all__ = [
    "Expression",
    "Indexed",
    "between",
    "by_index",
    "choices",
    "disjoint_sets",
    "exact",
    "in_order",
    "total",
    "violated",
]

Point = Mapping[str, float]
Grounds = Sequence[tuple[Sequence[Value], Sequence[int | None]]]

_FEW = 3_000
"""So many choices of sets are all tried at a point."""
_STARTS, _MOVES_PER_ELEMENT, _FIRST_SIZE = 15, 10, 3
"""The local search's starts, its patience for a gain, and the size up to which its sets start."""


class Expression:
    """A linear expression, made with `+`, `-` and `*`. Comparing two gives an `Inequality`.

    Example:
        >>> x = Indexed("x_{}")
        >>> print(x[1] + 3 * (1 - x[2]) <= 2)
        x_1 - 3 x_2 <= -1
    """

    def __init__(self, terms: Mapping[str, Rational], constant: Rational = 0) -> None:
        self._terms, self._constant = terms, constant

    def __add__(self, other: "Expression | Rational") -> "Expression":
        if not isinstance(other, Expression):
            return Expression(self._terms, self._constant + exact(other))
        terms = dict(self._terms)
        for name, a in other._terms.items():
            terms[name] = terms.get(name, 0) + a
        return Expression(terms, self._constant + other._constant)

    def __mul__(self, factor: Rational) -> "Expression":
        if isinstance(factor, Expression):
            raise InputError("a product of two variables is not linear")
        factor = exact(factor)
        return Expression({x: a * factor for x, a in self._terms.items()}, self._constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: "Expression | Rational") -> "Expression":
        return self + -other

    def __rsub__(self, other: Rational) -> "Expression":
        return -self + other

    def __ge__(self, other: "Expression | Rational") -> Inequality:
        return self._compared(">=", other)

    def __le__(self, other: "Expression | Rational") -> Inequality:
        return self._compared("<=", other)

    def _compared(self, sense: Sense, other: "Expression | Rational") -> Inequality:
        difference = self - other
        return Inequality(difference._terms, sense, -difference._constant)

    def at(self, point: Point) -> float:
        """Give its value at a point, in floating point."""
        return float(self._constant) + sum(a * point[name] for name, a in self._terms.items())


class Indexed:
    """The variables of one stem, to write inequalities with.

    Args:
        template: Their names, with `{}` for each index.
        increasing: Two positions, from 0, that may be given in either order, as for the edges of a
            graph. In the names the first has the smaller value.

    Example:
        >>> x = Indexed("x[{},{}]", increasing=(0, 1))
        >>> print(x[3, 1] + x[1, 2] <= 1)
        x[1,3] + x[1,2] <= 1
    """

    def __init__(self, template: str, increasing: tuple[int, int] | None = None) -> None:
        self._template, self._increasing = template, increasing

    def __getitem__(self, values: Value | tuple[Value, ...]) -> Expression:
        given = values if isinstance(values, tuple) else (values,)
        return Expression({variable_name(self._template, given, self._increasing): 1})

    def values(self, instance: Instance | Subject, position: int) -> set[Value]:
        """Give the values that one of the indices, counted from 0, takes in an instance."""
        subject = Subject.of(instance)
        model = None if subject.block_patterns else subject.given_model
        names = map(split_name, (model or subject.chosen_model).index)
        return {values[position] for template, values in names if template == self._template}


def total(terms: Iterable[Expression]) -> Expression:
    """Add up expressions. Unlike `sum`, it takes linear time, and gives an expression for none.

    Example:
        >>> x = Indexed("x_{}")
        >>> print(total(x[t] for t in between(1, 3)) >= 1)
        x_1 + x_2 + x_3 >= 1
    """
    summed: dict[str, Rational] = {}
    constant: Rational = 0
    for each in terms:
        constant += each._constant
        for name, a in each._terms.items():
            summed[name] = summed.get(name, 0) + a
    return Expression(summed, constant)


def between(first: int, last: int) -> range:
    """Give the integers from `first` to `last`, both included.

    Example:
        >>> list(between(2, 4))
        [2, 3, 4]
    """
    return range(first, last + 1)


def by_index(indices: Iterable[Value], entries: Iterable[object]) -> dict[Value, Rational]:
    """Give a list's entries as exact numbers, by the model's own indices.

    Example:
        >>> by_index(between(1, 2), [3, 0.1])
        {1: 3, 2: Fraction(1, 10)}
    """
    return dict(zip(indices, map(exact, entries), strict=True))


def choices(
    options: Mapping[Value, tuple[Expression | Rational, Expression | Rational]],
    point: Point | None = None,
) -> Iterator[tuple[list[Value], Expression]]:
    """Yield every subset of the indices with its sum, or for a point only that with the least sum.

    An index adds the first of its two options if it is in the subset, and else the second. So this
    separates exactly a `>=` inequality in which the choice for each index is free.

    Example:
        >>> x = Indexed("x_{}")
        >>> options = {t: (x[t], 1 - x[t]) for t in (1, 2)}
        >>> for S, chosen in choices(options, {"x_1": 0.2, "x_2": 0.9}):
        ...     print(S, chosen >= 1)
        [1] x_1 - x_2 >= 0
    """
    pairs = {index: [Expression({}) + each for each in pair] for index, pair in options.items()}
    subsets: Iterable[Iterable[Value]] = chain.from_iterable(
        combinations(pairs, size) for size in range(len(pairs) + 1)
    )
    if point is not None:
        subsets = [[i for i, (one, other) in pairs.items() if one.at(point) < other.at(point)]]
    for subset in map(list, subsets):
        yield subset, total(pair[index not in subset] for index, pair in pairs.items())


def disjoint_sets(
    grounds: Grounds,
    point: Point | None,
    member: Callable[..., Inequality],
    where: Callable[..., bool] = lambda *sets: True,
) -> Iterator[tuple[Any, ...]]:
    """Yield all choices of sets that meet a condition, or for a point some that it violates.

    For a point this is a heuristic, a local search, unless the choices are few.

    Args:
        grounds: Lists of elements, each with the sizes of the disjoint sets to take from it. None
            is any size. In place of a set of size 1 comes its element.
        point: The values of the variables by name, or None for all choices.
        member: Takes the sets, and gives their inequality.
        where: Takes the sets, and tells whether they give a member of the family.

    Example:
        >>> x = Indexed("x_{}")
        >>> clique = lambda S: total(x[i] for i in S) <= 1
        >>> list(disjoint_sets([([1, 2, 3], [None])], None, clique, lambda S: len(S) > 1))
        [([1, 2],), ([1, 3],), ([2, 3],), ([1, 2, 3],)]
    """
    sizes = [size for _, each in grounds for size in each]

    def arguments(sets: Iterable[list[Value]]) -> tuple[Any, ...]:
        check_time()
        return tuple(x[0] if size == 1 else x for x, size in zip(sets, sizes, strict=True))

    def violation(sets: Iterable[list[Value]]) -> float | None:
        assert point is not None
        given = arguments(sets)
        return _violation(member(*given), point) if where(*given) else None

    found: Iterable[_Sets] = _all_sets(grounds)
    if point is not None:
        found = list(islice(found, _FEW + 1))
        if len(found) > _FEW:
            found = _local_search(grounds, violation)
    yield from (given for given in map(arguments, found) if where(*given))


def violated(
    members: Iterable[tuple[str, Inequality]], point: Point
) -> Iterator[tuple[str, Inequality]]:
    """Keep the labelled inequalities that a point violates, in floating point.

    Example:
        >>> x = Indexed("x_{}")
        >>> [label for label, _ in violated([("a", x[1] <= 0), ("b", x[1] <= 1)], {"x_1": 0.5})]
        ['a']
    """
    return (each for each in members if _violation(each[1], point) > 0)


def _violation(inequality: Inequality, point: Point) -> float:
    excess = Expression(inequality.coefficients, -inequality.rhs).at(point)
    return {"<=": excess, ">=": -excess, "==": abs(excess)}[inequality.sense]


_Sets = list[list[Value]]


def _all_sets(grounds: Grounds) -> Iterator[_Sets]:
    if not grounds:
        yield []
        return
    (ground, (size, *sizes)), *later = grounds
    for count in range(len(ground) + 1) if size is None else [size]:
        for chosen in combinations(ground, count):
            same = [([x for x in ground if x not in chosen], sizes)] if sizes else []
            yield from ([list(chosen), *rest] for rest in _all_sets([*same, *later]))


def _local_search(
    grounds: Grounds,
    violation: Callable[[_Sets], float | None],
) -> list[_Sets]:
    """From random small sets, take each random move to a member that is violated no less.

    A state gives each element of each ground the number of its set, or None. A move exchanges two
    elements' sets, or moves one or two elements between sets of any size. Gives the best states.
    """
    source = random.Random(0)

    def start(count: int, sizes: Sequence[int | None]) -> list[int | None]:
        wished = [size or source.randint(0, _FIRST_SIZE) for size in sizes]
        fixed_first = sorted(range(len(sizes)), key=lambda k: sizes[k] is None)
        places = [*(k for k in fixed_first for _ in range(wished[k])), *[None] * count][:count]
        return source.sample(places, count)

    def moved(places: Sequence[int | None], sizes: Sequence[int | None]) -> list[int | None]:
        new, free = list(places), [None, *(k for k, size in enumerate(sizes) if size is None)]
        used = [j for j, place in enumerate(places) if place is not None] or [0]
        one, other = source.choice(used), source.randrange(len(places))
        if len(free) == 1 or source.random() < 0.5:
            new[one], new[other] = new[other], new[one]
            return new
        for j in source.sample([one, other, source.randrange(len(places))], source.randint(1, 2)):
            new[j] = source.choice(free) if new[j] in free else new[j]
        return new

    def as_sets(state: Sequence[Sequence[int | None]]) -> _Sets:
        return [
            [x for x, place in zip(ground, places, strict=True) if place == k]
            for (ground, sizes), places in zip(grounds, state, strict=True)
            for k in range(len(sizes))
        ]

    found, movable = [], [k for k, (ground, _) in enumerate(grounds) if ground]
    for _ in range(_STARTS):
        state, best = [start(len(ground), sizes) for ground, sizes in grounds], -math.inf
        moves_left = patience = _MOVES_PER_ELEMENT * sum(map(len, state))
        while moves_left := moves_left - 1:
            k = source.choice(movable)
            other = [*state[:k], moved(state[k], grounds[k][1]), *state[k + 1 :]]
            value = violation(as_sets(other))
            if value is not None and value > best:
                moves_left = patience
            if best == -math.inf or (value is not None and value >= best):
                state, best = other, -math.inf if value is None else value
        if best > 0 and as_sets(state) not in found:
            found.append(as_sets(state))
    return found
