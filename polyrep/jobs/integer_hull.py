"""The job that lists the facets of an integer hull."""

from collections.abc import Iterable
from itertools import chain

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import LimitError, TimeLimitError, UnboundedError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats.instances import Source, load
from polyrep.jobs.plugins import load_family
from polyrep.jobs.user_families import FamilySource
from polyrep.model.linearization import product_inequalities
from polyrep.model.subject import Subject
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.hulls.integer_hull import integer_hull as compute_hull


@plain_interrupts()
@checked_arguments
def integer_hull(
    source: Source,
    *,
    formulation: str | None = None,
    engine: str = "auto",
    confirm: bool = False,
    all_points: bool = False,
    plugins: Iterable[FamilySource] = (),
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Hull:
    """Compute the dimension, equations and facets of the convex hull of the integer points.

    The result is exact. `facets` is another name of this function. For the LP relaxation, call
    `relaxation`. A cdd, lrs or PORTA file has no integer variable, and so gives only its
    relaxation, unless it is read with `load(path, integers="*")`.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        formulation: The name of the formulation; by default the problem's first.
        engine: What computes the hull: "native", "cdd", "normaliz", or "auto" to choose by size.
        confirm: Have a second engine repeat the work, if the hull is small enough for it.
            `Hull.confirmed_by` says whether it did.
        all_points: List every integer point, even if the problem knows a smaller V-representation.
        plugins: Families of inequalities of your own. A facet in one of them takes its name.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        The hull, with each facet labelled, and the facets grouped into classes by symmetry.

    Raises:
        InputError: The source cannot be read, or an argument is wrong.
        UnboundedError: The range of an integer variable is too wide to list.
        LimitError: The hull is too large to finish.
        TimeLimitError: Time ran out.

    Example:
        >>> hull = integer_hull("two-parts")
        >>> hull.summary()
        '387 integer points, dimension 12, 24 facets in 8 classes'
        >>> print(hull.facets[-1].inequality)
        z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2
    """
    instance = load(source)
    try:
        with Deadline(time_limit).enforced() as deadline:
            subject = Subject(instance, formulation)
            model, hooks = subject.formulation, subject.hooks
            guessed = [
                row for each in plugins for row in load_family(each).members(instance, model)
            ]
            return compute_hull(
                model,
                known=chain(guessed, hooks.known_inequalities(), product_inequalities(model)),
                recognize=hooks.recognize,
                reduction=None if all_points else hooks.reduced_generators(),
                symmetries=hooks.symmetries(),
                grid=hooks.grid(),
                engine=engine,
                confirm=confirm,
                deadline=deadline,
                progress=progress,
            )
    except LimitError as error:
        raise LimitError(f"{instance.name} is too large: {error}") from None
    except (TimeLimitError, UnboundedError) as error:
        raise type(error)(f"{instance.name}: {error}") from None


facets = integer_hull
"""The same function, under the name of its command."""
