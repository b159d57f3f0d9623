"""The cases that formulas are fitted to, and the larger and other ones that they are tested on."""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, cycle, islice

import numpy as np

from polyrep.base.errors import InputError, LimitError, UnboundedError
from polyrep.base.limits import Deadline, Progress, limits_in_force, silent
from polyrep.formulas.cases import Case
from polyrep.formulas.parameters import Numbers, Parameters, grown, model_of, roles_of, varied
from polyrep.formulas.vocabulary import Vocabulary
from polyrep.model.indices import NO_INDICES, Overrides, read_indices
from polyrep.polyhedra.hulls.cone import describe
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.generators import Generators, listed_generators
from polyrep.polyhedra.hulls.integer_hull import proper_facets
from polyrep.polyhedra.linalg.matrices import Matrix, matrix
from polyrep.subject import Subject

_POINTS, _OTHER_GENERATORS = 25_000, 4_000
"""A further case may have so many integer points, or so many generators that take longer."""
_GROWTH = 10
"""Or it may have so many times those of the grid's largest case."""
_QUICK_POINTS, _QUICK_WORK = 600, WorkLimit(done=1e7)
"""Other data are tried on cases of about this size, and their hulls get this much work."""
_MOST_FACETS = 30_000
_MOST_STEPS = 6
_ROUNDS = 10
_NEAR, _LARGER, _OTHER_DATA = 6, 8, 60
"""The numbers of further cases: with data like the grid's, of a larger size, and with any data."""


class Testbed:
    """Makes the cases of one model. Further ones come from other values of its parameters.

    Without parameters, the largest subject is kept for the test.

    Attributes:
        subjects: Those whose hulls are the grid, from the fewest variables up.
    """

    def __init__(
        self,
        subjects: Sequence[Subject],
        overrides: Overrides,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self._deadline, self._progress, self._source = deadline, progress, random.Random(0)
        self.subjects = sorted(subjects, key=_size)
        self._roles = roles_of(self.subjects)
        if self._roles and len({each.name for each in subjects}) < len(subjects):
            self.subjects = [Parameters(each).named(self._roles) for each in self.subjects]
        largest = self.subjects[-1]
        self._seen = {self._key(Parameters(each).numbers) for each in self.subjects}
        # The rows of a larger model tell more about its indices.
        larger = [x for step in (2, 1) for x in self._grown(largest, step, vary=False)]
        typical = next(iter(larger), largest)
        points = typical.given_generators
        indexing = read_indices(model_of(typical), overrides, points.rows if points else None)
        if not indexing.axes:
            raise InputError(f"{largest.name}: {NO_INDICES}")
        if others := [x for x in self.subjects if not indexing.on(model_of(x)).variables]:
            raise InputError(f"{others[0].name} and {largest.name} are not cases of one model")
        self._kept = [] if larger else [x for x in self.subjects if _size(x) == _size(largest)]
        if len(self._kept) == len(self.subjects):
            raise InputError(
                f"{largest.name}: a formula is tested on a larger case, and there is none. Give "
                "several sizes, or a Python model whose size is a parameter, as in tsp.py:n=5..6"
            )
        samples = [
            (Parameters(x).numbers, indexing.on(model_of(x))) for x in self.subjects + larger
        ]
        samples = [each for each in samples if all(axis.values for axis in each[1].axes)]
        self.vocabulary = Vocabulary(indexing, Parameters(largest), self._roles, samples)
        self.subjects = self.subjects[: len(self.subjects) - len(self._kept)]
        self.grid: list[Case] = []
        self._facets_left = _MOST_FACETS
        self._rounds: list[list[Case]] = []

    def add_to_grid(self, subject: Subject, facets: Matrix, is_listed: bool) -> Case | None:
        """Make a case of one of the `subjects`, unless it is empty or lacks an index."""
        if generators := self._generators(subject, NATIVE.max_points):
            self.grid.append(Case(subject, self.vocabulary, generators, facets, is_listed))
            return self.grid[-1]
        return None

    def is_regular(self, case: Case) -> bool:
        """Whether its facets say something in general. It has no datum 0, nor further equations."""
        peers = [x for x in self.grid + self._sizes if len(x.model.index) == len(case.model.index)]
        data = [a for name in self.vocabulary.data for a in np.ravel(case.values[name])]
        return case in peers or (
            all(data) and all(x.dimension <= case.dimension for x in peers[:1])
        )

    @cached_property
    def training(self) -> list[Case]:
        """The grid, the hulls for other data, and if there are sizes to spare, larger cases."""
        self._progress("the hulls for other data")
        near = (self._varied(x, far=False) for x in islice(cycle(self._quick), _NEAR))
        hulls = [*map(self._with_hull, chain(self._cases(filter(None, near)), self._other_data()))]
        steps = range(1, self._fitted_steps + 1)
        return [*self.grid, *hulls, *(case for step in steps for case in self._larger(step))]

    @property
    def _fitted_steps(self) -> int:
        return min(2, max(0, len(self._sizes) - 1))

    def tests(self) -> Iterator[list[Case]]:
        """Yield rounds of cases that nothing was fitted to, each with some of a larger size."""
        for number in range(1 if self._kept else _ROUNDS):
            if number == len(self._rounds):
                self._progress("larger cases, and other data")
                self._rounds.append(self._round(number))
            if self._rounds[number]:
                yield self._rounds[number]

    def _round(self, number: int) -> list[Case]:
        larger = list(self._cases(self._kept))
        if not self._kept and self._sizes:
            larger = self._larger(min(self._fitted_steps + number + 1, len(self._sizes)))
        return [*larger, *self._other_data()] if larger else []

    def _other_data(self) -> Iterator[Case]:
        """Draw small cases, and once they have as many generators as a large one, the smallest."""
        larger = [x.subject for x in self._sizes[: self._fitted_steps] if _is_quick(x)]
        sizes = [cycle(each) for each in (self._quick, larger, larger, self._smaller) if each]
        room = self._limit
        for turn in islice(chain.from_iterable(zip(*sizes, strict=False)), _OTHER_DATA):
            subject = turn if room > 0 else self._source.choice([self._quick[-1], *self._smaller])
            for case in self._cases(filter(None, [self._varied(subject, far=True)])):
                room -= len(case.generators.rows)
                yield case
            if room < -self._limit:
                return

    @cached_property
    def _quick(self) -> list[Subject]:
        """The grid's subjects that are quick to list, the largest first."""
        cases = [case for case in self.grid if case.new] or self.grid
        quick = [case for case in cases if _is_quick(case)]
        return [case.subject for case in reversed(quick or cases[:1])]

    @cached_property
    def _smaller(self) -> list[Subject]:
        """Subjects below the grid's sizes, where a condition may have to shut out special cases."""
        parameters = Parameters(self.subjects[0])
        own = self._decisive(parameters)
        numbers = (grown(own, names, step) for names in self._ways for step in (-1, -2))
        return list(filter(None, map(parameters.changed, numbers)))

    @cached_property
    def _limit(self) -> int:
        generators = self.grid[-1].generators
        is_plain = generators.points == len(generators.rows) or self.subjects[0].given_points
        most = max(len(case.generators.rows) for case in self.grid)
        return max(_POINTS if is_plain else _OTHER_GENERATORS, _GROWTH * most)

    @cached_property
    def _sizes(self) -> list[Case]:
        """The grid's largest case, grown step by step while its generators can be listed."""
        found, counts = [], [len(self.grid[-1].generators.rows)]
        for step in range(1, 0 if self._kept else _MOST_STEPS + 1):
            subjects = self._grown(self.subjects[-1], step, vary=False)
            if not (case := next(self._cases(subjects), None)):
                break
            found.append(case)
            counts.append(len(case.generators.rows))
            if counts[-1] ** 2 > counts[-2] * self._limit:
                break
        return found

    def _larger(self, step: int) -> list[Case]:
        """A size's own case when it is first asked for, and as many others as the limit allows."""
        own = self._sizes[step - 1]
        found = [] if (key := self._key(own.numbers)) in self._seen else [own]
        self._seen.add(key)
        for turn in range(_LARGER - len(found)):
            if sum(len(case.generators.rows) for case in found) < self._limit:
                subjects = self._grown(self.subjects[-1], max(1, step - turn % 3), True, turn // 2)
                found += islice(self._cases(subjects), 1)
        return found

    def _grown(self, subject: Subject, step: int, vary: bool, turn: int = 0) -> Iterator[Subject]:
        """Yield the subject made larger in each way that works. The `turn` says where to start."""
        parameters, ways = Parameters(subject), self._ways
        for names in islice(cycle(ways), turn, turn + len(ways)):
            numbers = grown(self._decisive(parameters), names, step)
            if vary:
                far = self._source.random() < 0.5
                other = self._new(parameters, varied(numbers, self._roles, self._source, far))
            else:
                other = parameters.changed(numbers)
            if other and _size(other) > _size(subject):
                yield other

    @cached_property
    def _ways(self) -> list[frozenset[str]]:
        """What to enlarge: the sizes, the lists, both, and each alone, to tell their axes apart."""
        numbers = self._decisive(Parameters(self.subjects[0]))
        sizes = [name for name in numbers if self._roles[name] == "size"]
        lists = [name for name in numbers if isinstance(numbers[name], tuple)]
        every = (sizes, lists, sizes + lists, *([name] for name in sizes + lists))
        return list(dict.fromkeys(map(frozenset, filter(None, every))))

    def _decisive(self, parameters: Parameters) -> Numbers:
        numbers = parameters.numbers
        return {name: numbers[name] for name in self._roles}

    def _varied(self, subject: Subject, far: bool) -> Subject | None:
        parameters = Parameters(subject)
        return self._new(parameters, varied(parameters.numbers, self._roles, self._source, far))

    def _new(self, parameters: Parameters, numbers: Numbers) -> Subject | None:
        if (key := self._key(numbers)) in self._seen:
            return None
        self._seen.add(key)
        return parameters.changed(numbers)

    def _key(self, numbers: Numbers) -> tuple[object, ...]:
        return tuple(numbers[name] for name in self._roles)

    def _cases(self, subjects: Iterable[Subject]) -> Iterator[Case]:
        for subject in subjects:
            with limits_in_force():  # The user's --no-limit is for the grid alone.
                generators = self._generators(subject, self._limit)
            if generators:
                yield Case(subject, self.vocabulary, generators)

    def _with_hull(self, case: Case) -> Case:
        """List the case's facets, if that is quick and there have not been too many already."""
        generators = case.generators
        if _is_quick(case) and self._facets_left > 0:
            self._facets_left -= _MOST_FACETS // 10  # This much, if it fails.
            with suppress(LimitError), limited_work(_QUICK_WORK):
                cone = describe(generators.rows, NATIVE, self._deadline)
                facets = proper_facets(cone, generators, case.model.index, self._deadline)
                self._facets_left += _MOST_FACETS // 10 - len(facets)
                rows = matrix(facets, generators.rows.shape[1])
                return Case(case.subject, self.vocabulary, generators, rows, is_listed=True)
        return case

    def _generators(self, subject: Subject, limit: int) -> Generators | None:
        """None if they are too many, or the subject is no case: it is empty, or lacks an index."""
        with suppress(LimitError, UnboundedError):
            model = model_of(subject)
            if self.vocabulary.fits(
                Parameters(subject).numbers, self.vocabulary.indexing.on(model)
            ):
                found = subject.given_generators or listed_generators(
                    model, subject.hooks.reduced_generators(), limit, self._deadline, silent
                )
                return found if found.rows[:, 0].any() else None
        return None


def _size(subject: Subject) -> int:
    return len(model_of(subject).variables)


def _is_quick(case: Case) -> bool:
    return len(case.generators.rows) <= _QUICK_POINTS
