"""The polyhedral jobs as scripts call them: on a file, an example, an instance or a formulation."""

from polyrep.errors import LimitError, TimeLimitError
from polyrep.formats.instances import Source, load
from polyrep.limits import Deadline, Progress, silent
from polyrep.polyhedra.hull import Hull, integer_hull


def facets(
    source: Source,
    *,
    formulation: str | None = None,
    engine: str = "auto",
    confirm: bool = False,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Hull:
    """The dimension, equations and facets of a formulation's integer hull. Exact.

    `engine` is "cdd", "normaliz" or "auto". With `confirm`, a second engine repeats the work if it
    is installed and the hull is small enough for it; `Hull.confirmed_by` says whether it did.
    Raises `LimitError` at once for a hull too large to finish, and `TimeLimitError` at the limit.

    >>> hull = facets("two-parts")
    >>> hull.summary()
    '387 integer points, dimension 12, 24 facets'
    >>> print(hull.facets[-1].inequality)
    z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2
    """
    instance = load(source)
    try:
        return integer_hull(
            instance.formulation(formulation),
            instance.known_inequalities(),
            engine=engine,
            confirm=confirm,
            deadline=Deadline(time_limit),
            progress=progress,
        )
    except LimitError as error:
        raise LimitError(f"{instance.name} is too large: {error}") from None
    except TimeLimitError as error:
        raise TimeLimitError(f"{instance.name}: the hull is unfinished: {error}") from None
