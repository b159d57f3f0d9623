"""What `lift` gives: an inequality, the steps to it, and its verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from polyrep.base.messages import counted
from polyrep.base.rational import Rational, in_full, to_json
from polyrep.display.blocks import Block, Line
from polyrep.display.notebook import Shown
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point, point_to_json
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.hulls.facet_labels import Facet, annotated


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

    def _blocks(self) -> Iterator[Block]:
        fixed = f"{self.variable} = {in_full(self.value)}"
        if self.direction is None:
            why = "it can take no other value yet, so its coefficient stays 0"
            yield Line(f"{fixed}: {why}", "heading", 2)
            return
        coefficient = in_full(self.coefficient)
        yield Line(f"{self.direction} from {fixed}: coefficient {coefficient}", "heading", 2)
        yield Line(self.inequality, indent=4)
        if self.witness is not None:
            values = ", ".join(f"{name} = {in_full(x)}" for name, x in self.witness.items())
            yield Line(f"tight at {values or '0'}", "remark", 4)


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
        yield from self._all_orders() if self.results else self._one_order()
        yield from self.verdict._evidence()
        if self.steps and any(each._can_tilt() for each in self.results or [self]):
            yield Line(style="remark", hint="--tilt turns a result that is no facet into one.")

    def _one_order(self) -> Iterator[Block]:
        if self.steps or self.tilted:
            yield Line(["From ", self.start])
        for step in self.steps:
            yield from step._blocks()
        yield from self._outcome()

    def _all_orders(self) -> Iterator[Block]:
        orders = counted(sum(each.orders or 0 for each in self.results), "order")
        yield Line(["From ", self.start, f": {counted(len(self.results), 'result')} of {orders}"])
        for each in self.results:
            order = ", ".join(step.variable for step in each.steps)
            yield Line(f"{counted(each.orders or 0, 'order')}, such as {order}", "heading")
            yield from each._outcome()

    def _outcome(self) -> Iterator[Block]:
        name = self.labelled.family if self.labelled.kind == "known" else self.labelled.name
        lead = "Tilted into " if self.tilted else ""
        yield Line([lead, *annotated(self.inequality, [name])], "answer")
        yield Line(self.verdict.summary(), indent=2)

    def _can_tilt(self) -> bool:
        return self.facet is False and self.verdict.face_dimension != self.verdict.dimension
