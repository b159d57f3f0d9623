"""Relaxes one row to a mixed knapsack set, in the way that suits a given inequality.

This is the bound substitution of Marchand and Wolsey (2001). Each *flow*, which is a variable that
does not count as an integer, is replaced by one of its bounds. If the inequality has the flow, its
distance from that bound joins a slack s ≥ 0. Otherwise the distance is dropped.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from polyrep.base.rational import Rational, exact
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.naming.literals import Packing, Terms, packing

_MOST_CHOICES = 8
"""Where flows have several variable bounds, so many ways to choose among them are tried."""


class Bound(NamedTuple):
    """A bound `constant` + `slope` · `switch` on a flow. A variable bound comes from a `row`."""

    constant: Rational
    slope: Rational = 0
    switch: str = ""
    row: str | None = None


class Flow(NamedTuple):
    """A flow with its coefficient in a row, and its lower and upper bounds to choose from."""

    name: str
    coefficient: Rational
    lower: Sequence[Bound]
    upper: Sequence[Bound]


class Knapsack(NamedTuple):
    """A row as weights·x ≤ capacity + s, and an inequality as terms·x ≤ rhs + s.

    The x are integer. If no flow is `kept`, there is no s, and the inequality has its own scale.
    `bounds` has the one that replaced each of the side's flows.
    """

    side: "Side"
    weights: Terms
    capacity: Rational
    terms: Terms
    rhs: Rational
    kept: Sequence[str]
    bounds: Sequence[Bound]

    def on_literals(self, variables: Mapping[str, Variable]) -> tuple[Packing, Packing] | None:
        """The row and the inequality in literals, if the inequality's integers are all binary."""
        cut = packing(self.terms, self.rhs, variables)
        if not cut or len(cut.weights) < len(self.terms):
            return None
        row = packing(self.weights, self.capacity, variables)
        return (row, cut) if row else None


@dataclass(frozen=True)
class Side:
    """A row, or one side of an equation, as integers + flows ≤ rhs."""

    row: str
    integers: Terms
    flows: Sequence[Flow]
    rhs: Rational

    @cached_property
    def scope(self) -> frozenset[str]:
        """The variables that its cuts can have."""
        switches = (x.switch for flow in self.flows for x in (*flow.lower, *flow.upper) if x.slope)
        return frozenset([*self.integers, *(flow.name for flow in self.flows), *switches])

    def knapsacks(self, terms: Terms, rhs: Rational) -> Iterator[Knapsack]:
        """The relaxations of which terms ≤ rhs could be a cut, to judge by its signs and flows."""
        kept = {flow.name: flow.coefficient for flow in self.flows if flow.name in terms}
        if kept:
            first, a = next(iter(kept.items()))
            c = terms[first]
            if a * c < 0 or any(terms[y] * a != b * c for y, b in kept.items()):
                return
            scale = 1 if a == c else exact(Fraction(a, c))
            terms, rhs = {x: b * scale for x, b in terms.items() if x not in kept}, rhs * scale
        options = [
            y.upper if (y.coefficient > 0) == (y.name in kept) else y.lower for y in self.flows
        ]
        options = [
            each if len(each) < 2 else sorted(each, key=lambda bound: bound.switch not in terms)
            for each in options
        ]
        for bounds in islice(product(*options), _MOST_CHOICES):
            chosen = list(zip(self.flows, bounds, strict=True))
            weights, capacity = _substituted(self.integers, self.rhs, chosen)
            own, limit = _substituted(terms, rhs, [x for x in chosen if x[0].name in kept])
            if all(a * weights.get(x, 0) > 0 for x, a in own.items()):
                yield Knapsack(self, weights, capacity, own, limit, list(kept), bounds)


def _substituted(
    terms: Terms, rhs: Rational, chosen: Sequence[tuple[Flow, Bound]]
) -> tuple[Terms, Rational]:
    """Add these flows to terms ≤ rhs, each as its bound."""
    if not chosen:
        return terms, rhs
    total = dict(terms)
    for flow, bound in chosen:
        rhs -= flow.coefficient * bound.constant
        if bound.slope:
            total[bound.switch] = total.get(bound.switch, 0) + flow.coefficient * bound.slope
    return {x: a for x, a in total.items() if a}, rhs


def sides_of(rows: Sequence[Row], variables: Mapping[str, Variable]) -> list[Side]:
    """Each way to read each row.

    General integers count as integers or as flows, and variable lower bounds are used or not.
    """
    halves = [(row.name, *half) for row in rows for half in _halves(row)]
    variable_bounds = _variable_bounds(halves, variables)

    def bounds(y: str, is_upper: bool, row: str, only_simple: bool = False) -> list[Bound]:
        found = [x for x in variable_bounds[y, is_upper] if x.row != row and not only_simple]
        end = variables[y].upper if is_upper else variables[y].lower
        # A binary switch's bound is nowhere weaker than the simple one.
        if end is not None and not any(variables[x.switch].binary for x in found):
            found.append(Bound(end))
        return found

    sides = []
    for row, terms, rhs in halves:
        others = [y for y in terms if not variables[y].binary]
        readings: list[list[Flow]] = []
        for names in ([y for y in others if not variables[y].integer], others):
            for simple in (True, False):
                flows = [
                    Flow(y, terms[y], bounds(y, False, row, simple), bounds(y, True, row))
                    for y in names
                ]
                if flows not in readings:
                    readings.append(flows)
                    taken = set(names)
                    integers = {x: a for x, a in terms.items() if x not in taken}
                    sides.append(Side(row, integers, flows, rhs))
    return sides


def _halves(row: Row) -> Iterator[tuple[Terms, Rational]]:
    """The row as terms ≤ rhs: twice for an equation."""
    terms, rhs = row.inequality.coefficients, row.inequality.rhs
    if row.inequality.sense != ">=":
        yield terms, rhs
    if row.inequality.sense != "<=":
        yield {x: -a for x, a in terms.items()}, -rhs


def _variable_bounds(
    halves: Sequence[tuple[str, Terms, Rational]], variables: Mapping[str, Variable]
) -> dict[tuple[str, bool], list[Bound]]:
    """The bounds that rows of two terms give, by the flow and by whether they are upper ones."""
    found = defaultdict(list)
    for row, terms, rhs in halves:
        for y, x in (list(terms), list(terms)[::-1]) if len(terms) == 2 else ():
            flow, switch, is_upper = variables[y], variables[x], terms[y] > 0
            if flow.binary or not (switch.binary or (switch.integer and not flow.integer)):
                continue
            off, on = (exact(Fraction(rhs - terms[x] * value, terms[y])) for value in (0, 1))
            end = flow.upper if is_upper else flow.lower
            if switch.binary and end is not None:  # A big M gives way to the simple bound.
                off, on = (min(v, end) if is_upper else max(v, end) for v in (off, on))
            if on != off:
                found[y, is_upper].append(Bound(off, on - off, x, row))
    return found
