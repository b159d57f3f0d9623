"""The polyhedral step of a study: the integer hulls that are in reach, and why others are not.

Formulations of one instance can differ by orders of magnitude in what their hulls cost. Those that
nobody asked for are computed only if they take moments. The one studied gets its whole time limit,
unless another can be shown in its place and its own work is heading far past that limit. Where it
is too large, its orbits are sought instead, or at least a sample of them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline, Progress, limits_in_force, limits_lifted
from polyrep.jobs.hull_in_reach import OUT_OF_REACH, hull_or_orbits
from polyrep.jobs.integer_hull import facets
from polyrep.jobs.user_families import Family
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.enumeration import estimate_points, size_finding
from polyrep.polyhedra.hulls.generators import integer_part
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.subject import Subject

_QUICK_VARIABLES = 100
"""With more variables, even estimating the number of points can take seconds."""
_QUICK_POINTS = 5_000
"""So many points are listed, and taken into a hull with few facets, in about a second."""
_QUICK_ASSIGNMENTS = 500
"""The same with continuous variables, where each integer assignment needs a hull of its own."""
_QUICK_WORK = WorkLimit(done=2e7)
"""About a second of the native engine, which is still slow per comparison at this size."""
_ORBIT_SHARE = 1 / 3
"""The share of a hull's time that its orbits get. A longer search mostly makes a sample longer."""
_ORBIT_SECONDS = 60
"""What they get if there is no time limit."""


@dataclass
class Hulls:
    """By the name of its formulation, each hull that was found and why any other was left out.

    `orbits` stand in for the hull studied, if that was left out and any could be found.
    """

    found: dict[str, Hull] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    orbits: HullOrbits | None = None

    def attempt(self, name: str, compute: Callable[[], Hull]) -> None:
        """Keep the hull that `compute` returns, or the reason why it could not."""
        try:
            self.found[name] = compute()
        except OUT_OF_REACH as reason:
            self.skipped[name] = str(reason)


def hulls_in_reach(
    studied: Subject,
    studied_name: str,
    others: Sequence[str],
    engine: str,
    plugins: Sequence[Family],
    seconds: float | None,
    progress: Progress,
) -> Hulls:
    """Compute and confirm the hulls of the formulation studied and of the `others`, if in reach.

    `seconds` is the time limit for each. `plugins` name facets of the formulation studied.
    """

    def hull_of(name: str, families: Sequence[Family] = ()) -> Hull:
        return facets(
            studied,
            formulation=name,
            engine=engine,
            confirm=True,
            plugins=families,
            time_limit=seconds,
            progress=lambda step: progress(f"{name}: {step}"),
        )

    def quick_hull_of(name: str) -> Hull:
        with limits_in_force(), limited_work(_QUICK_WORK):
            with Deadline(seconds).enforced() as deadline:
                _require_small(studied.choosing(name), studied, deadline)
            return hull_of(name)

    hulls = Hulls()
    for name in others:
        hulls.attempt(name, partial(quick_hull_of, name))
    # A family brings its own `separate` because it is too large to list.
    listable = [family for family in plugins if family.inequalities and not family.separate]

    def orbits() -> HullOrbits:
        return facets(
            studied,
            formulation=studied_name,
            up_to_symmetry=True,
            plugins=listable,
            time_limit=seconds * _ORBIT_SHARE if seconds else _ORBIT_SECONDS,
            progress=lambda step: progress(f"{studied_name}: {step}"),
        )

    patience = seconds if seconds and not limits_lifted() else math.inf
    plain = partial(hull_of, studied_name, listable)
    hull, reason, hulls.orbits = hull_or_orbits(plain, orbits, patience, insist=not hulls.found)
    if hull:
        hulls.found[studied_name] = hull
    elif reason:
        hulls.skipped[studied_name] = reason
    return hulls


def _require_small(other: Subject, studied: Subject, deadline: Deadline) -> None:
    """Raise `LimitError` for a hull that would repeat the one studied, or has too many points."""
    model = other.chosen_model
    if other.hooks.reduced_generators() and other.hooks is studied.hooks:
        raise LimitError(f"the same hull as {studied.chosen_model.name}")
    if len(model.variables) > _QUICK_VARIABLES:
        raise LimitError(f"its {len(model.variables):,} variables are too many for a quick hull")
    all_integer = all(x.integer for x in model.variables)
    points = estimate_points(integer_part(model, deadline))
    if points > (_QUICK_POINTS if all_integer else _QUICK_ASSIGNMENTS):
        raise LimitError(f"{size_finding(points)}, too many for a quick hull")
