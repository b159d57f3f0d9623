"""The jobs on an integer hull, as scripts call them: on a file, an instance or a formulation."""

from collections.abc import Iterable
from itertools import chain

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import LimitError, TimeLimitError, UnboundedError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats.instances import Source, load
from polyrep.jobs.user_families import FamilySource, load_family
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
    """The dimension, equations and facets of a formulation's integer hull. Exact.

    `engine` is "native", "cdd", "normaliz" or "auto". With `confirm`, a second engine repeats the
    work if the hull is small enough for it; `Hull.confirmed_by` says whether it did. `all_points`
    does without the problem's reduced generating set. Facets in one of `plugins` take its name.
    Raises `LimitError` for a hull too large to finish, and `TimeLimitError` at the limit.

    >>> hull = integer_hull("two-parts")
    >>> hull.summary()
    '387 integer points, dimension 12, 24 facets in 8 classes'
    >>> print(hull.facets[-1].inequality)
    z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2
    """
    instance = load(source)
    try:
        subject = Subject(instance, formulation)
        model, hooks = subject.formulation, subject.hooks
        guessed = [row for each in plugins for row in load_family(each).members(instance, model)]
        return compute_hull(
            model,
            known=chain(guessed, hooks.known_inequalities(), product_inequalities(model)),
            recognize=hooks.recognize,
            reduction=None if all_points else hooks.reduced_generators(),
            symmetries=hooks.symmetries(),
            grid=hooks.grid(),
            engine=engine,
            confirm=confirm,
            deadline=Deadline(time_limit),
            progress=progress,
        )
    except LimitError as error:
        raise LimitError(f"{instance.name} is too large: {error}") from None
    except (TimeLimitError, UnboundedError) as error:
        raise type(error)(f"{instance.name}: {error}") from None


facets = integer_hull
