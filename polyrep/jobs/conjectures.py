"""The `conjecture` job: where a guessed family is valid or defines facets, and what it explains."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.formats.instances import Source
from polyrep.formats.libraries.kinds import is_library_model
from polyrep.formats.parameters import expanded
from polyrep.jobs.conjecture_result import Conjecture, Finding, Trial
from polyrep.jobs.faces import choose_oracle
from polyrep.jobs.hull_in_reach import Reached, hull_or_orbits
from polyrep.jobs.integer_hull import integer_hull
from polyrep.jobs.plugins import load_family
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import Family, FamilySource
from polyrep.model.parts import Row
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_vector
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.subject import Subject

_SORTING_SHARE = 0.5
"""The share of the time for building formulations ahead, so that a huge one cannot take it all."""
_ORBIT_SECONDS = 20
"""A hull that is heading far past this time is sought up to symmetry, for at most as long."""


@plain_interrupts()
@checked_arguments
def conjecture(
    family: FamilySource,
    sources: Iterable[Source],
    *,
    lazy: Sequence[FamilySource] = (),
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Conjecture:
    """Test whether a guessed family of inequalities is valid, and whether it defines facets.

    Args:
        family: A `Family`, a function that yields inequalities for an instance, the path of a
            Python file with such a function `inequalities`, or "three-window".
        sources: The instances to test it on, each a file, the name of an example, an `Instance`
            or a `Formulation`. Those with the fewest variables are tested first. A Python model
            may come with a grid, as in "tsp.py:cities=5..7".
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        formulation: The name of the formulation; by default the problem's first.
        time_limit: In seconds of wall-clock time. At the limit, the findings so far are the result.
        progress: Is called with a line of text as each step starts.

    Returns:
        A verdict on each member on each instance, and the share of the facets that they explain.

    Raises:
        InputError: There is no source, one cannot be read, or the family's code fails.

    Example:
        >>> from polyrep import Replacement
        >>> result = conjecture("three-window", Replacement.series([5], parts=[2], lives=[3, 4]))
        >>> result.counterexample, result.non_facet, result.explained_share
        (None, None, 1.0)
    """
    deadline = Deadline(time_limit)
    if is_library_model(sources) or (isinstance(sources, Mapping) and "problem" in sources):
        sources = [sources]  # One instance, not a dict of names.
    with deadline.paused():
        subjects = [subject_of(source, formulation, lazy) for source in expanded(sources)]
    if not subjects:
        raise InputError("there is no instance to test the family on")
    name = str(family)  # Stands only if the family's file does not load in time.
    trials: dict[Subject, Trial] = {}
    finished = 0
    with suppress(TimeLimitError):
        with preparation(time_limit):
            guess = load_family(family)
        name = guess.name
        subjects = _smallest_first(subjects, deadline.remaining * _SORTING_SHARE)
        with deadline.enforced():
            for subject in subjects:
                progress(f"instance {finished + 1} of {len(subjects)}")
                for so_far in _trial(guess, subject, deadline):
                    trials[subject] = so_far
                finished += 1
    unfinished = [each.name for each in subjects[finished:]]
    return Conjecture(name, sorted(trials.values(), key=lambda trial: trial.variables), unfinished)


def _smallest_first(subjects: list[Subject], seconds: float) -> list[Subject]:
    """Sort by the number of variables. Formulations that are not built in time come last."""
    variables: dict[Subject, int] = {}
    with suppress(TimeLimitError), preparation(seconds):
        for subject in sorted(subjects, key=lambda subject: subject.size):
            variables[subject] = len(subject.chosen_model.variables)
    return sorted(subjects, key=lambda subject: variables.get(subject, math.inf))


def _trial(family: Family, subject: Subject, deadline: Deadline) -> Iterator[Trial]:
    """Look each member up among the facets, if the hull is in reach, and check the others.

    Yields the trial as it grows, since time may run out. Validity is quicker, and so comes first.
    """
    model = subject.chosen_model
    members = family.members(subject, model)
    trial = Trial(subject.name, len(model.variables), len(members), [])
    yield trial
    hull, _, orbits = _hull_or_orbits(subject, deadline)
    known = hull or (orbits if orbits and orbits.complete else None)
    equations = [to_vector(x.inequality, model.index) for x in known.equations] if known else []

    def canonical(row: Row | Facet) -> Vector:
        """Give inequalities that differ by the hull's equations the same vector."""
        return reduce(to_vector(row.inequality, model.index), equations)

    listed = set(map(canonical, hull.facets)) if hull else set()
    findings = {
        k: Finding(row)
        for k, row in enumerate(members)
        if row.inequality.sense != "==" and canonical(row) in listed
    }
    others = [k for k in range(len(members)) if k not in findings]
    checker = Checker(model, choose_oracle("auto", subject, deadline), deadline)
    with suppress(TimeLimitError):
        for decide in (checker.validity, checker.check):
            for k in others:
                findings[k] = Finding(members[k], decide(members[k].inequality))
    trial = replace(trial, findings=[findings[k] for k in sorted(findings)])
    yield trial
    if trial.undecided:
        deadline.check()
    if known is None:
        return
    if isinstance(known, Hull):
        facets, in_model = len(listed), sum(x.kind in ("row", "bound") for x in known.facets)
    else:
        facets, in_model = known.facet_count, sum(orbit.in_model for orbit in known.orbits)
    given = {canonical(finding.member) for finding in trial.findings if finding.facet}
    explained = given - set(map(canonical, (*known.source.rows, *model.bounds)))
    yield replace(trial, facets=facets, beyond_model=facets - in_model, explained=len(explained))


def _hull_or_orbits(subject: Subject, deadline: Deadline) -> Reached:
    """The hull or its orbits, if either is in reach. Raises `TimeLimitError` if time runs out."""

    def plain() -> Hull:
        # The native engine, because starting a process for each small hull would take longer.
        return integer_hull(subject, engine="native", time_limit=deadline.rest())

    def orbits() -> HullOrbits:
        limit = deadline.within(_ORBIT_SECONDS).rest()
        return integer_hull(subject, up_to_symmetry=True, time_limit=limit)

    reached = hull_or_orbits(plain, orbits, min(_ORBIT_SECONDS, deadline.remaining), insist=True)
    if not reached.hull:
        deadline.check()
    return reached
