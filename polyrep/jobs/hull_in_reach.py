"""The most that can be had of a hull: all its facets, else their orbits, else some of these."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from polyrep.base.errors import LimitError, TimeLimitError, UnboundedError
from polyrep.base.limits import Deadline
from polyrep.jobs.integer_hull import integer_hull
from polyrep.model.indices import Overrides
from polyrep.polyhedra.hulls.engines.work import WorkLimit, WorkLimitError, limited_work
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.subject import Subject

OUT_OF_REACH = (LimitError, TimeLimitError, UnboundedError)
"""What a hull raises if it is too large."""

COMPARISONS_PER_SECOND = 1e9
"""Several times what the native engine reaches, so that a hull in doubt is not given up."""

ORBIT_SECONDS = 20
"""The orbits of one case among many are sought for at most so long."""


class Reached(NamedTuple):
    """A plain `hull`; or else the `reason` why there is none, and any `orbits` that were found."""

    hull: Hull | None
    reason: str | None = None
    orbits: HullOrbits | None = None


def hull_or_orbits(
    plain: Callable[[], Hull],
    up_to_symmetry: Callable[[], HullOrbits],
    seconds: float,
    insist: bool,
) -> Reached:
    """Try the `plain` hull, and turn to its orbits if it fails or is heading far past `seconds`.

    A forecast can be wrong. So with `insist`, a plain hull that was given up on one starts again
    if the orbits are not complete.
    """
    try:
        with limited_work(WorkLimit(projected=seconds * COMPARISONS_PER_SECOND)):
            return Reached(plain())
    except OUT_OF_REACH as error:
        reason, by_forecast = str(error), isinstance(error, WorkLimitError)
    orbits = None
    with suppress(*OUT_OF_REACH):
        orbits = up_to_symmetry()
    if insist and by_forecast and not (orbits and orbits.complete):
        try:
            return Reached(plain())
        except OUT_OF_REACH as error:
            reason = str(error)
    return Reached(None, reason, orbits)


def small_hull(
    subject: Subject,
    deadline: Deadline,
    seconds: float,
    insist: bool,
    indices: Overrides | None = None,
    jobs: int | None = None,
) -> Reached:
    """`hull_or_orbits` for one case of a grid."""

    def plain() -> Hull:
        # The native engine, because starting a process for each small hull would take longer.
        return integer_hull(subject, engine="native", indices=indices, time_limit=deadline.rest())

    def orbits() -> HullOrbits:
        limit = deadline.within(ORBIT_SECONDS).rest()
        return integer_hull(
            subject, up_to_symmetry=True, indices=indices, jobs=jobs, time_limit=limit
        )

    return hull_or_orbits(plain, orbits, seconds, insist)
