"""Takes shape after shape, the most frequent first, and keeps the families that pass the tests."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from polyrep.base.limits import Progress
from polyrep.base.messages import counted
from polyrep.formulas.cases import Case, Direction, count_orbits
from polyrep.formulas.evidence import Found, confirmed
from polyrep.formulas.guessing import Guess, left_side
from polyrep.formulas.shapes import Example, Shape, examples_of
from polyrep.formulas.testbed import Testbed
from polyrep.formulas.tightening import tested_rule

_PATIENCE = 8
"""The search ends when so many shapes have failed. Each success halves their count."""
_LEAST_SHARE, _FEW_FACETS = 0.005, 40
"""A family with less of the facets, or with one of many, is no pattern, but those written out."""
_MOST_EXAMPLES = 2_000
"""Of all listed cases together, so many facets with the fewest terms are read at a time."""


def families(testbed: Testbed, most: int, progress: Progress) -> Iterator[Found]:
    """Yield families of which each explains facets that the earlier ones do not."""
    shapes, count, failures = _Shapes(testbed), 0, 0
    orbits = count_orbits((case, facet) for case in testbed.grid for facet in case.new)
    least = max(_LEAST_SHARE * orbits, 1 if orbits <= _FEW_FACETS else 2)
    while count < most and failures < _PATIENCE and (shape := shapes.most_promising()):
        progress(f"{counted(count, 'formula')} so far; trying another shape")
        guess = left_side(shape, shapes.examples[shape], shapes.open[shape], testbed)
        tested = guess and tested_rule(guess, testbed)
        found = tested and confirmed(tested, testbed)
        gain = count_orbits(x for x in found.facets if x[1] not in x[0].explained) if found else 0
        if found and gain and count_orbits(found.facets) >= least:
            for case, facet in found.facets:
                case.explained.add(facet)
            count, failures = count + 1, failures // 2
            yield found
        else:
            failures += 1
            shapes.note_failure(shape, guess)


class _Shapes:
    """The `examples` of each shape, and those of the grid that are `open`: still worth a try."""

    def __init__(self, testbed: Testbed) -> None:
        self._failures: Counter[Shape] = Counter()
        has_data = bool(testbed.vocabulary.data)
        self.open = _read(testbed.grid, has_data)
        others = _read(testbed.training[len(testbed.grid) :], has_data) if self.open else {}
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


def fewest(found: Sequence[Found], most: int) -> list[Found]:
    """Take again and again the family that explains most of the rest, and on a tie the simplest."""
    chosen: list[Found] = []
    explained: set[tuple[Case, Direction]] = set()
    while found and len(chosen) < most:
        best = max(
            found,
            key=lambda x: (
                count_orbits(x.facets.keys() - explained),
                -len(x.formula.quantifiers),
                -x.formula.length,
            ),
        )
        if best.facets.keys() <= explained:
            break
        chosen.append(best)
        explained.update(best.facets)
    return chosen
