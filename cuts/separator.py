"""The extension point for cuts: an LP point goes in, and violated inequalities come out."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cuts.derivation import Derivation, DerivationError
from cuts.proof import Proof
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality

Point = NDArray[np.float64]
"""A value for each variable, in the formulation's order."""

MIN_VIOLATION = 1e-6
"""A solver would take a cut that is violated by less for satisfied: its feasibility tolerance."""

_SIMPLE_DENOMINATOR = 1000
"""At a point with a common denominator up to this, a cut with modest integers is violated by far
more than any separator's tolerance, or not at all."""


class ExactPoint(NamedTuple):
    """The exact optimum of an LP, as a built-in separator's `separate_exactly` takes it.

    That method gives violated cuts, none if there is none, and None if it cannot tell.

    Attributes:
        values: In the formulation's order.
        doubtful: The positions of the fractional integer variables that need a look.
        thorough: Whether these are all of them. If not, floating point has settled the others.
        deadline: When to give up, with a `TimeLimitError`.
    """

    values: Sequence[Rational]
    doubtful: frozenset[int]
    thorough: bool
    deadline: Deadline

    @property
    def floats(self) -> Point:
        return np.array(self.values, dtype=float)


@dataclass(frozen=True)
class Cut:
    """An inequality that every feasible point satisfies.

    Attributes:
        inequality: The cut itself.
        derive: Gives its derivation on demand, which is checked before use.
        certain: One of our own exact algorithms has shown it valid, without a derivation. In a cut
            of your own this is not taken on trust: the cut counts as unproved.

    Example:
        >>> Cut(Inequality.parse("a + b + c >= 2")).proved
        False
    """

    inequality: Inequality
    derive: Callable[[], Derivation] | None = field(default=None, compare=False, repr=False)
    certain: bool = field(default=False, compare=False, repr=False)

    @property
    def proved(self) -> bool:
        """Whether it comes with a derivation, or from an exact algorithm."""
        return self.certain or self.derive is not None

    def proof(self, formulation: Formulation) -> Proof | None:
        """The checked derivation, if there is one. Raises if it does not lead to this cut."""
        if self.derive is None:
            return None
        if not isinstance(derivation := self.derive(), Derivation):
            raise DerivationError(f"`derive` must give a Derivation, not {derivation!r:.60}")
        proof = replace(derivation.check(formulation), mirrored=self.inequality.sense == "<=")
        claimed = self.inequality.oriented()
        if proof.conclusion == claimed:  # Then end on the cut's own order of terms.
            last = replace(proof.lines[-1], result=claimed)
            return replace(proof, lines=(*proof.lines[:-1], last))
        if proof.conclusion.normalized() != claimed.normalized():
            raise DerivationError(f"the derivation of {self.inequality} gives {proof.conclusion}")
        return proof


class Separator(Protocol):
    """Finds cuts for one formulation. The same object serves the pure loop and SCIP.

    Two attributes are optional. `exact` promises a cut whenever one of the family is violated.
    `max_depth` keeps the separator out of the search tree below that depth.

    Example:
        >>> import cuts
        >>> class Triangle:
        ...     name = "triangle"
        ...
        ...     def separate(self, point):
        ...         yield Cut(Inequality.parse("a + b + c >= 2"))
        >>> rows = ["a + b >= 1", "b + c >= 1", "a + c >= 1"]
        >>> cuts.bound(Formulation.parse("abc", rows, objective="a + b + c"), cuts=Triangle()).bound
        2.0
    """

    @property
    def name(self) -> str:
        """What its cuts are counted under."""
        ...

    def separate(self, point: Point) -> Iterable[Cut]:
        """Valid inequalities that `point` violates, the best first."""
        ...


def is_exact(separator: Separator) -> bool:
    """Whether it promises a cut whenever one of its family is violated."""
    return bool(getattr(separator, "exact", False))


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
            cut.proof(self._formulation)
            self._checked.add(cut)
