"""The small cases that a caller gives in `learn`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline
from polyrep.formats.instances import Source
from polyrep.formats.python_models import expanded
from polyrep.jobs.sources import subject_of
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Overrides
from polyrep.subject import Subject

if TYPE_CHECKING:
    from cuts.separators.learning.patterns import Pattern
    from polyrep.separators.protocol import Separator

Learn = Source | Sequence[Source]
"""One small case or several. A Python model may come with a grid, as in "cut.py:n=5..6"."""


@dataclass
class SmallCases:
    """Cases to learn from. Their patterns are found on first use, and so on the clock."""

    subjects: Sequence[Subject]
    indices: Overrides | None
    _patterns: "list[Pattern] | None" = None

    def patterns(self, deadline: Deadline) -> "list[Pattern]":
        from cuts.separators.learning.patterns import learn

        if self._patterns is None:
            self._patterns = learn(self.subjects, self.indices, deadline)
        return self._patterns

    def separator(self, instance: object, model: Formulation, deadline: Deadline) -> "Separator":
        from cuts.separators.learning.separator import LearntSeparator

        return LearntSeparator(self.patterns(deadline), model, deadline)

    def by_class(self, deadline: Deadline) -> dict[str, "SmallCases"]:
        """The same cases with the patterns of one class alone, by its name."""
        classes: dict[str, list[Pattern]] = {}
        for pattern in self.patterns(deadline):
            classes.setdefault(pattern.facet_class.name, []).append(pattern)
        return {name: replace(self, _patterns=own) for name, own in classes.items()}


@cache
def load_learning(compiled: bool) -> None:
    """Load the libraries and the search's kernel, by learning a clique of three nodes."""
    from cuts.separators.learning.search import load_kernels

    rows = ["x_1 + x_2 <= 1", "x_1 + x_3 <= 1", "x_2 + x_3 <= 1"]
    triangle = Subject.of(Formulation.parse(["x_1", "x_2", "x_3"], rows))
    with Deadline().enforced() as deadline:
        SmallCases([triangle], None).patterns(deadline)
    if compiled:  # A tiny model seldom has so many maps that it needs the search.
        load_kernels()


def small_cases(
    learn: Learn, indices: Overrides | None, name: str | None = None
) -> SmallCases | None:
    """Read the cases, if there are any. Those that have a formulation of this name take it."""
    sources = learn if isinstance(learn, Sequence) and not isinstance(learn, str) else [learn]
    if not sources:
        if indices:
            raise InputError("--index is for the small cases of --learn, and none is given")
        return None
    subjects = [subject_of(source) for source in expanded(sources)]
    chosen = [each.choosing(name) if name in each.formulations else each for each in subjects]
    return SmallCases(chosen, indices)
