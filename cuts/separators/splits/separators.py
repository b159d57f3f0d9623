"""The separators `gomory`, `mir`, `lift-and-project` and `split`, whose cuts have split rank 1.

Each guesses weighted sums of constraints in floating point. The best are then rebuilt exactly.
"""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import csr_array, vstack

from cuts.separators.splits.exact_cut import exact_split_cut
from cuts.separators.splits.membership import best_sums, cut_of_split, violated_splits
from cuts.separators.sums.guesses import Aggregation, Tableaux, thin_splits
from cuts.separators.sums.slack_form import SlackForm, Slacks
from cuts.separators.sums.weights import (
    MIN_FRACTION,
    WELL_FRACTIONAL,
    best_and_diverse,
    cut_coefficients,
    distance_from_integer,
    first_of_each_kind,
    fractions,
    on_variables,
    one_by_one,
    splits_of,
    strengthened,
    violations,
)
from polyrep.base.limits import Deadline, check_time
from polyrep.model.formulation import Formulation
from polyrep.separators.protocol import Cut, ExactPoint, Point

_MIN_VIOLATION = 1e-4
"""A heuristic passes over the sums that are violated by less. The most possible is 1/4."""

_LOST_VIOLATION = 1e-4
"""If a cut that is violated by more cannot be made exact, `lift-and-project` is no longer exact."""

_SPLITS_AT_ONCE = 150
"""`lift-and-project` tries further variables in a call only while it has found no cut."""

_TRIES = 4
"""The guesses are random, so a separator repeats them this often before it gives up."""

_QUICK_CALLS = 8
"""In its first calls, `split` solves no LP for a split unless it must: far cheaper cuts abound."""

_SPLITS_OF_A_KIND = 30
"""A call of `split` solves an LP for so many variables, thin directions and earlier splits each."""

_REMEMBERED_CALLS = 30
"""The splits of so many calls are tried again, as a later point may violate other cuts of them."""

_MIP_FRACTIONS = (1 / 2, 1 / 3, 1 / 5)
"""The values of f for which `split` solves a MIP. Those above 1/2 give the same cuts."""


class GuessingSeparator:
    """Finds the cuts of one kind of sum: `gomory` with `Tableaux`, and `mir` with `Aggregation`."""

    max_depth = 0

    def __init__(
        self,
        name: str,
        kind: type[Tableaux | Aggregation],
        formulation: Formulation,
        deadline: Deadline,
    ) -> None:
        self.name, self._form = name, SlackForm(formulation)
        self._source = kind(self._form, deadline, np.random.default_rng(0))

    def separate(self, point: Point) -> list[Cut]:
        slacks = Slacks(self._form, point)
        return _first_cuts(slacks, (self._source.sums(slacks) for _ in range(_TRIES)))[0]


class LiftAndProjectSeparator:
    """Finds the most violated cut of each split on one variable, and does not strengthen it."""

    name = "lift-and-project"
    max_depth = 0
    seeks_closure = True

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        self._form, self._deadline = SlackForm(formulation), deadline
        self._random = np.random.default_rng(0)
        self.exact = self._form.complete

    def separate(self, point: Point) -> list[Cut]:
        slacks = Slacks(self._form, point)
        waiting = self._random.permutation(slacks.fractional)
        is_decided = True
        for start in range(0, len(waiting), _SPLITS_AT_ONCE):
            splits = on_variables(slacks, waiting[start : start + _SPLITS_AT_ONCE])
            sums, all_solved = best_sums(slacks, splits, self._deadline)
            violation = violations(slacks, sums)
            best = sums[best_and_diverse(cut_coefficients(self._form, sums), violation)]
            if cuts := _exact_cuts(slacks, best) or _exact_cuts(slacks, sums):
                return cuts
            is_decided &= all_solved and violation.max(initial=0) <= _LOST_VIOLATION
        self.exact &= bool(is_decided)
        return []

    def separate_exactly(self, point: ExactPoint) -> list[Cut]:
        cuts = (cut_of_split(self._form.formulation, point, j) for j in sorted(point.doubtful))
        return [cut for cut in cuts if cut]


class SplitSeparator:
    """Finds any split cut that it can: by the quick ways first, and at last by a MIP."""

    name = "split"
    max_depth = 0

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        self._form, self._deadline = SlackForm(formulation), deadline
        self._random = np.random.default_rng(0)
        self._sources = [
            kind(self._form, deadline, self._random) for kind in (Aggregation, Tableaux)
        ]
        self._earlier: deque[csr_array] = deque(maxlen=_REMEMBERED_CALLS)

    def separate(self, point: Point) -> list[Cut]:
        slacks = Slacks(self._form, point)
        cuts, splits = _first_cuts(slacks, self._guesses(slacks))
        self._earlier.append(splits)
        return cuts

    def _guesses(self, slacks: Slacks) -> Iterator[csr_array]:
        """Yield ever costlier batches of sums."""
        for attempt in range(_TRIES):
            sums = [source.sums(slacks) for source in self._sources]
            if attempt or len(self._earlier) >= _QUICK_CALLS:
                sums.append(best_sums(slacks, self._promising_splits(slacks), self._deadline)[0])
            yield vstack(sums, format="csr")
        for f in _MIP_FRACTIONS:
            yield best_sums(slacks, violated_splits(slacks, f, self._deadline), self._deadline)[0]

    def _promising_splits(self, slacks: Slacks) -> csr_array:
        variables = self._random.permutation(slacks.fractional)[:_SPLITS_OF_A_KIND]
        splits = [
            on_variables(slacks, variables),
            thin_splits(slacks, self._random, _SPLITS_OF_A_KIND),
        ]
        if self._earlier:
            splits.append(self._small_earlier_splits(slacks))
        return vstack(splits, format="csr")

    def _small_earlier_splits(self, slacks: Slacks) -> csr_array:
        splits = vstack(self._earlier, format="csr")
        splits = splits[
            np.flatnonzero(distance_from_integer(splits @ slacks.point) > WELL_FRACTIONAL)
        ]
        inner = splits[:, slacks.inner]  # The other variables do not decide whether it cuts.
        distinct = first_of_each_kind(inner)
        distinct = distinct[np.diff(inner.indptr)[distinct] > 1]
        size = abs(inner).sum(axis=1)[distinct] * self._random.lognormal(size=len(distinct))
        return splits[distinct[np.argsort(size)[:_SPLITS_OF_A_KIND]]]


def _first_cuts(slacks: Slacks, batches: Iterable[csr_array]) -> tuple[list[Cut], csr_array]:
    """Give the best cuts of the first batch of sums that has any, with their splits."""
    form = slacks.form
    for guessed in batches if len(slacks.fractional) else ():
        check_time()
        sums = strengthened(form, guessed)
        violation = violations(slacks, sums)
        is_sound = distance_from_integer(fractions(form, sums)) >= MIN_FRACTION
        good = np.flatnonzero(is_sound & (violation > _MIN_VIOLATION))
        best = sums[good[best_and_diverse(cut_coefficients(form, sums[good]), violation[good])]]
        if cuts := _exact_cuts(slacks, best):
            return cuts, splits_of(form, best)
    return [], csr_array((0, len(slacks.point)))


def _exact_cuts(slacks: Slacks, sums: csr_array) -> list[Cut]:
    return [cut for each in one_by_one(slacks, sums) if (cut := exact_split_cut(slacks, each))]
