"""The extension point for cuts: an LP point goes in, and violated inequalities come out."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from cuts.derivation import Derivation, DerivationError, Proof
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality

Point = NDArray[np.float64]
"""A value for each variable, in the formulation's order."""

MIN_VIOLATION = 1e-6


@dataclass(frozen=True)
class Cut:
    """An inequality that every feasible point satisfies. `derive` gives the reason on demand.

    `certain` says that an exact algorithm has shown it valid, where there is no derivation.
    """

    inequality: Inequality
    derive: Callable[[], Derivation] | None = field(default=None, compare=False, repr=False)
    certain: bool = field(default=False, compare=False, repr=False)

    @property
    def proved(self) -> bool:
        return self.certain or self.derive is not None

    def proof(self, formulation: Formulation) -> Proof | None:
        """The checked derivation, if there is one. Raises if it does not lead to this cut."""
        if self.derive is None:
            return None
        proof = self.derive().check(formulation)
        claimed = self.inequality.oriented()
        if proof.conclusion == claimed:  # Then end on the cut's own order of terms.
            return Proof((*proof.lines[:-1], replace(proof.lines[-1], result=claimed)))
        if proof.conclusion.normalized() != claimed.normalized():
            raise DerivationError(f"the derivation of {self.inequality} gives {proof.conclusion}")
        return proof


class Separator(Protocol):
    """Finds cuts for one formulation. The same object serves the pure loop and SCIP.

    Two attributes are optional. `exact` promises a cut whenever one of the family is violated.
    `max_depth` keeps the separator out of the search tree below that depth.
    """

    @property
    def name(self) -> str: ...

    def separate(self, point: Point) -> Iterable[Cut]:
        """Valid inequalities that `point` violates, the best first."""
        ...


def is_exact(separator: Separator) -> bool:
    return bool(getattr(separator, "exact", False))


def count_by_separator(separators: Sequence[Separator], cuts: Mapping[Cut, str]) -> dict[str, int]:
    """Also lists the separators that found nothing."""
    return {separator.name: 0 for separator in separators} | Counter(cuts.values())


class CutFinder:
    """Runs separators, and passes on the violated cuts after checking their derivations."""

    def __init__(self, formulation: Formulation, separators: Sequence[Separator]) -> None:
        self._formulation = formulation
        self._separators = separators
        self._checked: set[Cut] = set()
        self.seconds = {separator.name: 0.0 for separator in separators}
        """The time that each separator has taken, with the checks of its cuts."""

    def violated(self, point: Point, depth: int = 0) -> Iterator[tuple[str, Cut]]:
        """Each cut with the name of its separator."""
        point.flags.writeable = False
        values = point.tolist()
        for separator in self._separators:
            if depth <= getattr(separator, "max_depth", depth):
                start = time.perf_counter()
                cuts = [
                    c for c in separator.separate(point) if self._cuts_off(c, separator, values)
                ]
                self.seconds[separator.name] += time.perf_counter() - start
                yield from ((separator.name, cut) for cut in cuts)

    def _cuts_off(self, cut: Cut, separator: Separator, values: list[Any]) -> bool:
        formulation, names = self._formulation, cut.inequality.coefficients
        if cut not in self._checked:
            formulation.require_variables(names, f"a cut of {separator.name}")
            cut.proof(formulation)
            self._checked.add(cut)
        at_point = {name: values[formulation.index[name]] for name in names}
        return cut.inequality.slack(at_point) < -MIN_VIOLATION
