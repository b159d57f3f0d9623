"""A guess at a family, and what the cases say about its members."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyrep.formulas.cases import Case, Direction
from polyrep.formulas.conditions import NO_CONDITIONS, Conditions
from polyrep.formulas.expressions import ZERO, Affine, Condition, Node, walk
from polyrep.formulas.layouts import Layout
from polyrep.formulas.parameters import LARGEST
from polyrep.formulas.placements import DIGITS, Placements, placements
from polyrep.formulas.shapes import Term
from polyrep.model.integer_arrays import Flags, Floats

_LISTED, _UNLISTED = 15_000, 100
"""The most placements in all listed cases together, and in each other, where facets cost ranks."""


class Sample(NamedTuple):
    """Placements, and for each what is true of the left side.

    Attributes:
        least: Its least value; −∞ if there is none, or if a variable does not exist.
        has_signs: Whether its coefficients have the signs of the shape, or are 0.
        directions: Those of the facets.
        outlines: The facets' coefficients, sorted, which their mirror images share.
        totals: For each term, the sum of its coefficients.
    """

    placements: Placements
    least: Floats
    is_facet: Flags
    is_new: Flags
    has_signs: Flags
    directions: Sequence[Direction]
    outlines: Sequence[bytes]
    totals: Mapping[Term, Floats]


class Verdicts(NamedTuple):
    invalid: Flags
    facet: Flags
    new: Flags


@dataclass(frozen=True)
class Rule:
    """Says that the terms sum to at least `rhs`. A `complemented` one has x − 1 for each x.

    The `sizes` are the coefficients without their signs.
    """

    layout: Layout
    sizes: Mapping[Term, Node]
    rhs: Node = ZERO
    complemented: frozenset[Term] = frozenset()
    conditions: Conditions = NO_CONDITIONS

    def sample(self, found: Placements) -> Sample:
        case = found.case
        left_sides = np.zeros((found.count, len(case.model.variables) + 1))
        exists, has_signs, totals = np.ones(found.count, bool), np.ones(found.count, bool), {}
        for term, size in self.sizes.items():
            rows, columns, variables = found.variables(term)
            coefficients = term.sign * variables.value(size)
            left_sides[rows, columns + 1] = coefficients
            exists[rows[columns < 0]] = False
            has_signs[rows[term.sign * coefficients < 0]] = False
            totals[term] = np.bincount(rows, coefficients, found.count).astype(float)
        left_sides[:, 0] = 0
        unit = case.scale * self._denominator
        vectors = np.rint(left_sides * unit).clip(-(LARGEST**1.5), LARGEST**1.5).astype(np.int64)
        lowest, is_bounded = case.least(vectors)
        is_facet = is_bounded & exists
        least = np.where(is_facet, (lowest / (unit * case.denominator)).astype(float), -np.inf)
        is_facet[is_facet] = case.are_facets(vectors[is_facet])
        directions = case.directions(vectors[is_facet, 1:])
        is_new = is_facet.copy()
        is_new[is_facet] = [each not in case.rows for each in directions]
        outlines = [row.tobytes() for row in np.sort(vectors[is_facet])]
        return Sample(found, least, is_facet, is_new, has_signs, directions, outlines, totals)

    @cached_property
    def _denominator(self) -> int:
        sums = [x for x in walk(tuple(self.sizes.values())) if isinstance(x, Affine)]
        return math.lcm(
            *(a.denominator for x in sums for a in (x.constant, *dict(x.terms).values()))
        )

    def samples(self, cases: Sequence[Case], conditions: Iterable[Condition]) -> list[Sample]:
        return list(self.each_sample(cases, conditions))

    def each_sample(
        self, cases: Sequence[Case], conditions: Iterable[Condition]
    ) -> Iterator[Sample]:
        share = _LISTED // max(1, sum(case.is_listed for case in cases))
        shares = [(case, share if case.is_listed else _UNLISTED) for case in cases]
        return map(self.sample, placements(self.layout, shares, conditions))

    def least(self, sample: Sample) -> Floats:
        """The greatest right side that is valid."""
        return np.round(sample.least - sum(sample.totals[x] for x in self.complemented), DIGITS)

    def verdicts(self, samples: Sequence[Sample]) -> Verdicts:
        room = np.concatenate([self.least(x) - x.placements.value(self.rhs) for x in samples])
        is_tight = abs(room) < 10.0 ** (1 - DIGITS)
        facet = is_tight & np.concatenate([each.is_facet for each in samples])
        new = facet & np.concatenate([each.is_new for each in samples])
        return Verdicts((room < 0) & ~is_tight, facet, new)
