"""Which of two relaxations lies inside the other, on the variables that they share.

One lies inside the other if it implies each row of the other's projection. An exact LP decides
that for each row that has shared variables alone. For the other rows see `containment`; only if
that fails are they projected.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import granularity, in_full
from polyrep.display.blocks import Block, Line, point_lines
from polyrep.display.notebook import Shown
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, sparse
from polyrep.model.polytope_hints import Point, point_to_json
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.faces.neighbours import simplest
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.relaxations import containment
from polyrep.polyhedra.relaxations.projection import projection
from polyrep.proofs.implication import Multipliers

_FEW_SHARED = 4
"""A projection onto so few variables is quick, and has a facet to show."""

Relation = Literal["stronger", "weaker", "equivalent", "incomparable"]


@dataclass(frozen=True)
class Witness:
    """A point of one relaxation, and a row of the other (or of its projection) that cuts it off.

    The other's rows and bounds, in their `>=` forms and times the `multipliers`, add up to the row.
    """

    point: Point
    row: str
    inequality: Inequality
    multipliers: Multipliers = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return {
            "point": point_to_json(self.point),
            "row": self.row,
            "inequality": self.inequality.to_json(),
            "multipliers": point_to_json(self.multipliers),
        }

    def _blocks(self, inside: str, outside: str) -> Iterator[Block]:
        yield from point_lines(f"A point of {inside}", self.point)
        yield Line([f"{outside} cuts it off by {self.row}: ", self.inequality], indent=2)
        if list(self.multipliers) != [self.row]:
            terms = (f"{in_full(u)} × {name}" for name, u in self.multipliers.items())
            yield Line(f"That is {' + '.join(terms)}, with each in its >= form", indent=2)


@dataclass(frozen=True)
class Comparison(Shown):
    """How two LP relaxations relate. One is stronger if it is a proper subset of the other.

    Attributes:
        first: The name of the first formulation.
        second: The name of the second.
        shared_variables: The number of common variables, onto which both are projected.
        only_in_first: A `point` of the first relaxation, with the name (`row`) and `inequality` of
            a row of the second that cuts it off. That row may be a sum of several, with these
            `multipliers`. None if the first lies inside the second.
        only_in_second: The same the other way round.
        reasons: For each relaxation that lies inside the other, how that was proved, in words.

    Example:
        >>> import polyrep
        >>> tight = Formulation.parse("ab", ["a + b <= 1"])
        >>> loose = Formulation.parse("ab", ["2 a + 2 b <= 3"])
        >>> polyrep.compare(tight, loose).relation
        'stronger'
    """

    first: str
    second: str
    shared_variables: int
    only_in_first: Witness | None
    only_in_second: Witness | None
    reasons: tuple[str, ...] = field(default=(), compare=False)

    @property
    def relation(self) -> Relation:
        """Whether the first is "stronger", "weaker", "equivalent" or "incomparable"."""
        if self.only_in_first:
            return "incomparable" if self.only_in_second else "weaker"
        return "stronger" if self.only_in_second else "equivalent"

    def summary(self) -> str:
        """The relation in one line."""
        if self.relation in ("stronger", "weaker"):
            return f"{self.first} is {self.relation} than {self.second}"
        return f"{self.first} and {self.second} are {self.relation}"

    def to_json(self) -> dict[str, Any]:
        """The relation and its witnesses as plain data."""
        return {
            "first": self.first,
            "second": self.second,
            "relation": self.relation,
            "shared_variables": self.shared_variables,
            "only_in_first": self.only_in_first and self.only_in_first.to_json(),
            "only_in_second": self.only_in_second and self.only_in_second.to_json(),
            "reasons": list(self.reasons),
        }

    def _blocks(self) -> Iterator[Block]:
        yield Line(f"{self.summary()}, on {self.shared_variables} shared variables", "answer")
        yield from map(Line, self.reasons)
        if self.only_in_first:
            yield from self.only_in_first._blocks(self.first, self.second)
        if self.only_in_second:
            yield from self.only_in_second._blocks(self.second, self.first)


def comparison(
    first: Formulation, second: Formulation, deadline: Deadline, progress: Progress
) -> Comparison:
    """Compare two LP relaxations on the variables that have the same name in both."""
    shared = [name for name in first.index if name in second.index]
    if not shared and (first.index or second.index):
        raise InputError(f"{first.name} and {second.name} have no variable in common")
    witnesses, reasons = [], []
    for inner, outer in ((first, second), (second, first)):
        found = _Inclusion(inner, outer, shared, deadline, progress).decide()
        witnesses.append(found if isinstance(found, Witness) else None)
        if isinstance(found, str):
            reasons.append(f"{inner.name} lies inside {outer.name}: {found}")
    only_in_first, only_in_second = witnesses
    return Comparison(
        first.name, second.name, len(shared), only_in_first, only_in_second, tuple(reasons)
    )


class _Inclusion:
    """The question whether `inner` lies inside `outer`, on the `shared` variables."""

    def __init__(
        self,
        inner: Formulation,
        outer: Formulation,
        shared: list[str],
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self._inner, self._outer, self._shared = inner, outer, shared
        self._deadline, self._progress = deadline, progress
        self._relaxation = ExactRelaxation(inner, deadline)

    def decide(self) -> Witness | str:
        """A point of `inner` outside `outer`, or else the reason why there is none."""
        inner, outer, shared = self._inner, self._outer, self._shared
        rows = outer.constraints.items()
        plain = {name: row for name, row in rows if row.coefficients.keys() <= inner.index.keys()}
        if witness := self._violating(plain):
            return witness
        if len(plain) == len(rows):
            return "it implies each row"
        if self._relaxation.minimize({}) is None:
            return "it is empty"
        if len(shared) > _FEW_SHARED:
            sample = dict.fromkeys(containment.sampled_vertices(inner, shared, self._deadline))
            if witness := self._not_extending(list(sample)):
                return witness
            self._progress(f"looking for an affine map from {inner.name} to {outer.name}")
            if containment.extends_affinely(inner, outer, self._deadline):
                return "an affine map extends each of its points"
            self._progress(f"listing the vertices of {inner.name}")
            if vertices := containment.all_vertices(inner, shared, self._deadline):
                reason = f"each of its {len(vertices):,} vertices and rays extends"
                return self._not_extending(vertices) or reason
        shadow = projection(outer, shared, self._deadline, self._progress).formulation()
        witness = self._violating(shadow.constraints, projected=True)
        return witness or "it implies each row of the projection"

    def _violating(self, rows: Mapping[str, Inequality], projected: bool = False) -> Witness | None:
        """A point of `inner` that violates one of these rows of `outer`, or of its projection."""
        inner = self._inner
        own = {side for row in inner.constraints.values() for side in row.normalized().sides()}
        for number, (name, row) in enumerate(rows.items(), start=1):
            self._deadline.check()
            self._progress(f"testing row {number} of {len(rows)} on {inner.name}")
            for sign, side in zip((1, -1), row.sides(), strict=False):
                if (
                    side.normalized() in own
                    or self._relaxation.implying(side.normalized()) is not None
                ):
                    continue
                if (point := self._below(side)) is not None:
                    multipliers = self._multipliers(side) if projected else {name: sign}
                    return Witness(point, name, row, multipliers)
        return None

    def _multipliers(self, side: Inequality) -> Multipliers:
        """The sum of the rows of `outer` that gives a row of its projection."""
        return ExactRelaxation(self._outer, self._deadline).best_multipliers(side) or {}

    def _not_extending(self, generators: Sequence[Vector]) -> Witness | None:
        """A point of `inner` outside `outer`, if one of these vertices or rays does not extend."""
        outer = self._outer
        found = containment.cutting_sum(
            outer, self._shared, generators, self._deadline, self._progress
        )
        if found is None:
            return None
        total = combine((u, outer.constraints[name]) for name, u in found.items())
        unit = granularity([total.rhs, *total.coefficients.values()])
        point, row = self._below(total), total.normalized()
        assert point is not None
        shown = row if any(a > 0 for a in row.coefficients.values()) else row.mirrored()
        return Witness(point, "a sum of rows", shown, sparse({x: found[x] / unit for x in found}))

    def _below(self, side: Inequality) -> Point | None:
        point = self._relaxation.below(side.coefficients, side.rhs)
        return None if point is None else simplest(self._inner, point, side)
