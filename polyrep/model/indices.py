"""The indices in the variables' names, and which are ordered, like time, or interchangeable.

`x_1_2`, `x[1,2]` and `x(1,2)` each have the *stem* x and two indices. The indices of all stems fall
into *axes*: the second index of x and the only one of z may both be the period. The rows tell which
belong together, and of what kind each axis is. Nothing proved rests on these guesses.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, combinations
from typing import Any, Literal, NamedTuple, cast, get_args

from polyrep.base.errors import InputError
from polyrep.base.limits import check_time
from polyrep.base.messages import unknown
from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Integers
from polyrep.model.invariance import MOSTLY, Invariance
from polyrep.model.polytope_hints import Grid

Value = int | str
Kind = Literal["ordered", "interchangeable", "fixed"]
"""The values of a "fixed" axis each play a part of their own, as the nodes of a given graph do."""

Overrides = Mapping[str, str]
"""The kinds that a user states: `{"x:2": "ordered"}` for one index of x, `{"x": ...}` for all."""

NO_INDICES = (
    "no variable has an index in its name; name them like x_1, x_1_2, x[1,2] or x(1,2), or give "
    "them indices in the modelling library"
)

_PART = re.compile(r"""[\[(](?:'[^']*'|"[^"]*"|[^\])])+[\])]|[0-9]+|[{}]""")
"""Indices in brackets, a number, or a brace, which a template must double."""
_IN_BRACKETS = re.compile(
    r"""(?P<lead>(?:,[_ ]?)?)(?:(?P<quote>['"])(?P<word>[^\W\d][\w ]*)(?P=quote)"""
    r"""|(?P<any>'[^']*'|"[^"]*"|[^\][(),]+))"""
)
"""PuLP writes `,_` for a comma. It quotes all words, and Pyomo only the awkward ones."""
_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")
_WORDS = re.compile(r"[^\W_]+(?:_(?:[^\W\d_]+|[0-9]+))+")
"""A name such as `ship_Oslo_3`."""
_FIELD = re.compile(r"\{(?::0[0-9]+d)?\}")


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
        return _FIELD.split(self.template)[0].rstrip("_#[('\"") or self.template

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
            for name in formulation.index
            for template, values in _readings(name)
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
            with suppress(KeyError):
                image = stem.variable([images[v] if own == axis else v for own, v in pairs])
                if image in self.variables:
                    renamed[name] = image
        return renamed

    def shift(self, axis: int, by: int = 1) -> dict[str, str]:
        """Move an ordered axis on, or back, as far as there are variables."""
        values = self.axes[axis].values
        earlier, later = values[: -abs(by) or None], values[abs(by) :]
        pairs = zip(earlier, later, strict=True) if by > 0 else zip(later, earlier, strict=True)
        return self.renaming(axis, dict(pairs))

    def exchanges(self, axis: int) -> list[dict[str, str]]:
        """Give renamings that generate all permutations of an axis."""
        values = self.axes[axis].values
        orders = (values[1::-1] + values[2:], values[1:] + values[:1])
        return [self.renaming(axis, dict(zip(values, each, strict=True))) for each in orders]

    def of_kind(self, kind: Kind) -> list[int]:
        return [k for k, axis in enumerate(self.axes) if axis.kind == kind]

    def places(self, axis: int) -> list[str]:
        """Say where an axis occurs, as `Overrides` would: `x:2`, or `z` for all its indices."""
        places = (
            stem.name if set(stem.axes) == {axis} else f"{stem.name}:{position + 1}"
            for stem in self.stems.values()
            for position, own in enumerate(stem.axes)
            if own == axis
        )
        return list(dict.fromkeys(places))

    def grid(self) -> Grid | None:
        """Lay the variables out with a column for each value of the longest ordered axis."""
        ordered = self.of_kind("ordered")
        axis = max(ordered, key=lambda k: len(self.axes[k].values), default=-1)
        rows: dict[str, dict[Value, str]] = defaultdict(dict)
        for name, (stem, values) in self.variables.items():
            if stem.axes.count(axis) == 1:
                at = stem.axes.index(axis)
                pattern = _FIELD.sub("{}", stem.template).format(
                    *values[:at], "*", *values[at + 1 :]
                )
                rows[pattern][values[at]] = name
        if not rows:
            return None
        columns = self.axes[axis].values
        table = [(label, [row.get(x, "") for x in columns]) for label, row in rows.items()]
        return Grid("", list(map(str, columns)), table)

    def to_json(self) -> list[dict[str, Any]]:
        return [
            {"places": self.places(k), "kind": axis.kind, "values": list(axis.values)}
            for k, axis in enumerate(self.axes)
        ]


def variable_name(template: str, values: Iterable[Value], increasing: Sequence[int] | None) -> str:
    """Fill in a stem's indices. Those at the positions of `increasing` may come in either order."""
    filled = list(values)
    if increasing:
        low, high = increasing
        filled[low], filled[high] = in_order((filled[low], filled[high]))
    return template.format(*filled)


def in_order(values: Iterable[Value]) -> tuple[Value, ...]:
    """Sort the values of an index, with the numbers before the words.

    Example:
        >>> in_order({10, "a", 9})
        (9, 10, 'a')
    """
    return tuple(sorted(values, key=lambda value: (isinstance(value, str), value)))


_Reading = tuple[str, tuple[Value, ...]]
"""A template, and the indices that make a name of it."""
_Place = tuple[str, int]
"""A template, and the position of one of its indices."""


def split_name(name: str) -> _Reading:
    """Give a name's template and its indices: the numbers in it, and whatever is in brackets.

    Example:
        >>> split_name("unit[north].on_3")
        ('unit[{}].on_{}', ('north', 3))
    """
    texts = []

    def in_brackets(match: re.Match[str]) -> str:
        texts.append(match["word"] or match["any"])
        return match.expand(r"\g<lead>\g<quote>{}\g<quote>")

    def part(match: re.Match[str]) -> str:
        return match[0] * 2 if match[0] in "{}" else _IN_BRACKETS.sub(in_brackets, match[0])

    return _PART.sub(part, name), tuple(map(_value, texts))


def _value(text: str) -> Value:
    return int(text) if _INTEGER.fullmatch(text) else text


def _readings(name: str) -> Iterator[_Reading]:
    """Yield the plain reading, and then those that only the other names can confirm."""
    template, values = split_name(name)
    yield template, values
    texts = list(map(str, values))
    if all(re.fullmatch("[0-9]{1,18}", x) for x in texts) and any(len(x) > 1 for x in texts):
        fields = (f"{{:0{len(x)}d}}" if len(x) > 1 else "{}" for x in texts)
        if template.count("{") == len(texts):
            yield template.format(*fields), tuple(map(int, texts))
    if _WORDS.fullmatch(name):
        stem, *parts = name.split("_")
        if not all(part.isdigit() for part in parts):
            yield stem + "_{}" * len(parts), tuple(map(_value, parts))


def _parsed(formulation: Formulation) -> dict[str, _Reading]:
    """Read `x_10` like any `x_09`, and the word in `y_Oslo` as an index if it has peers."""
    readings = {name: list(_readings(name)) for name in formulation.index}
    confirmed = {each[0][0] for each in readings.values()}  # So `x_depot` is read like `x_1`.
    words: dict[_Place, set[Value]] = defaultdict(set)
    for (_, plain), *others in readings.values():
        for template, values in others:
            if "{:0" in template and values != plain:
                confirmed.add(template)
            for position, value in enumerate(values):
                if isinstance(value, str):
                    words[template, position].add(value)
    places = Counter(word for each in words.values() for word in each)
    # Two words, as in `y_on` and `y_off`, name two stems, unless they index something else too.
    confirmed |= {
        template
        for (template, _), each in words.items()
        if len(each) > 2 or (len(each) == 2 and all(places[word] > 1 for word in each))
    }
    return {
        name: next(x for x in reversed(each) if x[0] in confirmed)
        for name, each in readings.items()
    }


def read_indices(
    formulation: Formulation, overrides: Overrides | None = None, points: Integers | None = None
) -> Indexing:
    """Find the stems and the axes. A list of `points`, with a leading 1, may stand in for rows."""
    invariance = Invariance(formulation, points)
    stems = _stems(list(_parsed(formulation).values()), invariance)
    count = len({axis for stem in stems.values() for axis in stem.axes})
    indexing = Indexing(stems, (Axis(()),) * count, {}).on(formulation)
    stated = _stated_kinds(indexing, overrides or {})
    axes = (_judged(indexing, k, invariance) for k in range(count))
    return replace(
        indexing, axes=tuple(x._replace(kind=stated.get(k, x.kind)) for k, x in enumerate(axes))
    )


def _stems(parsed: Sequence[_Reading], invariance: Invariance) -> dict[str, Stem]:
    """Join the places that hold pairs of one set, that go together in the rows, or look alike."""
    tuples = defaultdict(list)
    for template, values in parsed:
        tuples[template].append(values)
    ranges = {
        (template, position): set(column)
        for template, each in tuples.items()
        for position, column in enumerate(zip(*each, strict=True))
    }
    axes, increasing = _Axes(ranges), {}
    for template, each in tuples.items():
        for first, second in combinations(range(len(each[0])), 2):
            pairs = {(values[first], values[second]) for values in each}
            if _are_pairs_of_one_set(pairs):
                axes.join((template, first), (template, second))
                if all(in_order(pair) != pair[::-1] for pair in pairs):
                    increasing[template] = (first, second)
                elif all(in_order(pair) != pair for pair in pairs):
                    increasing[template] = (second, first)
    axes.join_by_rows(_nestings(parsed, invariance.signs, ranges))
    numbers = {x: k for k, x in enumerate(dict.fromkeys(map(axes.of.__getitem__, ranges)))}
    return {
        template: Stem(
            template,
            tuple(numbers[axes.of[template, position]] for position in range(len(each[0]))),
            increasing.get(template),
        )
        for template, each in tuples.items()
    }


def _are_pairs_of_one_set(pairs: set[tuple[Value, Value]]) -> bool:
    """Whether they are edges, which pair no value with itself, or intervals, which all rise."""
    firsts, seconds = map(set, zip(*pairs, strict=True))
    if firsts.isdisjoint(seconds):
        return False
    directions = {in_order(pair) == pair for pair in pairs if pair[0] != pair[1]}
    return all(i != j for i, j in pairs) or (firsts == seconds and len(directions) == 1)


_Nestings = Mapping[tuple[_Place, _Place], Mapping[object, list[bool]]]
"""For two places and each kind of row: in which rows the one has all values of the other."""


def _nestings(
    parsed: Sequence[_Reading],
    rows: Iterable[Mapping[int, bool]],
    ranges: Mapping[_Place, set[Value]],
) -> _Nestings:
    nested: dict[tuple[_Place, _Place], dict[object, list[bool]]] = defaultdict(dict)
    for row in rows:
        check_time()
        found = defaultdict(set)
        for j in row:
            template, values = parsed[j]
            for position, value in enumerate(values):
                found[template, position].add(value)
        kind = frozenset((parsed[j][0], sign) for j, sign in row.items())
        partial = sorted(place for place in found if len(found[place]) < len(ranges[place]))
        for one, other in combinations(partial, 2):
            if one[0] != other[0]:
                is_nested = found[one] <= found[other] or found[other] <= found[one]
                nested[one, other].setdefault(kind, []).append(is_nested)
    return nested


class _Axes:
    """The places, joined step by step into axes."""

    def __init__(self, ranges: Mapping[_Place, set[Value]]) -> None:
        self._ranges = ranges
        self.of = {place: frozenset([place]) for place in ranges}

    def join(self, one: _Place, other: _Place) -> None:
        joined = self.of[one] | self.of[other]
        self.of.update(dict.fromkeys(joined, joined))

    def join_by_rows(self, nestings: _Nestings) -> None:
        """The best evidence comes first, and a weaker one must not merge two indices of a stem."""
        support = {
            pair: sum(sum(x) for x in kinds.values() if sum(x) >= max(2, MOSTLY * len(x)))
            for pair, kinds in nestings.items()
        }
        for one, other in sorted(support, key=support.__getitem__, reverse=True):
            clashes = self._clashes(one, other)
            if support[one, other] and all(self._ranges[a] == self._ranges[b] for a, b in clashes):
                self.join(one, other)
        # Where the rows are too few to tell, like ranges decide, unless all their values meet.
        apart = {
            (one, other)
            for (one, other), kinds in nestings.items()
            if max(map(len, kinds.values())) >= len(self._ranges[one]) * len(self._ranges[other])
        }
        for difference in (0, 1):
            for one, other in combinations(sorted(self._ranges), 2):
                check_time()
                is_alike = len(self._ranges[one] ^ self._ranges[other]) == difference
                if is_alike and (one, other) not in apart and not self._clashes(one, other):
                    self.join(one, other)

    def _clashes(self, one: _Place, other: _Place) -> list[tuple[_Place, _Place]]:
        """The indices of one stem that would share an axis if these places did."""
        if other in self.of[one]:
            return []
        return [(a, b) for a in self.of[one] for b in self.of[other] if a[0] == b[0]]


def _judged(indexing: Indexing, axis: int, invariance: Invariance) -> Axis:
    """Tell an axis's kind by what the rows that tie several of its values together allow."""
    values = indexing.axes[axis].values
    if len(values) < 2:
        return Axis(values, "fixed", True)
    exchanges = indexing.exchanges(axis)
    if all(map(invariance.is_symmetry, exchanges)):
        return Axis(values, "interchangeable", True)
    own = [
        {value for k, value in zip(stem.axes, indices, strict=True) if k == axis}
        for stem, indices in indexing.variables.values()
    ]
    ties = [row for row in invariance.signs if len({*chain(*(own[j] for j in row))}) > 1]
    if all(invariance.keeps_signs(each, ties) for each in exchanges):
        return Axis(values, "interchangeable")
    is_run = isinstance(values[-1], int) and values[-1] - int(values[0]) < len(values)
    if is_run and invariance.repeats(indexing.shift(axis), ties):
        return Axis(values, "ordered")
    return Axis(values)


def _stated_kinds(indexing: Indexing, overrides: Overrides) -> dict[int, Kind]:
    axes: dict[str, list[int]] = defaultdict(list)
    for stem in indexing.stems.values():
        for position, axis in enumerate(stem.axes, start=1):
            for key in (stem.name, f"{stem.name}:{position}"):
                axes[key].append(axis)
    stated: dict[int, Kind] = {}
    for key, kind in overrides.items():
        if key not in axes:
            raise InputError(unknown("index", key, axes) if axes else NO_INDICES)
        if kind not in get_args(Kind):
            raise InputError(f"the index {key}: {unknown('kind', kind, get_args(Kind))}")
        for axis in axes[key]:
            if kind == "ordered" and isinstance(indexing.axes[axis].values[-1], str):
                raise InputError(f"the index {key} cannot be ordered: its values are no integers")
            if stated.setdefault(axis, cast(Kind, kind)) != kind:
                places = ", ".join(indexing.places(axis))
                raise InputError(f"the index of {places} cannot be {stated[axis]} and {kind}")
    return stated
