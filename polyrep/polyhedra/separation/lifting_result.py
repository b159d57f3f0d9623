"""What `lift` gives: an inequality, the steps to it, and its verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from polyrep.base.notebook import Block, Listing, Shown
from polyrep.base.rational import Rational, to_json
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point, point_to_json
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.hulls.facet_labels import Facet


@dataclass(frozen=True)
class LiftingStep:
    """One variable, lifted from a value. Without a `direction`, it could take no other value.

    The `witness` is a feasible point with another value, which allows no stronger coefficient.
    """

    variable: str
    value: Rational
    direction: Literal["up", "down"] | None
    inequality: Inequality
    witness: Point | None

    @property
    def coefficient(self) -> Rational:
        return self.inequality.coefficients.get(self.variable, 0)

    def to_json(self) -> dict[str, Any]:
        return {
            "variable": self.variable,
            "value": to_json(self.value),
            "direction": self.direction,
            "coefficient": to_json(self.coefficient),
            "inequality": self.inequality.to_json(),
            "witness": point_to_json(self.witness),
        }


@dataclass(frozen=True)
class Lifting(Shown):
    """An inequality that has been lifted or tilted, and then checked.

    Attributes:
        start: The inequality given, with the values of the fixed variables put in.
        steps: For each `variable` in turn: its fixed `value`, the `direction` ("up", "down", or
            None if it cannot move), its `coefficient`, the `inequality` so far, and a `witness`:
            a feasible point that allows no stronger coefficient.
        tilted: Whether the result of the steps was then tilted into a facet.
        labelled: The result, with the row, bound or known family that it is, if it is a facet.
        verdict: What `check` says of the result.
        orders: If all orders were tried, how many of them give this result.
        results: If all orders were tried, each distinct result, starting with this one.

    Example:
        >>> import polyrep
        >>> knapsack = polyrep.Formulation.parse("abcd", ["3 a + 3 b + 3 c + 7 d <= 8"])
        >>> lifted = polyrep.lift(knapsack, "a + b + c <= 2", from_="d=0")
        >>> str(lifted.inequality), lifted.facet, lifted.steps[0].witness
        ('a + b + c + 2 d <= 2', True, {'d': 1})
    """

    start: Inequality
    steps: Sequence[LiftingStep]
    tilted: bool
    labelled: Facet
    verdict: Verdict = field(repr=False)
    orders: int | None = None
    results: Sequence["Lifting"] = field(default=(), repr=False)

    @property
    def inequality(self) -> Inequality:
        """The result, in coprime integers."""
        return self.labelled.inequality

    @property
    def facet(self) -> bool | None:
        """Whether the result is a facet of the integer hull; None if that is undecided."""
        return self.verdict.facet

    def summary(self) -> str:
        """Give the result and its verdict in one line."""
        return f"{self.inequality} is {self.verdict.summary()}"

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep lift --json` prints."""
        checked = ("status", "valid", "facet", "dimension", "face_dimension", "oracle", "exact")
        verdict = self.verdict.to_json()
        listed = {"inequality": self.labelled.to_json()} | {key: verdict[key] for key in checked}
        listed |= {
            "start": self.start.to_json(),
            "steps": [step.to_json() for step in self.steps],
            "tilted": self.tilted,
        }
        if self.orders is not None:
            listed["orders"] = self.orders
        if self.results:
            listed["results"] = [each.to_json() for each in self.results]
        return listed

    def _blocks(self) -> Iterator[Block]:
        steps = [(f"{x.variable} = {x.value}", x.inequality._formula()) for x in self.steps]
        yield Listing(["lifted from", "inequality"], steps, len(steps))
        yield from self.verdict._blocks()
        results = [
            (x.inequality._formula(), str(x.orders), x.verdict.summary()) for x in self.results
        ]
        yield Listing(["result", "orders", "verdict"], results, len(results), right=[1])
