"""Finds short conditions that keep the wanted placements and shut out the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polyrep.base.limits import check_time
from polyrep.formulas.expressions import Condition, Relation, plus
from polyrep.formulas.fitting import Forms, distinct_rows
from polyrep.formulas.placements import DIGITS, Placements
from polyrep.model.integer_arrays import Flags, Floats, Positions

_REACH, _NEAR = 8, 2
"""The largest constants that a single count, and a sum of counts, are compared with."""
_MOST_ROWS = 250
"""Each step counts on a sample of so many different rows."""
_LONGEST, _LEAST_KEPT = 17, 0.15
"""A family whose conditions have more terms, or keep less of its facets, has the wrong shape."""
_SLACK = 5
"""Conditions may be longer by so much on the way, as later ones make earlier ones idle."""
_PER_LENGTH, FOR_ROWS = 0.88, 0.3
"""What each term of its conditions costs a family, and what it gains by having the rows too."""
_SHORT_EQUATION, _LEAST_GAIN, _MOST_KEPT = 2.6, 0.1, 0.7
"""What an equation that loses facets must be, gain and keep."""
_MOST_FOR_FACETS = 4
_PER_TERM = 0.7
"""A condition with one more term must shut out so much more to be chosen."""
_WORTHWHILE = 0.07
"""A condition for being a facet must score this share of the valid members that are none."""
_DOUBLE_CHECKS = 20


class Conditions(NamedTuple):
    """Those that define a family or make it valid, and further ones that pick out its facets."""

    needed: tuple[Condition, ...]
    for_facets: tuple[Condition, ...] = ()

    @property
    def every(self) -> tuple[Condition, ...]:
        return self.needed + self.for_facets


NO_CONDITIONS = Conditions(())


class Candidate(NamedTuple):
    """A condition, the placements that meet it, and how long it is to write."""

    condition: Condition
    met: Flags
    length: float


class _Tests:
    """Every comparison of some forms with a constant, on a `table` of the placements' features."""

    def __init__(self, forms: Forms, table: Floats, reach: int, rows: Flags) -> None:
        self._forms, self._table, self._numbers = forms, table, np.flatnonzero(rows)
        self._factors = forms.factors[rows]
        self._constants = np.arange(0, 2) if forms.are_data else np.arange(-reach, reach + 1)
        self._tests: list[tuple[Relation, int]] = [(">=", 0), (">", 0)]
        if not forms.are_data:
            relations: tuple[Relation, ...] = (">=", "==")
            self._tests = [(x, c) for x in relations for c in self._constants.tolist()]
            self._tests += [("even", 0), ("even", 1)]
        self._lengths = np.array([self._length(*test) for test in self._tests])
        self._weights, self._source = _PER_TERM**self._lengths, np.random.default_rng(0)
        self._is_sum = forms.lengths[rows] > 1
        has_own = self._factors[:, : len(forms.features.own)].any(axis=1)
        self._are_own_equations = np.outer([x == "==" for x, _ in self._tests], has_own)

    def _length(self, relation: Relation, constant: int) -> Floats:
        """How long one test of each form is, or infinity if it is not to be tried."""
        terms = abs(self._factors).sum(axis=1)
        own, given = np.hsplit(self._factors, [len(self._forms.features.own)])
        allowed = np.ones(len(terms), dtype=bool)
        if relation == "even":
            allowed = (terms <= 2) & (own >= 0).all(axis=1) & ~given.any(axis=1)
        if self._forms.are_margins:  # One may need room at an end, or have to be right at it.
            allowed = own.sum(axis=1) == 1 if relation != "even" else ~np.ones_like(allowed)
            allowed &= (terms == 1) | (relation == ">=")
        # A cap on a count seldom says more than that no case had a larger one.
        is_cap = (self._factors <= 0).all(axis=1) & (not self._forms.are_data)
        length = terms + abs(constant) / 4 + (relation == "even") + 2 * is_cap
        return np.where(allowed, length, np.inf)

    def scores(
        self, wanted: Flags, unwanted: Flags, binding: Flags | None, only_equations: bool
    ) -> Floats:
        """Score each test and form that keeps all wanted rows, or else the `binding` ones."""
        allowed = np.isfinite(self._lengths) & ~self._are_disguised(wanted)
        if only_equations:
            allowed &= self._are_own_equations & (
                binding is None or self._lengths < _SHORT_EQUATION
            )
        allowed &= self._shares(wanted if binding is None else binding, allowed) == 1
        passed = self._shares(unwanted, allowed)
        merit = allowed * (1 - passed)
        if binding is not None:  # Quinlan's gain of information.
            kept = self._shares(wanted, allowed)
            merit = (merit > 0) * kept * np.log((2 * kept + 1e-9) / (kept + passed + 1e-9))
            merit *= merit > _LEAST_GAIN * only_equations
        elif only_equations:  # All of them will be taken, so the shortest go first.
            merit = (merit > 0) * (4 + merit)
        return np.asarray(merit * self._weights)

    def _shares(self, rows: Flags, asked: Flags) -> Floats:
        """For each test and form, the share of these rows that pass, if that is `asked`."""
        shares, forms = np.zeros(asked.shape), asked.any(axis=0)
        if forms.any():
            shares[:, forms] = self._counted(rows, self._factors[forms])
        return shares

    def _counted(self, rows: Flags, factors: Floats) -> Floats:
        check_time()
        table = self._table[rows]
        values = table[self._source.permutation(distinct_rows(table))[:_MOST_ROWS]] @ factors.T
        if self._forms.are_data:
            error = 10.0**-DIGITS
            return np.array([_count(values > -error), _count(values > error)]) / len(values)
        small = values.astype(np.int16)
        thresholds = [*self._constants.tolist(), self._constants[-1] + 1]
        at_least, odd = np.array([_count(small >= c) for c in thresholds]), _count(small & 1 > 0)
        counts = [at_least[:-1], -np.diff(at_least, axis=0), len(values) - odd, odd]
        return np.asarray(np.vstack(counts) / len(values))

    def _are_disguised(self, rows: Flags) -> Flags:
        """Tell the sums in which a feature is only a constant, being the same in these rows."""
        is_constant = np.ptp(self._table[rows], axis=0) == 0
        return self._factors[:, is_constant].any(axis=1) & self._is_sum

    def candidate(self, position: int) -> Candidate:
        test, form = divmod(position, len(self._factors))
        relation, constant = self._tests[test]
        condition = Condition(plus(self._forms.form(self._numbers[form]), -constant), relation)
        values = (self._table @ self._factors[form]).round(DIGITS) - constant
        return Candidate(condition, condition.holds(values), self._lengths[test, form])


def _count(passed: Flags) -> Floats:
    return np.asarray(passed.view(np.uint8).sum(axis=0, dtype=np.uint8), dtype=float)


class Learner:
    """Picks conditions one at a time, each the best of all tests of all forms."""

    def __init__(self, every: Sequence[Forms], placements: Sequence[Placements]) -> None:
        self._tables = [forms.table(placements) for forms in every]
        self._tests = [
            _Tests(forms, table, reach, rows)
            for forms, table in zip(every, self._tables, strict=True)
            for reach, rows in ((_REACH, forms.lengths == 1), (_NEAR, forms.lengths > 1))
            if rows.any()
        ]

    def order(self) -> Positions:
        """Sort the placements by their features, so that of two mirror images one comes first."""
        return np.lexsort(np.column_stack([np.zeros(len(self._tables[0])), *self._tables]).T[::-1])

    def needed(
        self, wanted: Flags, new: Flags, invalid: Flags, slack: Flags, binding: Flags
    ) -> tuple[Condition, ...] | None:
        """Shut out the `invalid` placements, and by equations `slack` ones, but no `binding` one.

        One shape may hold several families, and its facets that are rows may be accidents. So this
        tries to keep all wanted placements, the `new` ones, or some, and weighs that with length.
        """
        tried = [
            self._greedy(wanted & new, invalid, slack, binding, is_thrifty=True),
            self._greedy(wanted & new, invalid, slack, binding, is_thrifty=False),
        ]
        if (wanted & ~new).any():
            tried.insert(0, self._greedy(wanted, invalid, slack, wanted, is_thrifty=False))

        def merit(found: list[Candidate]) -> float:
            met = _meeting(found, ~invalid)
            kept = met[wanted & new].mean() + FOR_ROWS * met[wanted].mean()
            met = _meeting(self._for_facets(wanted & met, slack & met), met)
            return worth(float(kept * (1 - slack[met].mean() / 2)), _length(found))

        possible = [each for each in tried if each is not None]
        if not possible:
            return None
        best = max(possible, key=merit) if len(possible) > 1 else possible[0]
        return tuple(each.condition for each in best)

    def _greedy(
        self, wanted: Flags, invalid: Flags, slack: Flags, binding: Flags, is_thrifty: bool
    ) -> list[Candidate] | None:
        """Give up wanted placements only if need be, or if thrifty, for a shorter condition."""
        found: list[Candidate] = []
        left = np.ones(len(wanted), dtype=bool)
        while _length(found) <= _LONGEST + _SLACK and left[wanted].mean() > _LEAST_KEPT:
            kept, wrong, unwanted = wanted & left, invalid & left, (invalid | slack) & left
            best, safe = None, self._best(kept, wrong)
            if is_thrifty and wrong.any():
                best = self._best(kept, unwanted, only_equations=True, binding=binding)
                if not safe or safe.met[wrong].any():
                    safe = None
                elif best and best.met[kept].mean() < _MOST_KEPT:  # The safe one would be the last.
                    best = None
            best = best or self._best(kept, unwanted, only_equations=True) or safe
            if not (best := best or self._best(kept, wrong, binding=binding)):
                found = _without_idle(found, invalid, slack)
                return None if wrong.any() or _length(found) > _LONGEST else found
            found.append(best)
            left &= best.met
        return None

    def for_facets(self, wanted: Flags, slack: Flags) -> tuple[Condition, ...]:
        """Shut out such `slack` placements as costs no wanted one."""
        return tuple(each.condition for each in self._for_facets(wanted, slack))

    def _for_facets(self, wanted: Flags, slack: Flags) -> list[Candidate]:
        found: list[Candidate] = []
        left = slack.copy()
        while len(found) < _MOST_FOR_FACETS and (best := self._best(wanted, left)):
            if (~best.met[left]).mean() * _PER_TERM**best.length < _WORTHWHILE:
                break
            found.append(best)
            left &= best.met
        return _without_idle(found, slack, slack)

    def _best(
        self,
        wanted: Flags,
        unwanted: Flags,
        only_equations: bool = False,
        binding: Flags | None = None,
    ) -> Candidate | None:
        """It keeps all wanted placements, or if some are `binding`, then at least these."""
        if not unwanted.any() or not wanted.any():
            return None
        kept_for_sure, ranked = wanted if binding is None else binding, []
        for tests in self._tests:
            scores = tests.scores(wanted, unwanted, binding, only_equations).ravel()
            useful = np.flatnonzero(scores > 0)
            best = useful[np.argsort(-scores[useful], kind="stable")[:_DOUBLE_CHECKS]]
            ranked += [(scores[position], tests, position) for position in best.tolist()]
        # The shares are those of samples, so each is checked on all rows.
        for _, tests, position in sorted(ranked, key=lambda each: -each[0]):
            found = tests.candidate(position)
            if found.met[kept_for_sure].all() and not found.met[unwanted].all():
                return found
        return None


def _meeting(found: Sequence[Candidate], rows: Flags) -> Flags:
    return np.asarray(np.logical_and.reduce([rows, *(each.met for each in found)]))


def _length(found: Sequence[Candidate]) -> float:
    return sum(each.length for each in found)


def worth(facets: float, length: float) -> float:
    """Weigh the facets that some conditions keep against their length."""
    return float(facets * _PER_LENGTH**length)


def _without_idle(found: list[Candidate], invalid: Flags, slack: Flags) -> list[Candidate]:
    """Drop, the longest first, each condition whose work the others do."""
    kept = list(found)
    for each in sorted(found, key=lambda each: -each.length):
        others = [x for x in kept if x is not each]
        unwanted = invalid | slack if each.condition.relation == "==" else invalid
        if not _meeting(others, unwanted & ~each.met).any():
            kept = others
    return kept
