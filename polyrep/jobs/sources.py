"""Where every job starts: any source becomes a `Subject`, with a user's families as lazy rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.messages import unused
from polyrep.formats.instances import Source, load
from polyrep.jobs.user_families import Family, FamilySource, load_family
from polyrep.model.formulation import Formulation
from polyrep.model.hidden_rows import is_integer_point, members_behind
from polyrep.model.inequality import Inequality
from polyrep.model.instance import Instance
from polyrep.model.lazy_rows import DoubtfulRowError, LazyRows, Member, Values
from polyrep.model.parts import Row
from polyrep.model.row_table import RowTable
from polyrep.subject import Subject


def subject_of(
    source: Source, formulation: str | None = None, lazy: Sequence[FamilySource] = ()
) -> Subject:
    """Read a job's source, and apply its arguments `formulation` and `lazy`."""
    return Subject.of(with_lazy_rows(source, lazy)).choosing(formulation)


@checked_arguments
def with_lazy_rows(source: Source, lazy: Sequence[FamilySource] = ()) -> Instance | Subject:
    """Read a source, and make families of inequalities part of its model.

    This is what a job's argument `lazy` does. Any other job takes the result as its source, and
    writes the rows out if it needs them all.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        lazy: The families, each in the form of a plugin. If one has a function `separate`, that
            must yield a violated member at every integer point that has one.

    Returns:
        With any family a `Subject`, which lacks the problem's own methods and separators.

    Raises:
        InputError: The source cannot be read, or has no formulation.

    Example:
        >>> import polyrep
        >>> pairs = lambda instance: ["a + b <= 1", "b + c <= 1", "a + c <= 1"]
        >>> model = with_lazy_rows(Formulation.parse("abc", []), pairs)
        >>> polyrep.check(model, "a + b + c <= 1").facet
        True
    """
    loaded, sources = load(source), list(lazy)
    if not sources:
        return loaded
    subject = Subject.of(loaded)

    def attach(model: Formulation) -> Formulation:
        """Run the families' files only now, since a job builds its formulation in limited time."""
        families = {each.family: each for each in model.lazy}
        taken = {row.name for row in model.rows}
        for family in map(load_family, sources):
            name = unused(family.name, {*families, "lower", "upper"})  # These name the bounds.
            families[name] = LazyRows(name, _FamilyRows(family, subject, model), model.index, taken)
        return replace(model, lazy=tuple(families.values()))

    return subject.with_lazy_rows(attach)


class _FamilyRows:
    """A user's family on one formulation. One without `separate` is listed at once."""

    def __init__(self, family: Family, subject: Subject, model: Formulation) -> None:
        self._family, self._subject, self._model = family, subject, model
        self._listed: list[Member] = []
        self._table: RowTable | None = None
        if not (family.separate or family.inequalities):
            raise InputError(f"{family.name}: a lazy family needs `inequalities` or `separate`")
        if not family.separate:
            self._listed = self._labelled(family.members(subject, model))
            self._table = RowTable([row for _, row in self._listed], model.index)

    def candidates(self, point: Values) -> list[Member]:
        if self._table:
            values = [point[name] for name in self._model.index]
            return [self._listed[k] for k in self._table.doubtful(values)]
        return self._labelled(self._family.violated(self._subject, self._model, _floats(point)))

    def behind(self, last: Inequality, point: Values) -> Iterator[Member]:
        if self._table or not is_integer_point(floats := _floats(point), self._model):
            return
        try:
            yield from members_behind(last, floats, self.candidates, self._model)
        except DoubtfulRowError as error:
            raise DoubtfulRowError(f"{self._family.name}: {error}") from None

    def members(self, most: int | None) -> list[Member] | None:
        if self._table:
            return self._listed[:most]
        if not self._family.inequalities:
            return None
        return self._labelled(self._family.members(self._subject, self._model, most))

    def _labelled(self, rows: Iterable[Row]) -> list[Member]:
        """Keep the user's labels. The numbers of the others start anew in each call, so they go."""
        return [
            ("" if row.name == f"{row.family}_{number}" else row.name, row.inequality)
            for number, row in enumerate(rows, start=1)
        ]


def _floats(point: Values) -> dict[str, float]:
    return {name: float(value) for name, value in point.items()}
