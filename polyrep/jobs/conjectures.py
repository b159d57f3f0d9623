"""The `conjecture` job: where a guessed family is valid or defines facets, and what it explains."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, LimitError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.formats.instances import Source
from polyrep.formats.libraries.kinds import is_library_model
from polyrep.formats.python_models import expanded
from polyrep.jobs.hull_in_reach import ORBIT_SECONDS, small_hull
from polyrep.jobs.sources import subject_of
from polyrep.jobs.trials.findings import Trial
from polyrep.jobs.trials.judge import Judge, model_of
from polyrep.jobs.trials.result import Conjecture
from polyrep.jobs.trials.unexplained import smallest_unexplained
from polyrep.jobs.user_families import Family, FamilySource, load_family
from polyrep.model.blocks import Blocks
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.subject import Subject

_SORTING_SHARE = 0.5
"""The share of the time for building formulations ahead, so that a huge one cannot take it all."""


@plain_interrupts()
@checked_arguments
def conjecture(
    family: FamilySource,
    sources: Iterable[Source],
    *,
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    formulation: str | None = None,
    validity_only: bool = False,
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
        blocks: Patterns for the names of rows, such as "lo[0,*],hi[0,*]". The result is then about
            the block of those rows and their variables. Members with other variables are left out.
        formulation: The name of the formulation; by default the problem's first.
        validity_only: Decide only which members are valid. That is quicker, as it needs no hull.
        time_limit: In seconds of wall-clock time. At the limit, the findings so far are the result.
        progress: Is called with a line of text as each step starts.

    Returns:
        A verdict on each member on each instance, counts for each kind of label with the parameters
        at which it falls short, and the smallest facets that the family does not explain.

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
        subjects = [subject_of(source, formulation, lazy, blocks) for source in expanded(sources)]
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
                for so_far in _trial(guess, subject, validity_only, deadline):
                    trials[subject] = so_far
                finished += 1
    unfinished = [each.name for each in subjects[finished:]]
    by_size = sorted(trials.values(), key=lambda trial: trial.variables)
    return Conjecture(name, by_size, unfinished, validity_only, subjects[0].block_name)


def _smallest_first(subjects: list[Subject], seconds: float) -> list[Subject]:
    """Sort by the number of variables. Formulations that are not built in time come last."""
    variables: dict[Subject, int] = {}
    with suppress(TimeLimitError), preparation(seconds):
        for subject in sorted(subjects, key=lambda subject: subject.size):
            variables[subject] = len(model_of(subject).variables)
    return sorted(subjects, key=lambda subject: variables.get(subject, math.inf))


def _trial(
    family: Family, subject: Subject, validity_only: bool, deadline: Deadline
) -> Iterator[Trial]:
    """Decide the members, and compare them with the hull if that is in reach.

    Yields the trial as it grows, since time may run out.
    """
    model, instance = model_of(subject), subject.given_instance
    members = family.members(subject, model)
    parameters = {**(instance.parameter_values() if instance else {}), **subject.parameters}
    trial = Trial(
        subject.name,
        len(model.variables),
        len(members),
        [],
        parameters=parameters,
        validity_only=validity_only,
    )
    yield trial
    judge = Judge(subject, members, deadline)
    known: Hull | HullOrbits | None = None
    in_time = False
    with suppress(TimeLimitError):
        if validity_only or deadline.rest():
            judge.decide_validity()  # It comes first where the hull might take all the time.
        if not validity_only:
            seconds = min(ORBIT_SECONDS, deadline.remaining)
            hull, _, orbits = small_hull(subject, deadline, seconds, insist=True)
            if not hull:
                deadline.check()
            if reached := hull or orbits:
                with suppress(LimitError):  # A block in many parts has too many points to list.
                    judge.use(reached)
                    known = reached
            judge.decide_validity()
            judge.decide_facets()
        in_time = True
    trial = replace(trial, findings=judge.findings())
    yield trial
    if not in_time:
        raise deadline.error()
    if trial.undecided:
        deadline.check()
    if known:
        yield _compared(trial, known, subject, judge)


def _compared(trial: Trial, hull: Hull | HullOrbits, subject: Subject, judge: Judge) -> Trial:
    """Add what the members explain. Orbits that are not complete give examples, but no counts."""
    assert judge.listed
    canonical = judge.listed.canonical
    in_model = judge.facets_among(map(canonical, _model_rows(subject, hull)))
    given = in_model.union(judge.given_facets())
    trial = replace(trial, unexplained=smallest_unexplained(hull, given, canonical))
    if isinstance(hull, HullOrbits) and not hull.complete:
        return trial
    facets = len(hull.facets) if isinstance(hull, Hull) else hull.facet_count
    rows = len(in_model)
    return replace(trial, facets=facets, beyond_model=facets - rows, explained=len(given) - rows)


def _model_rows(subject: Subject, hull: Hull | HullOrbits) -> Iterator[Inequality]:
    """The inequalities that need no explanation. Of a list of points, they are just its bounds."""
    points = subject.given_points
    if points is None or subject.has_lazy_rows:
        rows = (row.inequality for row in (*hull.source.rows, *hull.source.bounds))
        yield from (row for row in rows if row.sense != "==")
        return
    for name, values in zip(points.variables, zip(*points.points, strict=True), strict=False):
        yield Inequality({name: 1}, ">=", min(values))
        yield Inequality({name: 1}, "<=", max(values))
