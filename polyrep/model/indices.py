"""The indices in the variables' names, and which are ordered, like time, or interchangeable.

`x_1_2`, `x[1,2]` and `x(1,2)` each have the *stem* x and two indices. The indices of all stems fall
into *axes*: the second index of x and the only one of z may both be the period. The rows tell which
belong together, and of what kind each axis is. Nothing proved rests on these guesses.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from typing import Literal, NamedTuple, get_args

from polyrep.base.components import components
from polyrep.base.errors import InputError
from polyrep.base.limits import check_time
from polyrep.base.messages import unknown
from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Integers

Value = int | str
Kind = Literal["ordered", "interchangeable", "fixed"]
"""The values of a "fixed" axis each play a part of their own, as the nodes of a given graph do."""

Overrides = Mapping[str, str]
"""The kinds that a user states: `{"x:2": "ordered"}` for one index of x, `{"x": ...}` for all."""

NO_INDICES = (
    "no variable has an index in its name; name them like x_1, x_1_2, x[1,2] or x(1,2), or give "
    "them indices in the modelling library"
)

_BRACKETED = re.compile(r"(?P<stem>[^\[(]+)[\[(](?P<indices>.+)[])]")
_APPENDED = re.compile(r"(?P<stem>.*?[^0-9])(?P<indices>[0-9]+(?:[_#,.][0-9]+)*)")
_IN_BRACKETS = re.compile(r"[^\][(),'\"\s_](?:[^\][(),'\"]*[^\][(),'\"\s_])?")
_DIGITS = re.compile("[0-9]+")
_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")

_MOSTLY = 0.9
"""A rule that holds for this share of the rows holds but for their ends and exceptions."""


class Stem(NamedTuple):
    """The variables whose names differ only in their indices.

    Attributes:
        template: Their names, with `{}` for each index.
        axes: The axis of each index.
        increasing: Two positions whose values always rise, as for the edges of a graph.
    """

    template: str
    axes: tuple[int, ...]
    increasing: tuple[int, int] | None = None

    @property
    def name(self) -> str:
        return re.split(r"[_#\[(]*\{\}", self.template)[0].format() or self.template

    def variable(self, values: Iterable[Value]) -> str:
        return variable_name(self.template, values, self.increasing)


class Axis(NamedTuple):
    """The values of an index. It `is_symmetric` if exchanging them changes no number either."""

    values: tuple[Value, ...]
    kind: Kind = "fixed"
    is_symmetric: bool = False


@dataclass(frozen=True)
class Indexing:
    """A formulation's stems and axes, and for each variable by name its stem and its indices."""

    stems: Mapping[str, Stem]
    axes: tuple[Axis, ...]
    variables: Mapping[str, tuple[Stem, tuple[Value, ...]]]

    def on(self, formulation: Formulation) -> "Indexing":
        """Give the same stems and kinds for another size of the model. Other stems are left out."""
        variables = {
            name: (self.stems[template], values)
            for name, (template, values) in _parsed(formulation).items()
            if template in self.stems
        }
        found: list[set[Value]] = [set() for _ in self.axes]
        for stem, values in variables.values():
            for axis, value in zip(stem.axes, values, strict=True):
                found[axis].add(value)
        axes = (
            axis._replace(values=in_order(each))
            for axis, each in zip(self.axes, found, strict=True)
        )
        return Indexing(self.stems, tuple(axes), variables)

    def renaming(self, axis: int, images: Mapping[Value, Value]) -> dict[str, str]:
        """Rename the variables by a map of one axis's values. One without an image is left out."""
        renamed = {}
        for name, (stem, values) in self.variables.items():
            pairs = zip(stem.axes, values, strict=True)
            image = stem.variable(images.get(v, v) if own == axis else v for own, v in pairs)
            if image in self.variables:
                renamed[name] = image
        return renamed

    def shift(self, axis: int, by: int = 1) -> dict[str, str]:
        """Move an ordered axis on, as far as there are variables."""
        return self.renaming(axis, {v: int(v) + by for v in self.axes[axis].values})

    def exchanges(self, axis: int) -> list[dict[str, str]]:
        """Give renamings that generate all permutations of an axis."""
        values = self.axes[axis].values
        cycles = (values[:2], values)
        return [self.renaming(axis, dict(zip(c, c[1:] + c[:1], strict=True))) for c in cycles]

    def of_kind(self, kind: Kind) -> list[int]:
        return [k for k, axis in enumerate(self.axes) if axis.kind == kind]

    def places(self, axis: int) -> list[str]:
        """Say where an axis occurs, as `Overrides` would: `x:2`, or `z` for an only index."""
        return [
            stem.name if len(stem.axes) == 1 else f"{stem.name}:{position + 1}"
            for stem in self.stems.values()
            for position, own in enumerate(stem.axes)
            if own == axis
        ]


def variable_name(template: str, values: Iterable[Value], increasing: Sequence[int] | None) -> str:
    """Fill in a stem's indices. Those at the positions of `increasing` may come in either order."""
    filled: list = list(values)  # type: ignore[type-arg]
    if increasing:
        low, high = increasing
        filled[low], filled[high] = sorted((filled[low], filled[high]))
    return template.format(*filled)


def split_name(name: str) -> tuple[str, tuple[Value, ...]]:
    """Give a name's template and its indices. Only in brackets can an index be a word."""
    match, token = _BRACKETED.fullmatch(name), _IN_BRACKETS
    if not match:
        match, token = _APPENDED.fullmatch(name), _DIGITS
    if not match or "{" in name or "}" in name:
        return name.replace("{", "{{").replace("}", "}}"), ()
    indices = match["indices"]
    template = match["stem"] + name[match.end("stem") : match.start("indices")]
    template += token.sub("{}", indices) + name[match.end("indices") :]
    return template, tuple(int(x) if _INTEGER.fullmatch(x) else x for x in token.findall(indices))


def read_indices(
    formulation: Formulation, overrides: Overrides | None = None, points: Integers | None = None
) -> Indexing:
    """Find the stems and the axes. A list of `points`, with a leading 1, may stand in for rows."""
    parsed = _parsed(formulation)
    stems = _stems(parsed, formulation)
    count = len({axis for stem in stems.values() for axis in stem.axes})
    indexing = Indexing(stems, (Axis(()),) * count, {}).on(formulation)
    evidence = _Evidence(formulation, indexing, points)
    stated = _stated_kinds(indexing, overrides or {})
    axes = (
        axis._replace(kind=stated.get(k) or evidence.kind(k), is_symmetric=evidence.is_symmetric(k))
        for k, axis in enumerate(indexing.axes)
    )
    return replace(indexing, axes=tuple(axes))


_Parsed = Mapping[str, tuple[str, tuple[Value, ...]]]
_Place = tuple[str, int]
"""A template, and the position of one of its indices."""


def _parsed(formulation: Formulation) -> _Parsed:
    return {name: split_name(name) for name in formulation.index}


def in_order(values: Iterable[Value]) -> tuple[Value, ...]:
    """Sort the values of an index, with the numbers before the words.

    Example:
        >>> in_order({10, "a", 9})
        (9, 10, 'a')
    """
    return tuple(sorted(values, key=lambda value: (isinstance(value, str), value)))


def _stems(parsed: _Parsed, formulation: Formulation) -> dict[str, Stem]:
    """Join the places that hold pairs of one set, or that go together in the rows."""
    tuples = defaultdict(list)
    for template, values in parsed.values():
        tuples[template].append(values)
    ranges = {
        (template, position): set(column)
        for template, each in tuples.items()
        for position, column in enumerate(zip(*each, strict=True))
    }
    joined, increasing = [*_joined_by_rows(parsed, formulation, ranges)], {}
    for template, each in tuples.items():
        for first, second in combinations(range(len(each[0])), 2):
            pairs = {(values[first], values[second]) for values in each}
            if _are_pairs_of_one_set(pairs):
                joined.append(((template, first), (template, second)))
                if all(in_order(pair) == pair for pair in pairs):
                    increasing[template] = (first, second)
                elif all(in_order(pair) != pair for pair in pairs):
                    increasing[template] = (second, first)
    places = list(ranges)
    edges = [(places.index(one), places.index(other)) for one, other in joined]
    axis = {places[j]: k for k, each in enumerate(components(len(places), edges)) for j in each}
    return {
        template: Stem(
            template,
            tuple(axis[template, position] for position in range(len(each[0]))),
            increasing.get(template),
        )
        for template, each in tuples.items()
    }


def _are_pairs_of_one_set(pairs: set[tuple[Value, Value]]) -> bool:
    """Whether the two ranges overlap and yet no value is paired with itself, as for edges."""
    firsts, seconds = zip(*pairs, strict=True)
    is_mixed = len({*map(type, firsts + seconds)}) > 1
    return not is_mixed and not set(firsts).isdisjoint(seconds) and all(i != j for i, j in pairs)


def _joined_by_rows(
    parsed: _Parsed, formulation: Formulation, ranges: Mapping[_Place, set[Value]]
) -> Iterator[tuple[_Place, _Place]]:
    """Yield the places of which, in one kind of row, the one has all values of the other."""
    nested = defaultdict(list)
    names = formulation.variables.names
    for row in formulation.rows.matrix.rows:
        check_time()
        found = defaultdict(set)
        for j in row.terms:
            template, values = parsed[names[j]]
            for position, value in enumerate(values):
                found[template, position].add(value)
        kind = frozenset((parsed[names[j]][0], a > 0) for j, a in row.terms.items())
        partial = sorted(place for place in found if found[place] != ranges[place])
        for one, other in combinations(partial, 2):
            if one[0] != other[0]:
                is_nested = found[one] <= found[other] or found[other] <= found[one]
                nested[one, other, kind].append(is_nested)
    for (one, other, _), answers in nested.items():
        if sum(answers) >= max(2, _MOSTLY * len(answers)):
            yield one, other
    # A model of two periods has too few rows to tell, and a list of points has none.
    told = {(one, other) for (one, other, _), answers in nested.items() if len(answers) > 1}
    only_indices = sorted(place for place in ranges if (place[0], 1) not in ranges)
    for one, other in combinations(only_indices, 2):
        if (one, other) not in told and _are_nested(ranges[one], ranges[other]):
            yield one, other


def _are_nested(one: set[Value], other: set[Value]) -> bool:
    return len(one ^ other) <= 1


_Side = tuple[frozenset[tuple[str, int]], int]
"""The terms and the right side of a `>=` row."""


class _Evidence:
    """What the rows, or the points, say about each axis."""

    def __init__(
        self, formulation: Formulation, indexing: Indexing, points: Integers | None
    ) -> None:
        self._model, self._indexing, self._points = formulation, indexing, points

    @cached_property
    def _sides(self) -> set[_Side]:
        names, (sides, _) = self._model.variables.names, self._model.rows.matrix.sides()
        return {(frozenset((names[j], a) for j, a in x.terms.items()), x.rhs) for x in sides.rows}

    def kind(self, axis: int) -> Kind:
        """Only the signs count, and only in the rows that tie several values together."""
        indexing, values = self._indexing, self._indexing.axes[axis].values
        ties = {
            (frozenset((name, 1 if a > 0 else -1) for name, a in terms), 0)
            for terms, _ in self._sides
            if len({value for name, _ in terms for value in self._values(name, axis)}) > 1
        }
        if len(values) < 2:
            return "fixed"
        if all(self._keeps(each, ties) for each in indexing.exchanges(axis)):
            return "interchangeable"
        if isinstance(values[-1], str) or values[-1] - int(values[0]) >= len(values):
            return "fixed"
        moved = list(_renamed(ties, indexing.shift(axis)))
        return "ordered" if sum(map(ties.__contains__, moved)) >= len(moved) / 2 else "fixed"

    def is_symmetric(self, axis: int) -> bool:
        variables, index = self._model.variables, self._model.index
        kinds = [*zip(variables.ranges, variables.integer.tolist(), strict=True)]
        return all(
            self._keeps(each, self._sides)
            and all(kinds[index[old]] == kinds[index[new]] for old, new in each.items())
            for each in self._indexing.exchanges(axis)
        )

    def _values(self, name: str, axis: int) -> Iterator[Value]:
        stem, values = self._indexing.variables[name]
        return (value for own, value in zip(stem.axes, values, strict=True) if own == axis)

    def _keeps(self, renaming: Mapping[str, str], sides: set[_Side]) -> bool:
        """Whether a renaming permutes the variables, these rows and any points."""
        index = self._model.index
        if len(renaming) < len(index) or not all(x in sides for x in _renamed(sides, renaming)):
            return False
        if self._points is None:
            return True
        moved = self._points[:, [0, *(index[renaming[name]] + 1 for name in index)]]
        return set(map(tuple, moved.tolist())) == set(map(tuple, self._points.tolist()))


def _renamed(sides: Iterable[_Side], renaming: Mapping[str, str]) -> Iterator[_Side]:
    """Yield the image of each row whose variables all have one."""
    for terms, rhs in sides:
        check_time()
        if all(name in renaming for name, _ in terms):
            yield frozenset((renaming[name], a) for name, a in terms), rhs


def _stated_kinds(indexing: Indexing, overrides: Overrides) -> dict[int, Kind]:
    axes: dict[str, list[int]] = defaultdict(list)
    for stem in indexing.stems.values():
        for position, axis in enumerate(stem.axes, start=1):
            for key in (stem.name, f"{stem.name}:{position}"):
                axes[key].append(axis)
    stated = {}
    for key, kind in overrides.items():
        if key not in axes:
            raise InputError(unknown("index", key, axes) if axes else NO_INDICES)
        if kind not in get_args(Kind):
            raise InputError(f"the index {key}: {unknown('kind', kind, get_args(Kind))}")
        for axis, own in product(axes[key], get_args(Kind)):
            if own == kind:
                stated[axis] = own
            if kind == "ordered" and isinstance(indexing.axes[axis].values[-1], str):
                raise InputError(f"the index {key} cannot be ordered: its values are no integers")
    return stated
