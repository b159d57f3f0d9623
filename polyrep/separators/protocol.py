"""The extension point for cuts: an LP point goes in, and violated inequalities come out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.proofs.derivation import Derivation, DerivationError, Proof

Point = NDArray[np.float64]
"""A value for each variable, in the formulation's order."""

MIN_VIOLATION = 1e-6
"""A solver would take a cut that is violated by less for satisfied: its feasibility tolerance."""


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
        certain: One of our own exact algorithms has shown it valid, so a derivation is checked only
            on demand. In a cut of your own this is not taken on trust.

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
