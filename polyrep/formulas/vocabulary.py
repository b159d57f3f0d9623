"""The words in which a model's formulas are written: its stems, its axes and its parameters."""

import re
from collections.abc import Iterable, Mapping, Sequence
from keyword import iskeyword
from typing import Any, NamedTuple

import numpy as np

from polyrep.formulas.expressions import Affine, Cardinality, Interval, Name, Node, minus, plus
from polyrep.formulas.parameters import Numbers, Parameters, Role
from polyrep.model.indices import Indexing, Value

_RESERVED = (
    "instance point options chosen member where each len sum min max inequalities separate family "
    "Indexed between by_index choices disjoint_sets exact in_order total violated "
    "combinations permutations Fraction sympy inequality conditions families"
)
"""The names that a written file uses for itself."""


class Ground(NamedTuple):
    """The set of an axis's values, and their number."""

    values: Node
    size: Node


class Vocabulary:
    """What all cases of one model share. `samples` are some of them, by numbers and indexing.

    Attributes:
        counts: The parameters that may occur beside lengths and sizes of sets.
        positive: The sizes and counts that are at least 1 in all the samples.
        data: Those that may occur as coefficients.
        axis_of: For a parameter that is a list, the axis that it runs along.
        definitions: Python code for each name, from `instance`, in the order of need.
    """

    def __init__(
        self,
        indexing: Indexing,
        parameters: Parameters,
        roles: Mapping[str, Role],
        samples: Sequence[tuple[Numbers, Indexing]],
    ) -> None:
        self.indexing, self._samples = indexing, samples
        self.taken = set(_RESERVED.split())
        self._names = {x: self._claimed([x]) for x in roles if roles[x] != "seed"}
        self.stems = {stem: self._claimed([stem.name]) for stem in indexing.stems.values()}
        lists = [x for x in self._names if isinstance(parameters.numbers[x], tuple)]
        axes = {name: self._axis_along(name) for name in lists}
        self.axis_of = {self._names[x]: axis for x, axis in axes.items() if axis is not None}
        usable = [x for x in self._names if axes.get(x, 0) is not None]
        self.data = [self._names[x] for x in usable if roles[x] == "data"]
        self.counts = [self._names[x] for x in usable if self._counts(x, roles[x])]
        self.positive = [
            self._names[x]
            for x in usable
            if roles[x] != "data" and all(np.min(numbers[x]) >= 1 for numbers, _ in samples)
        ]
        self.definitions: dict[Name, str] = {}
        for name in (x for x in usable if x not in lists):
            code = parameters.source(name)
            self.definitions[self._names[name]] = (
                f"exact({code})" if roles[name] == "data" else code
            )
        self._measures: dict[Name, tuple[int, str]] = {}
        sizes = [x for x in usable if roles[x] == "size"]
        self.grounds = [
            self._ground(k, sizes, [parameters.source(x) for x in lists if axes[x] == k])
            for k in range(len(indexing.axes))
        ]
        for name, axis in axes.items():
            if axis is not None:
                self.definitions[self._names[name]] = parameters.source(name)

    def is_symmetric(self, axis: int) -> bool:
        """Whether all orders of the axis's values give the same model, in every case."""
        return self.indexing.axes[axis].is_symmetric and axis not in self.axis_of.values()

    def fits(self, numbers: Numbers, indexing: Indexing) -> bool:
        """Whether a case has every axis and parameter, and its lists are as long as their axes."""
        sizes = [len(axis.values) for axis in indexing.axes]
        return all(sizes) and all(
            key in numbers
            and (name not in self.axis_of or len(numbers[key]) == sizes[self.axis_of[name]])
            for key, name in self._names.items()
        )

    def values(self, numbers: Numbers, indexing: Indexing) -> dict[Name, Any]:
        """Give the value of each name in one case."""
        found = {name: numbers[key] for key, name in self._names.items()}
        for name, (axis, measure) in self._measures.items():
            values = indexing.axes[axis].values
            found[name] = {
                "set": values,
                "size": len(values),
                "first": values[0],
                "last": values[-1],
            }[measure]
        return found

    def _claimed(self, wishes: Iterable[str]) -> Name:
        name = unused_name(wishes, self.taken)
        self.taken.add(name.name)
        return name

    def _counts(self, name: str, role: Role) -> bool:
        """A small datum, such as the k in "at most k", may count indices too."""
        return role == "structure" or (
            role == "data"
            and all(
                isinstance(numbers[name], int)
                and numbers[name] <= max(len(x.values) for x in indexing.axes)
                for numbers, indexing in self._samples
            )
        )

    def _axis_along(self, name: str) -> int | None:
        for axis in range(len(self.indexing.axes)):
            if all(len(x[name]) == len(each.axes[axis].values) for x, each in self._samples):
                return axis
        return None

    def _ground(self, axis: int, sizes: Sequence[str], lists: Sequence[str]) -> Ground:
        """Name an axis by the parameters if they tell its values, and else ask the variables."""
        every = [indexing.axes[axis].values for _, indexing in self._samples]
        is_ordered = self.indexing.axes[axis].kind == "ordered"
        letters = "TNHM" if is_ordered else "nNMK"
        if len({values[0] for values in every}) == 1 and all(map(_is_interval, every)):
            first, lasts = Affine((), int(every[0][0])), [int(values[-1]) for values in every]
            for name in sizes:
                offsets = {a - x[name] for a, (x, _) in zip(lasts, self._samples, strict=True)}
                if len(offsets) == 1 and len(set(lasts)) > 1:
                    return _between(first, plus(self._names[name], offsets.pop()))
            if lists:
                size = self._measure(letters, axis, "size", f"len({lists[0]})")
                return _between(first, plus(size, first.constant - 1))
        places = [(x, k) for x in self.stems for k, own in enumerate(x.axes) if own == axis]
        found = " | ".join(f"{self.stems[stem].name}.values(instance, {k})" for stem, k in places)
        if is_ordered:
            start = self._measure(["t0"], axis, "first", f"min({found})")
            return _between(start, self._measure(letters, axis, "last", f"max({found})"))
        values = self._measure("NMKJ", axis, "set", f"in_order({found})")
        return Ground(values, Cardinality(values))

    def _measure(self, letters: Iterable[str], axis: int, measure: str, code: str) -> Name:
        name = self._claimed(letters)
        self._measures[name], self.definitions[name] = (axis, measure), code
        return name


def _between(first: Node, last: Node) -> Ground:
    return Ground(Interval(plus(first), plus(last)), minus(last, first, 1))


def _is_interval(values: Sequence[Value]) -> bool:
    return isinstance(values[-1], int) and values[-1] - int(values[0]) == len(values) - 1


def unused_name(wishes: Iterable[str], taken: set[str]) -> Name:
    """Give the first wish that is free, as a Python name, or else the first with a number."""
    plain = [re.sub(r"\W+|^(?=\d)", "_", wish, flags=re.ASCII).strip("_") for wish in wishes]
    plain = [x if x[:1].isalpha() else f"x{x}" for x in plain]
    numbered = (f"{plain[0]}{k}" for k in range(1, len(taken) + 2))
    return Name(next(x for x in (*plain, *numbered) if x not in taken and not iskeyword(x)))
