"""The `points` job: a list of the integer points."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import LimitError, UnboundedError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats.conversion import feasible_points
from polyrep.formats.instances import Source, load
from polyrep.formats.text import stem_and_extension
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource
from polyrep.model.integers import all_continuous, with_integers
from polyrep.polyhedra.hulls.generators import integer_part
from polyrep.polyhedra.hulls.polyhedron import PointSet

MAX_POINTS = 500_000
"""So many points take some hundreds of megabytes as Python's tuples."""

_WITHOUT_INTEGRALITY = (".ine", ".ext", ".ieq", ".poi")


def implied_integers(source: Source) -> str | None:
    """All variables, for a file that cannot mark any as integer. PORTA's bounds then count too."""
    is_path = isinstance(source, str | os.PathLike)
    is_unmarked = is_path and stem_and_extension(Path(str(source)))[1] in _WITHOUT_INTEGRALITY
    return "*" if is_unmarked else None


@plain_interrupts()
@checked_arguments
def points(
    source: Source,
    *,
    lazy: Sequence[FamilySource] = (),
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> PointSet:
    """List the integer points of a formulation, exactly and in lexicographic order.

    If no variable is integer, as in a cdd, lrs or PORTA file, all are taken to be. If only some
    are, the list has the vertices and rays at each choice of the integers.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        formulation: The name of the formulation; by default the problem's first.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        The points. `save` writes them as a .poi or .ext file.

    Raises:
        InputError: The source cannot be read.
        UnboundedError: Nothing limits an integer variable.
        LimitError: There are too many points.
        TimeLimitError: Time ran out.

    Example:
        >>> import polyrep
        >>> points(polyrep.Formulation.parse("ab", ["2 a + 2 b <= 3"])).points
        ((0, 0), (0, 1), (1, 0))
    """
    if integers := implied_integers(source):
        source = load(source, integers=integers)
    subject = subject_of(source, formulation, lazy)
    try:
        with Deadline(time_limit).enforced() as deadline:
            model = subject.chosen_model
            if all_continuous(model):
                warnings.warn("no variable is integer, so all are taken to be", stacklevel=4)
                model = with_integers(model, "*")
            integer_part(model, deadline)  # Refuses a list that has no end.
            progress("listing the points")
            return feasible_points(model, MAX_POINTS, deadline)
    except (LimitError, UnboundedError) as error:
        raise type(error)(f"{subject.name}: {error}") from None
