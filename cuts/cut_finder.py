"""Runs separators, and checks their cuts before anything else sees them."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation
from polyrep.separators.protocol import MIN_VIOLATION, Cut, ExactPoint, Point, Separator, is_exact

_SIMPLE_DENOMINATOR = 1000
"""At a point with a common denominator up to this, a cut with modest integers is violated by far
more than any separator's tolerance, or not at all."""


def count_by_separator(separators: Sequence[Separator], cuts: Mapping[Cut, str]) -> dict[str, int]:
    """Count each separator's cuts, with 0 for one that found none."""
    return {separator.name: 0 for separator in separators} | Counter(cuts.values())


class CutFinder:
    """Runs separators, and passes on the violated cuts after checking their derivations."""

    def __init__(self, formulation: Formulation, separators: Sequence[Separator]) -> None:
        self._formulation = formulation
        self.separators = separators
        self._checked: set[Cut] = set()
        self.seconds = {separator.name: 0.0 for separator in separators}
        """The time that each separator has taken, with the checks of its cuts."""

    def violated(self, point: Point, depth: int = 0) -> Iterator[tuple[str, Cut]]:
        """Yield each violated cut with the name of its separator."""
        point.flags.writeable = False
        values = point.tolist()
        for separator in self.separators:
            if depth <= getattr(separator, "max_depth", depth):
                stopwatch = Deadline()
                try:
                    found = separator.separate(point)
                    cuts = [cut for cut in found if self._cuts_off(cut, separator, values)]
                finally:  # A call that the time limit cuts short counts too.
                    self.seconds[separator.name] += stopwatch.elapsed
                yield from ((separator.name, cut) for cut in cuts)

    def violated_exactly(self, point: ExactPoint) -> tuple[dict[Cut, str], bool]:
        """Give the violated cuts with their separators' names, and whether all could tell."""
        values = dict(zip(self._formulation.index, point.values, strict=True))
        cuts, is_decided = {}, True
        for separator in self.separators:
            if hasattr(separator, "separate_exactly"):
                found = separator.separate_exactly(point)
                is_decided &= found is not None
            else:
                found = list(separator.separate(point.floats))
                denominator = math.lcm(*{value.denominator for value in point.values})
                is_decided &= is_exact(separator) and denominator <= _SIMPLE_DENOMINATOR
            for cut in found or ():
                self._check(cut, separator)
                if not cut.inequality.holds(values):
                    cuts[cut] = separator.name
        return cuts, is_decided

    def _cuts_off(self, cut: Cut, separator: Separator, values: list[Any]) -> bool:
        self._check(cut, separator)
        index = self._formulation.index
        at_point = {name: values[index[name]] for name in cut.inequality.coefficients}
        return cut.inequality.slack(at_point) < -MIN_VIOLATION

    def _check(self, cut: Cut, separator: Separator) -> None:
        if cut not in self._checked:
            names = cut.inequality.coefficients
            self._formulation.require_variables(names, f"a cut of {separator.name}")
            if not cut.certain:
                cut.proof(self._formulation)
            self._checked.add(cut)
