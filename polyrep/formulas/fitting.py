"""Finds short formulas for numbers, and short conditions, by trying them all.

A *form* is a sum of a few features, each times ±1 or ±2. Counts may get a small constant too. Data
get none, since a formula in them must hold in any unit.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from polyrep.base.limits import check_time
from polyrep.base.rational import exact
from polyrep.formulas.expressions import Affine, Node, PositivePart, linear
from polyrep.formulas.layouts import Features
from polyrep.formulas.placements import DIGITS, Placements
from polyrep.model.integer_arrays import Flags, Floats, Positions

_MOST_FORMS = 9_000
_MOST_TERMS = 4
_MOST_ROWS = 400
"""A fit looks at so many different rows."""
_PER_TERM = 0.04
"""A formula must fit this much more of the rows for each term that it has."""
_CHANCE_PER_TERM, _CHANCE, _CHANCE_IN_DATA = 0.3, 0.7, 0.15
"""A formula must fit more than this share. Small counts often agree by chance, and data seldom."""
_SMALL_CONSTANT, _LARGEST_DENOMINATOR = 4, 10_000


@dataclass(frozen=True)
class Forms:
    """All short forms in some features, a row of `factors` each."""

    features: Features
    are_data: bool = False
    are_margins: bool = False

    @property
    def nodes(self) -> list[Node]:
        return [*self.features.own, *self.features.given]

    @property
    def factors(self) -> Floats:
        return _factors(len(self.features.own), len(self.features.given))

    @cached_property
    def lengths(self) -> Floats:
        return np.asarray(abs(self.factors).sum(axis=1))

    def table(self, placements: Sequence[Placements]) -> Floats:
        return np.concatenate([each.table(self.nodes) for each in placements])

    def form(self, number: int, constant: float = 0) -> Affine:
        factors = map(int, self.factors[number])
        return linear(zip(self.nodes, factors, strict=True), round(constant))


@cache
def _factors(own: int, given: int) -> Floats:
    """Take whole groups of forms with so many own and so many given terms, the smallest first."""

    def count(terms: tuple[int, ...]) -> int:
        pairs = zip((own, given), terms, strict=True)
        return math.prod(math.comb(2 * size + k - 1, k) if k else 1 for size, k in pairs)

    groups, total = [], 0
    for terms in sorted(product(range(_MOST_TERMS + 1), repeat=2), key=count):
        total += count(terms)
        if sum(terms) <= _MOST_TERMS + (terms[0] == 1) and total <= 2 * _MOST_FORMS:
            groups += [
                x + y for x, y in product(_vectors(own, terms[0]), _vectors(given, terms[1]))
            ]
        else:
            total -= count(terms)
    return np.array(groups, dtype=float).reshape(len(groups), own + given)


def _vectors(size: int, terms: int) -> Iterator[tuple[int, ...]]:
    for picks in combinations_with_replacement(product(range(size), (1, -1)), terms):
        vector = [0] * size
        for position, sign in picks:
            vector[position] += sign
        if sum(map(abs, vector)) == terms and max(map(abs, vector), default=0) <= 2:
            yield tuple(vector)


class Targets(NamedTuple):
    """A value for each of some placements. A formula must give the `binding` ones.

    Of rows that have the same number in `alike`, such as mirror images, it need give only one.
    """

    placements: Sequence[Placements]
    values: Floats
    binding: Flags
    alike: Positions | None = None


class Fit(NamedTuple):
    """A formula, with a score for how many rows it fits and how short it is."""

    score: float
    formula: Node


def fit(every: Sequence[Forms], targets: Targets, may_clip: bool = False) -> list[Fit]:
    """Give the constant and the formula that fit most. With `may_clip`, it may be max(0, form)."""
    tables = [forms.table(targets.placements) for forms in every]
    rows, votes = _sampled(targets, tables)
    found, formulas = [], list[Fit]()
    if (votes.values[votes.binding] == votes.anchor).all():
        constant = exact(Fraction(votes.anchor).limit_denominator(_LARGEST_DENOMINATOR))
        share = votes.shares(np.full((len(rows), 1), votes.anchor))[0]
        found.append(Fit(float(share), linear([], constant)))
    if (votes.values != votes.anchor).any():
        for forms, table in zip(every, tables, strict=True):
            for divisor in (1,) if forms.are_data else (1, 2, 4):
                formulas += _fits(forms, table[rows], votes, divisor, may_clip and forms.are_data)
    return found + sorted(formulas, key=lambda each: -each.score)[:1]


class _Votes(NamedTuple):
    """Some of the targets. The rows from one of the `starts` to the next have one vote."""

    values: Floats
    binding: Flags
    starts: Positions

    @property
    def anchor_row(self) -> int:
        return int(np.argmax(np.where(self.binding, abs(self.values), -1)))

    @property
    def anchor(self) -> float:
        return float(self.values[self.anchor_row])

    def shares(self, guesses: Floats) -> Floats:
        """For each column of guesses its share of the votes, or 0 if it misses a binding row."""
        agree = guesses == self.values[:, None]
        won = np.logical_or.reduceat(agree, self.starts)
        return np.asarray(won.mean(axis=0) * agree[self.binding].all(axis=0))


def _sampled(targets: Targets, tables: Sequence[Floats]) -> tuple[Positions, _Votes]:
    """Take the binding rows, and a sample of the others that differ."""
    alike = np.zeros(len(targets.values)) if targets.alike is None else targets.alike
    distinct = distinct_rows(np.column_stack([alike, targets.values, *tables]))
    groups = np.arange(len(alike)) if targets.alike is None else targets.alike
    ranks = np.random.default_rng(0).permutation(groups.max() + 1)[groups]
    taken = distinct[np.argsort(ranks[distinct])[:_MOST_ROWS]]
    rows = np.union1d(taken, np.flatnonzero(targets.binding))
    rows = rows[np.argsort(groups[rows], kind="stable")]
    starts = np.unique(groups[rows], return_index=True)[1]
    return rows, _Votes(targets.values[rows], targets.binding[rows], starts)


def distinct_rows(table: Floats) -> Positions:
    """Find one row of each kind. A random sum tells them apart, as sorting rows is slow."""
    weights = np.random.default_rng(0).random(table.shape[1])
    return np.unique((table * weights).sum(axis=1), return_index=True)[1]


def _fits(
    forms: Forms, table: Floats, votes: _Votes, divisor: int, may_clip: bool
) -> Iterator[Fit]:
    check_time()
    constants = np.round(divisor * votes.anchor - forms.factors @ table[votes.anchor_row], DIGITS)
    allowed = [0] if forms.are_data else np.arange(-_SMALL_CONSTANT, _SMALL_CONSTANT + 1)
    numbers = np.flatnonzero(np.isin(constants, allowed) & (forms.lengths > 0))
    values = np.round((table @ forms.factors[numbers].T + constants[numbers]) / divisor, DIGITS)
    terms = forms.lengths[numbers] + abs(constants[numbers]) / 4 + divisor / 4
    for is_clipped in (False, True) if may_clip else (False,):
        guesses = values.clip(min=0) if is_clipped else values
        # One value is matched by chance, so a formula must give another.
        is_shown = ((guesses == votes.values[:, None]) & (guesses != votes.anchor)).any(axis=0)
        scores = votes.shares(guesses) * (1 - _PER_TERM * (terms + is_clipped)) * is_shown
        by_chance = np.minimum(_CHANCE_PER_TERM * forms.lengths[numbers], _CHANCE)
        scores *= scores > (_CHANCE_IN_DATA if forms.are_data else by_chance)
        if scores.any():
            best = numbers[scores.argmax()]
            form = linear([(forms.form(best, constants[best]), Fraction(1, divisor))])
            yield Fit(float(scores.max()), PositivePart(form) if is_clipped else form)
