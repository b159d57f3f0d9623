"""Where every job starts: any source becomes a `Subject`, with a user's families as lazy rows."""

from collections.abc import Sequence
from dataclasses import replace

from polyrep.base.arguments import checked_arguments
from polyrep.base.messages import unused
from polyrep.formats.instances import Source, load
from polyrep.jobs.family_rows import FamilyRows
from polyrep.jobs.user_families import FamilySource, load_family
from polyrep.model.blocks import Blocks
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.model.lazy_rows import LazyRows
from polyrep.subject import Subject


def subject_of(
    source: Source,
    formulation: str | None = None,
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
) -> Subject:
    """Read a job's source, and apply its arguments `formulation`, `lazy` and `blocks`."""
    return Subject.of(with_lazy_rows(source, lazy)).choosing(formulation).with_block(blocks)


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
            families[name] = LazyRows(name, FamilyRows(family, subject, model), model.index, taken)
        return replace(model, lazy=tuple(families.values()))

    return subject.with_lazy_rows(attach)
