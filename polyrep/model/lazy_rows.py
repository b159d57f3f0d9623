"""Lazy rows: constraints of a formulation that are produced only when a point violates them.

They ride along in `Formulation.lazy`. `Formulation.violated`, the LPs, SCIP and the listing of
points all ask for them there, so whatever is built on these honours them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Protocol, Self

from polyrep.base.errors import InputError, UnboundedError
from polyrep.base.limits import check_size, limits_lifted
from polyrep.base.rational import Rational
from polyrep.model.inequality import Inequality, dot

Member = tuple[str, Inequality]
"""A lazy row after its label, which need not be unique."""

Values = Mapping[str, float | Rational]
"""A point that has every variable."""

MAX_WRITTEN = 100_000
"""So many rows take seconds to write out, and most jobs far longer to use."""

ROWS_AT_ONCE = 100
"""The most lazy rows to add for one point, so that a large family does not flood the LP."""

UNBOUNDED_WITHOUT = (
    "without its lazy rows the model is unbounded, so it needs bounds on its variables or all "
    "those rows"
)


class RowSource(Protocol):
    """Produces the members of one family."""

    def candidates(self, point: Values) -> Sequence[Member]:
        """Give members that may be violated. Without any, an integer point is feasible."""
        ...

    def behind(self, last: Inequality, point: Values) -> Iterable[Member]:
        """Give further members, as none of the candidates up to the `last` was violated."""
        ...

    def members(self, most: int | None) -> list[Member] | None:
        """List the members, and stop after `most`. None if the family cannot list them."""
        ...


class UnlistableError(UnboundedError):
    """A job needs all the lazy rows, but their family can only separate them."""


class DoubtfulRowError(InputError):
    """A family has neither accepted a point nor given a row that it violates."""


@dataclass(frozen=True, eq=False)
class LazyRows:
    """One family of lazy rows over some `variables`, and the members that have been `found`.

    Each member gets a name of its own, such as `subtour(3)`, which is none of those `taken`.
    `values` are those of variables that have been fixed, and so no longer appear in the rows.
    """

    family: str
    source: RowSource
    variables: Collection[str]
    taken: Collection[str]
    values: Mapping[str, Rational] = field(default_factory=dict)
    found: dict[str, Inequality] = field(default_factory=dict, init=False)
    _names: dict[Inequality, str] = field(default_factory=dict, init=False)

    def candidates(self, point: Values) -> list[Member]:
        """Ask the family about a point. The rows may hold there, and violated ones be missing."""
        return [*self._substituted(self.source.candidates({**point, **self.values}))]

    def violated(
        self, point: Values, is_violated: Callable[[Inequality], bool]
    ) -> Iterator[Member]:
        """Yield members that are violated for the caller: some, if an integer point has any.

        Raises:
            DoubtfulRowError: The family's rounding errors leave that open.
        """
        point = {**point, **self.values}
        members, is_settled = self.source.candidates(point), False
        for label, row in self._substituted(members):
            if is_violated(row):
                is_settled = True
                yield label, row
        if members and not is_settled:
            further = self._substituted(self.source.behind(members[-1][1], point))
            yield from islice((each for each in further if is_violated(each[1])), 1)

    def broken(self, point: Mapping[str, Rational]) -> dict[str, Inequality]:
        """Give rows that a point violates in exact arithmetic, by name. Absent variables are 0."""
        complete = {**dict.fromkeys(self.variables, 0), **point}
        return self.named(self.violated(complete, lambda row: not row.holds(point)))

    def listed(self, most: int | None) -> dict[str, Inequality] | None:
        """Give all the rows by name. None if they cannot be listed, or are more than `most`."""
        members = self.source.members(None if most is None else most + 1)
        if members is None or (most is not None and len(members) > most):
            return None
        return self.named(self._substituted(members))

    def every(self, why: str) -> dict[str, Inequality]:
        """Give all the rows by name, or refuse. `why` says what they are needed for."""
        if self.source.members(0) is None:
            raise UnlistableError(
                f"{why}, but the lazy family {self.family} cannot list its rows: "
                "it has no function `inequalities(instance)`"
            )
        rows = self.listed(None if limits_lifted() else MAX_WRITTEN)
        if rows is None:
            check_size(MAX_WRITTEN + 1, MAX_WRITTEN, f"{why}, but {self.family} has too many")
        return rows or {}

    def named(self, members: Iterable[Member]) -> dict[str, Inequality]:
        """Note members as found, and give them by name. One that is known keeps its name."""
        rows = {}
        for label, row in members:
            if (name := self._names.get(row)) is None:
                name = f"{self.family}({label or len(self.found) + 1})"
                while name in self.found or name in self.taken:
                    name += "_"
                self._names[row], self.found[name] = name, row
            rows[name] = row
        return rows

    def fixed(self, values: Mapping[str, Rational]) -> Self:
        """Return the same family with values in place of these variables."""
        free = [name for name in self.variables if name not in values]
        taken = {*self.taken, *self.found}  # Those found so far may have become rows.
        return replace(self, variables=free, taken=taken, values={**self.values, **values})

    def _substituted(self, members: Iterable[Member]) -> Iterable[Member]:
        if not self.values:
            return members
        return ((label, self._without_fixed(row)) for label, row in members)

    def _without_fixed(self, row: Inequality) -> Inequality:
        rest = {name: a for name, a in row.coefficients.items() if name not in self.values}
        return Inequality(rest, row.sense, row.rhs - dot(row.coefficients, self.values))
