"""Many ways to place a layout in one case, as arrays, with the value of any expression at each.

The values are floats. They only guide the search: what it finds is tested exactly.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polyrep.formulas.cases import Case
from polyrep.formulas.expressions import (
    Affine,
    Cardinality,
    Condition,
    Contains,
    Datum,
    Extreme,
    FixedValue,
    Interval,
    Name,
    Node,
    PositivePart,
    Summation,
    Times,
    Without,
    names_in,
)
from polyrep.formulas.layouts import Layout, Quantifier
from polyrep.formulas.shapes import Example, Term
from polyrep.model.integer_arrays import Flags, Floats, Positions

DIGITS = 7
"""Values are rounded to so many decimals, so that 0.1 + 0.2 is 0.3."""

_MOST_ON_THE_WAY = 20_000
"""Of more partial placements, a sample goes on."""
_CHOICES = 8
"""So many subsets of a free stretch are tried: none, all, and random ones."""


@dataclass(frozen=True)
class Placements:
    """For each name of a layout, an index or a mask over its axis, once per placement."""

    layout: Layout
    case: Case
    count: int = 1
    columns: Mapping[Name, Any] = field(default_factory=dict)

    def at(self, rows: Positions, further: Mapping[Name, Any] = {}) -> "Placements":
        """Pick placements, and give further names a value at each of them."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Placements(self.layout, self.case, len(rows), columns | dict(further))

    def meeting(self, conditions: Iterable[Condition]) -> Flags:
        met = np.ones(self.count, dtype=bool)
        for each in conditions:
            met &= each.holds(self.value(each.of))
        return met

    def table(self, nodes: Sequence[Node]) -> Floats:
        """Give a row for each placement, with the value of each node."""
        table = np.empty((self.count, len(nodes)))
        for column, node in enumerate(nodes):
            table[:, column] = self._value(node)
        return table.round(DIGITS)

    def value(self, node: Node) -> Floats:
        return self.table([node])[:, 0]

    def _value(self, node: Node) -> Any:
        match node:
            case Name():
                return self.columns[node] if node in self.columns else float(self.case.values[node])
            case Affine(terms, constant):
                return sum((float(a) * self._value(x) for x, a in terms), float(constant))
            case Times(left, right):
                return self._value(left) * self._value(right)
            case PositivePart(of):
                return np.maximum(self._value(of), 0)
            case Cardinality(Name() as name):
                is_ours = name in self.columns
                return self.columns[name].sum(axis=1) if is_ours else len(self.case.values[name])
            case Contains(of, index):
                axis = self.layout.shape.parts[self.layout.part_of[of]].axis
                return (self.columns[of] & self.mask(Interval(index, index), axis)).sum(axis=1)
            case Datum(data, index):
                return self._entries(data, Interval(index, index), 0).sum(axis=1)
            case Summation(Datum(data), (over,)):
                return self._entries(data, over.over, 0).sum(axis=1)
            case Extreme("max", data, over):
                return np.nan_to_num(self._entries(data, over, -np.inf).max(axis=1), neginf=0)
            case Extreme("min", data, over):
                return np.nan_to_num(self._entries(data, over, np.inf).min(axis=1), posinf=0)
        raise AssertionError(node)

    def _entries(self, data: Name, over: Node, others: float) -> Floats:
        mask = self.mask(over, self.layout.vocabulary.axis_of[data])
        return np.where(mask, np.array(self.case.values[data], dtype=float), others)

    def coordinates(self, axis: int) -> Floats:
        """The axis's values, or their positions if some are words."""
        values = self.case.indexing.axes[axis].values
        return np.array(range(len(values)) if isinstance(values[-1], str) else values, dtype=float)

    def mask(self, node: Node, axis: int) -> Flags:
        """Tell for each placement which values of the axis are in a set."""
        coordinates = self.coordinates(axis)
        match node:
            case Interval(FixedValue(value), _):
                found = np.array([x == value for x in self.case.indexing.axes[axis].values])
            case Interval(first, last):
                low, high = (np.reshape(self._value(x), (-1, 1)) for x in (first, last))
                found = (low <= coordinates) & (coordinates <= high)
            case Without(ground, taken):
                found = self.mask(ground, axis) & ~self.mask(taken, axis)
            case _:
                assert isinstance(node, Name)
                found = self.columns.get(node, np.True_)
        return np.broadcast_to(found, (self.count, len(coordinates)))

    def variables(self, term: Term) -> tuple[Positions, Positions, "Placements"]:
        """List a term's variables: the placement, the column or −1, and both with the indices."""
        positions, columns = self.case.cells(term.stem)
        covered = np.ones((self.count, len(columns)), dtype=bool)
        for k, (axis, part) in enumerate(zip(term.stem.axes, term.parts, strict=True)):
            covered &= self.mask(self.layout.sets[part], axis)[:, positions[:, k]]
        if (pair := term.stem.increasing) and term.parts[pair[0]] == term.parts[pair[1]]:
            covered &= positions[:, pair[0]] < positions[:, pair[1]]
        rows, cells = np.nonzero(covered)
        indices = {
            name: self.coordinates(axis)[positions[cells, k]]
            for k, (axis, name) in enumerate(
                zip(term.stem.axes, self.layout.elements(term), strict=True)
            )
        }
        return rows, columns[cells], self.at(rows, indices)


def placed(layout: Layout, examples: Sequence[Example]) -> Placements:
    """Give the placements that some examples of one case have."""
    blank = Placements(layout, examples[0].case)
    columns: dict[Name, Any] = {}
    for name, kind, axis, _ in layout.quantifiers:
        part, coordinates = layout.part_of[name], blank.coordinates(axis)
        if kind in ("set", "choice"):
            every = np.arange(len(coordinates))
            columns[name] = np.array([np.isin(every, x.members[part]) for x in examples])
            continue
        width = 2 if layout.shape.parts[part].kind == "in" else 1
        end = min if name.name.startswith("#first") else max
        ends = [end(map(end, x.members[part : part + width])) for x in examples]
        columns[name] = coordinates[ends]
    return Placements(layout, blank.case, len(examples), columns)


def placements(
    layout: Layout, cases: Iterable[tuple[Case, int]], conditions: Iterable[Condition]
) -> Iterator[Placements]:
    """For each case, list at most so many of those that meet the conditions, up to symmetry."""
    order = {each.name: k for k, each in enumerate(layout.quantifiers, start=1)}
    ready: list[list[Condition]] = [[] for _ in range(len(order) + 1)]
    for condition in (*layout.conditions, *conditions):
        ready[max((order.get(name, 0) for name in names_in(condition)), default=0)].append(
            condition
        )
    for case, most in cases:
        source, found = np.random.default_rng(0), Placements(layout, case)
        for quantifier, tests in zip((None, *layout.quantifiers), ready, strict=True):
            if quantifier and found.count:
                found = _extended(found, quantifier, source)
            if tests and found.count:
                found = found.at(np.flatnonzero(found.meeting(tests)))
        if found.count:
            yield found.at(_sample(found.count, most, source))


def _sample(count: int, most: int, source: np.random.Generator) -> Positions:
    return np.arange(count) if count <= most else np.sort(source.choice(count, most, replace=False))


def _extended(found: Placements, quantifier: Quantifier, source: np.random.Generator) -> Placements:
    """Give one more name each of its values."""
    name, kind, axis, over = quantifier
    coordinates, layout = found.coordinates(axis), found.layout
    size, is_symmetric = len(coordinates), layout.vocabulary.is_symmetric(axis)
    options = {"end": size, "one": size, "choice": _CHOICES}.get(kind)
    options = options or (size + 1 if is_symmetric else 2 ** min(size, 40))
    rows, picks = np.divmod(_sample(found.count * options, _MOST_ON_THE_WAY, source), options)
    found = found.at(rows)
    if kind == "end":
        return found.at(np.arange(found.count), {name: coordinates[picks]})
    if kind == "choice":
        chosen = np.where(
            picks[:, None] < 2, picks[:, None], source.random((found.count, size)) < 0.5
        )
        return found.at(np.arange(found.count), {name: found.mask(over, axis) & (chosen > 0)})
    taken = np.zeros((found.count, size), dtype=bool)
    for other in (x for x in layout.quantifiers if x.axis == axis and x.name in found.columns):
        taken |= found.mask(layout.sets[layout.part_of[other.name]], axis)
    positions, used = np.arange(size), taken.sum(axis=1)
    if kind == "one":
        values: Any = coordinates[picks]
        fits = picks == used if is_symmetric else ~taken[np.arange(found.count), picks]
    elif is_symmetric:  # The next few values stand for any so many.
        values, fits = ~taken & (positions < (used + picks)[:, None]), used + picks <= size
    else:
        values = (picks[:, None] >> np.minimum(positions, 62)) % 2 > 0
        fits = ~(values & taken).any(axis=1)
    return found.at(np.flatnonzero(fits), {name: values[fits]})
