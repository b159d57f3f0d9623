"""A shape in symbols: names for its parts, and the quantities that a formula may depend on."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import Literal, NamedTuple

from polyrep.formulas.expressions import (
    Cardinality,
    Condition,
    Contains,
    Datum,
    Extreme,
    FixedValue,
    Interval,
    Name,
    Node,
    Times,
    Without,
    data_sum,
    linear,
    minus,
    plus,
    substituted,
)
from polyrep.formulas.shapes import Shape, Term
from polyrep.formulas.vocabulary import Vocabulary


class Quantifier(NamedTuple):
    """A name that tells the members of a family apart, and the set that it is taken from.

    It is an "end" of a run, a "choice" of some indices of a run, or else "one" index or a "set".
    The last two are disjoint from the others of their axis.
    """

    name: Name
    kind: Literal["one", "set", "end", "choice"]
    axis: int
    over: Node


class Features(NamedTuple):
    """Quantities of one unit: the `own` differ from member to member, and the `given` seldom do."""

    own: Sequence[Node]
    given: Sequence[Node]


class Layout:
    """A shape's `quantifiers`, the `conditions` that keep runs in order, and its parts' `sets`.

    The parts in `singles` have just one index.
    """

    def __init__(self, shape: Shape, singles: Collection[int], vocabulary: Vocabulary) -> None:
        self.shape, self.singles, self.vocabulary = shape, singles, vocabulary
        self.quantifiers: list[Quantifier] = []
        self.conditions: list[Condition] = []
        self.sets: list[Node] = []
        self.part_of: dict[Name, int] = {}
        self._stretches: dict[int, list[Interval]] = {}
        for number, (axis, kind, label) in enumerate(shape.parts):
            ground = vocabulary.grounds[axis].values
            # Loosening a run adds a part, and must change no name.
            place = (
                f"{axis}.{sum(x.axis == axis and x.kind != 'out' for x in shape.parts[:number])}"
            )
            if kind == "label":
                self.sets.append(Interval(FixedValue(label), FixedValue(label)))
            elif kind == "set" and number in singles:
                name = self._quantified(Name(f"#one{place}"), "one", axis, ground)
                self.sets.append(Interval(name, name))
            elif kind == "set":
                self.sets.append(self._quantified(Name(f"#set{place}"), "set", axis, ground))
            elif kind == "run":
                self.sets.append(self._stretch(number, axis))
            elif kind == "in":
                stretch = self._stretch(number, axis)
                chosen = self._quantified(Name(f"#set{place}"), "choice", axis, stretch)
                self.sets += [chosen, Without(stretch, chosen)]
        for stretches in self._stretches.values():
            self.conditions.append(Condition(minus(stretches[-1].last, stretches[0].first), ">="))
        self.quantifiers.sort(key=lambda x: ["one", "set", "end", "choice"].index(x.kind))

    @property
    def terms(self) -> list[Term]:
        """The shape's terms, with those of an edge in one order only."""
        return [
            term
            for term in self.shape.terms
            if not (pair := term.stem.increasing) or term.parts[pair[0]] <= term.parts[pair[1]]
        ]

    def elements(self, term: Term) -> tuple[Name, ...]:
        """Name the indices of a term's variables. Terms of the same axes get the same names."""
        axes = term.stem.axes
        return tuple(Name(f"#index{x}.{axes[:k].count(x)}") for k, x in enumerate(axes))

    def _quantified(
        self, name: Name, kind: Literal["one", "set", "end", "choice"], axis: int, over: Node
    ) -> Name:
        self.quantifiers.append(Quantifier(name, kind, axis, over))
        self.part_of[name] = len(self.sets)
        return name

    def _stretch(self, number: int, axis: int) -> Interval:
        """The next stretch of an axis. Each has a name for its last index, and the first two."""
        ground, earlier = self.vocabulary.grounds[axis].values, self._stretches.setdefault(axis, [])
        if earlier:
            first = plus(earlier[-1].last, 1)
        else:
            first = plus(self._quantified(Name(f"#first{axis}"), "end", axis, ground))
        last = plus(self._quantified(Name(f"#last{axis}.{len(earlier)}"), "end", axis, ground))
        is_single = number in self.singles
        length = minus(last, first, 0 if is_single else 1)
        self.conditions.append(Condition(length, "==" if is_single else ">="))
        earlier.append(Interval(first, last))
        return earlier[-1]

    def counts(self, term: Term | None = None) -> Features:
        """The lengths, sizes and parameters that count. A `term` adds those of its indices."""
        own = [substituted(Cardinality(span), {}) for _, span in self._spans(term)]
        own += [Cardinality(each.name) for each in self.quantifiers if each.kind == "set"]
        counts = self.vocabulary.counts
        given: list[Node] = [x for x in counts if x not in self.vocabulary.axis_of]
        given += [x for x in self._entries(counts, term) if isinstance(x, Datum | Extreme)]
        return Features(_varying(own), _varying(given))

    def margins(self) -> list[Node]:
        """The numbers of indices before the first run, after the last, and in none of the sets."""
        return (
            _varying([substituted(Cardinality(span), {}) for _, span in self._margins()])
            + self.rests()
        )

    def rests(self) -> list[Node]:
        """For each axis with sets, the number of its indices that are in none of them."""
        found = []
        for axis, ground in enumerate(self.vocabulary.grounds):
            sizes = [(substituted(Cardinality(each), {}), -1) for each in self._sets_on(axis)]
            if linear(sizes).terms:
                found.append(linear([(ground.size, 1), *sizes]))
        return _varying(found)

    def of_choices(self) -> Iterator[Node]:
        """The numbers of the chosen indices and of the others, and whether the ends are chosen."""
        for name, kind, _, over in self.quantifiers:
            if kind == "choice" and isinstance(over, Interval):
                yield from (Cardinality(name), substituted(Cardinality(Without(over, name)), {}))
                yield from (Contains(name, over.first), Contains(name, over.last))

    def squares(self) -> list[Node]:
        """The products of sizes that count pairs of indices."""
        paired = {x for term in self.terms for x in term.stem.axes if term.stem.axes.count(x) > 1}
        sizes = [
            Cardinality(x.name) for x in self.quantifiers if x.kind == "set" and x.axis in paired
        ]
        sums = [linear([(a, 1), (b, sign)]) for a, b in combinations(sizes, 2) for sign in (1, -1)]
        return [
            Times(a, b)
            for a, b in (*combinations_with_replacement(sizes, 2), *zip(sums, sums, strict=True))
        ]

    def data(self, term: Term | None = None) -> Features:
        """The data of the parts, and the other data. A `term` adds those of its indices."""
        data, axis_of = self.vocabulary.data, self.vocabulary.axis_of
        own = list(self._entries(data, term))
        for axis, span in (*self._spans(term), *self._margins()):
            own += [data_sum(x, span) for x in data if axis_of.get(x) == axis]
        grounds = self.vocabulary.grounds
        given = [data_sum(x, grounds[axis_of[x]].values) if x in axis_of else x for x in data]
        return Features(_varying(own), given)

    def _sets_on(self, axis: int) -> list[Node]:
        parts = zip(self.shape.parts, self.sets, strict=True)
        return [each for part, each in parts if (part.axis, part.kind) == (axis, "set")]

    def _entries(self, names: Sequence[Name], term: Term | None) -> Iterator[Node]:
        """A list's entries at single indices, and its sums and extremes on sets."""
        for name in (x for x in names if x in self.vocabulary.axis_of):
            axis = self.vocabulary.axis_of[name]
            yield from (Datum(name, index) for index in self._indices_on(axis, term))
            for part, each in zip(self.shape.parts, self.sets, strict=True):
                if part.axis == axis and part.kind in ("set", "label"):
                    found = (
                        data_sum(name, each),
                        *(Extreme(x, name, each) for x in ("min", "max")),
                    )
                    yield from substituted(found, {})

    def _indices_on(self, axis: int, term: Term | None) -> list[Name]:
        pairs = zip(term.stem.axes, self.elements(term), strict=True) if term else ()
        return [index for own, index in pairs if own == axis]

    def _spans(self, term: Term | None) -> Iterator[tuple[int, Interval]]:
        """The intervals between any two ends of stretches, of the axis, or of the term's index."""
        for axis, stretches in self._stretches.items():
            ground = self.vocabulary.grounds[axis].values
            assert isinstance(ground, Interval)
            for earlier, later in combinations_with_replacement(stretches, 2):
                yield axis, Interval(earlier.first, later.last)
            for index in self._indices_on(axis, term):
                for each in (*stretches, ground):
                    yield from (
                        (axis, Interval(index, each.last)),
                        (axis, Interval(each.first, index)),
                    )

    def _margins(self) -> Iterator[tuple[int, Interval]]:
        for axis, stretches in self._stretches.items():
            ground = self.vocabulary.grounds[axis].values
            assert isinstance(ground, Interval)
            yield axis, Interval(ground.first, plus(stretches[0].first, -1))
            yield axis, Interval(plus(stretches[-1].last, 1), ground.last)


def _varying(nodes: Sequence[Node]) -> list[Node]:
    return [node for node in dict.fromkeys(nodes) if plus(node).terms]
