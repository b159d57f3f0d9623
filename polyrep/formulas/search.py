"""Takes shape after shape, the most frequent first, and keeps the families that pass the tests."""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from polyrep.base.limits import Progress
from polyrep.base.messages import counted
from polyrep.formulas.cases import Case, Direction
from polyrep.formulas.family_file import family_file
from polyrep.formulas.formula import Formula, formula_of
from polyrep.formulas.guessing import Guess, left_side
from polyrep.formulas.shapes import Example, Shape, examples_of
from polyrep.formulas.tightening import tested_rule
from polyrep.formulas.trials import Trials
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.linalg.matrices import Matrix

_PATIENCE = 8
"""The search ends when so many shapes have failed. Each success halves their count."""
_LEAST_SHARE = 0.005
"""A family with less of the facets is no pattern, but a few of them written out."""
_MOST_EXAMPLES = 2_000
"""Of all listed cases together, so many facets with the fewest terms are read at a time."""
_MOST_MEMBERS, _LISTED_FOR_TEST, _TESTED = 200_000, 2_000, 60
"""The members that are listed in a case of the grid, and in a test; and those that are tested."""


class Evidence(NamedTuple):
    """The test of a written family on some `cases`: so many `members`, all of them valid."""

    cases: Sequence[Case]
    members: int
    facets: int


class Found(NamedTuple):
    """A family, the new `facets` of the grid that it has, each as a member, and its test."""

    formula: Formula
    facets: Mapping[tuple[Case, Direction], tuple[str, Inequality]]
    evidence: Evidence

    def typical(self) -> tuple[tuple[Case, Direction], tuple[str, Inequality]]:
        """The member with the fewest terms, and if possible with no empty set."""
        return min(self.facets.items(), key=lambda x: ("[]" in x[1][0], len(x[1][1].coefficients)))

    def special_cases(self) -> dict[str, Formula]:
        """What remains if one set is empty, or all choices are, where some facets are like that."""
        kinds = {x.name: x.kind for x in self.formula.quantifiers}
        groups = [[x] for x in kinds if kinds[x] == "set"] + [
            [x for x in kinds if kinds[x] == "choice"]
        ]
        labels = [label.split() for label, _ in self.facets.values()]
        for names in filter(None, groups):
            if any(all(f"{x.name}=[]" in words for x in names) for words in labels):
                return {", ".join(x.name for x in names): self.formula.without(names)}
        return {}


def families(trials: Trials, most: int, progress: Progress) -> Iterator[Found]:
    """Yield families of which each explains facets that the earlier ones do not."""
    shapes, count, failures = _Shapes(trials), 0, 0
    orbits = _orbits((case, facet) for case in trials.grid for facet in case.new)
    while count < most and failures < _PATIENCE and (shape := shapes.most_promising()):
        progress(f"{counted(count, 'family')} so far; trying another shape")
        guess = left_side(shape, shapes.examples[shape], shapes.open[shape], trials)
        found = guess and _family(guess, trials)
        gain = _orbits(x for x in found.facets if x[1] not in x[0].explained) if found else 0
        if found and gain and _orbits(found.facets) >= _LEAST_SHARE * orbits:
            for case, facet in found.facets:
                case.explained.add(facet)
            count, failures = count + 1, failures // 2
            yield found
        else:
            failures += 1
            shapes.note_failure(shape, guess)


def _orbits(facets: Iterable[tuple[Case, Direction]]) -> int:
    """Count facets up to symmetry, or else a single class with many images would beat a family."""
    return len({(case, case.orbit_of[facet]) for case, facet in facets})


class _Shapes:
    """The `examples` of each shape, and those of the grid that are `open`: still worth a try."""

    def __init__(self, trials: Trials) -> None:
        self._failures: Counter[Shape] = Counter()
        has_data = bool(trials.vocabulary.data)
        self.open = _read(trials.grid, has_data)
        others = _read(trials.training[len(trials.grid) :], has_data) if self.open else {}
        self.examples = {shape: own + others.get(shape, []) for shape, own in self.open.items()}

    def most_promising(self) -> Shape | None:
        """The shape with most unexplained facets. Each failure counts against it."""

        def promise(shape: Shape) -> tuple[float, int, int]:
            count = len(self.open[shape]) / 3 ** self._failures[shape]
            return count, len(self.examples[shape]), -len(shape.terms) - len(shape.parts)

        for shape, examples in self.open.items():
            self.open[shape] = [x for x in examples if x.facet not in x.case.explained]
        return max(filter(self.open.get, self.open), key=promise, default=None)

    def note_failure(self, shape: Shape, guess: Guess | None) -> None:
        """Start no more from the examples that the guess fitted, but for other right sides."""

        def right_side(example: Example) -> int:
            return int(example.case.new[example.facet][0])

        self._failures[shape] += 1
        failed = set(guess.examples if guess else self.open[shape])
        if guess and all(term.size for term in shape.terms):
            failed = {x for x in failed if right_side(x) == right_side(guess.examples[0])}
        self.open[shape] = [example for example in self.open[shape] if example not in failed]


def _read(cases: Sequence[Case], has_data: bool) -> dict[Shape, list[Example]]:
    found, listed = defaultdict(list), [case for case in cases if case.new]
    for case in listed:
        orbits = sorted(dict.fromkeys(case.orbit_of.values()), key=case.clutter)
        for facet in orbits[: _MOST_EXAMPLES // len(listed) + 1]:
            for shape, example in examples_of(case, facet, has_data):
                # Labels alone only say one facet again.
                if has_data or any(part.kind != "label" for part in shape.parts):
                    found[shape].append(example)
    return dict(found)


def _family(guess: Guess, trials: Trials) -> Found | None:
    """All that is claimed of a family comes from running the code that would be written for it."""
    if not (tested := tested_rule(guess, trials)):
        return None
    formula = formula_of(tested.rule)
    module: dict[str, Any] = {}
    exec(family_file({"family": formula}), module)  # noqa: S102
    with suppress(KeyError):  # A member has a variable that the model lacks.
        facets: dict[tuple[Case, Direction], tuple[str, Inequality]] = {}
        for case in trials.grid:
            members, vectors = _members(module["family"], case, _MOST_MEMBERS)
            slacks = case.slacks(vectors)
            if (slacks < 0).any():
                return None
            for k, facet in enumerate(case.directions(vectors[:, 1:])):
                if slacks[k] == 0 and facet in case.new:
                    facets.setdefault((case, facet), members[k])
        evidence = _evidence(module["family"], tested.cases)
        largest = max(len(case.model.variables) for case in trials.grid)
        if (
            evidence
            and evidence.facets
            and any(len(x.model.variables) > largest for x in evidence.cases)
        ):
            return Found(formula, facets, evidence)
    return None


def _members(family: Callable[[Any], Any], case: Case, most: int) -> tuple[list[Any], Matrix]:
    listed = islice(family(case.subject.for_families), most)
    members = [(label.partition(" ")[2], member) for label, member in listed]
    return members, case.vectors(member for _, member in members)


def _evidence(family: Callable[[Any], Any], cases: Sequence[Case]) -> Evidence | None:
    source, used, members, facets = random.Random(0), [], 0, 0
    for case in cases:
        vectors = _members(family, case, _LISTED_FOR_TEST)[1]
        distinct = list({tuple(each): k for k, each in enumerate(vectors.tolist())}.values())
        vectors = vectors[np.array(source.sample(distinct, min(len(distinct), _TESTED)), dtype=int)]
        slacks = case.slacks(vectors)
        if (slacks < 0).any():
            return None
        used += [case] * bool(len(vectors))
        members += len(vectors)
        facets += int(case.are_facets(vectors[slacks == 0]).sum())
    return Evidence(used, members, facets)


def fewest(found: Sequence[Found], most: int) -> list[Found]:
    """Take again and again the family that explains most of the rest, and on a tie the shortest."""
    chosen: list[Found] = []
    explained: set[tuple[Case, Direction]] = set()
    while found and len(chosen) < most:
        best = max(found, key=lambda x: (_orbits(x.facets.keys() - explained), -x.formula.length))
        if best.facets.keys() <= explained:
            break
        chosen.append(best)
        explained.update(best.facets)
    return chosen
