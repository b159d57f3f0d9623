"""The job that finds the families behind the facets of a grid of cases."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats.instances import Source
from polyrep.formats.output import require_folder, write_file, writes
from polyrep.formats.python_models import expanded
from polyrep.formats.text import extension_of
from polyrep.formulas.cases import Case, Direction
from polyrep.formulas.evidence import Found, special_case
from polyrep.formulas.result import FamilyFormula, Generalization, GridCase, Sighting
from polyrep.formulas.search import families, fewest
from polyrep.formulas.testbed import Testbed
from polyrep.jobs.hull_in_reach import small_hull
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource
from polyrep.model.blocks import Blocks
from polyrep.model.indices import Overrides
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.linalg.matrices import Matrix, matrix
from polyrep.polyhedra.linalg.vectors import to_inequality, to_vector
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.subject import Subject

_PLAIN_SECONDS = 3
"""A hull that is heading far past this time is sought up to symmetry."""
_MOST_FACETS = 250_000
"""Of a hull's orbits, the smallest are written out up to so many facets."""
_UNEXPLAINED, _SPARE = 5, 3


class _Listed(NamedTuple):
    """A case's hull, and for each facet a labelled one: itself, or another of its orbit."""

    hull: Hull | HullOrbits
    labelled: Mapping[Direction, Facet]


@plain_interrupts()
@checked_arguments
@writes("out")
def generalize(
    sources: Iterable[Source],
    *,
    indices: Overrides | None = None,
    most: int = 6,
    out: str | os.PathLike[str] | None = None,
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Generalization:
    """List the hulls of some cases of one model, and give the facets beyond its rows as formulas.

    Each formula is a conjecture. It is shown only if its members are valid in larger cases and for
    other data, which come from other values of the model's parameters. If it has none, the largest
    source is kept for that test.

    Args:
        sources: The cases: a Python model with a grid, as in "updown.py:T=8,L=2..5", or several
            files, instances or formulations. The variables' names must have indices.
        indices: Overrules the kind that was found for an index, as in `{"x:2": "ordered"}`.
        most: The most families to give.
        out: A Python file to write the families to, if there are any.
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        blocks: Patterns for the names of rows, such as "lo[0,*],hi[0,*]". The result is then about
            the block of those rows and their variables.
        formulation: The name of the formulation; by default the problem's first.
        time_limit: In seconds of wall-clock time. At the limit, the families so far are the result.
        progress: Is called with a line of text as each step starts.

    Returns:
        The families, what they explain, and the smallest facets that none of them does.

    Raises:
        InputError: A source cannot be read, no name has an index, no hull is in reach, or no case
            is left for a test.
        TimeLimitError: Time ran out before the models were built.

    Example:
        >>> import polyrep
        >>> model = lambda n: polyrep.generate("clique-partitioning", nodes=n)
        >>> generalize([polyrep.load(model, n=4)]).explained_share
        1.0
    """
    deadline = Deadline(time_limit)
    if most < 1:
        raise InputError(f"most must be at least 1, not {most}")
    if out:
        extension_of(require_folder(Path(out)), (".py",))
    with deadline.paused():
        subjects = [subject_of(source, formulation, lazy, blocks) for source in expanded(sources)]
    if not subjects:
        raise InputError("there is no case to list the facets of")
    hulls: dict[Case, _Listed] = {}
    found: list[Found] = []
    status = "time-limit"
    with deadline.enforced():
        testbed = Testbed(subjects, indices or {}, deadline, progress)
    with suppress(TimeLimitError), deadline.enforced():
        for number, subject in enumerate(testbed.subjects, start=1):
            progress(f"hull {number} of {len(testbed.subjects)}")
            hulls |= _listed(subject, testbed, deadline)
        # Later families often contain earlier ones, so more are sought than are shown.
        found.extend(families(testbed, most + _SPARE, progress))
        status = "complete"
    result = _result(fewest(found, most), hulls, testbed, status)
    if out and result.families:
        write_file(Path(out), result.to_python())
    return result


def _listed(subject: Subject, testbed: Testbed, deadline: Deadline) -> dict[Case, _Listed]:
    """Add a subject to the grid, if its hull is in reach."""
    reached = small_hull(subject, deadline, _PLAIN_SECONDS, insist=False)
    deadline.check()
    if (hull := reached.hull or reached.orbits) is None or hull.dimension < 0:
        if subject is testbed.subjects[-1] and not testbed.grid:
            cause = reached.reason or f"{subject.name} has no feasible point"
            raise InputError(f"no hull of the grid can be listed, so give smaller cases: {cause}")
        return {}
    index = hull.source.index
    if isinstance(hull, Hull):
        labels, is_whole = list(hull.facets), True
        facets = matrix((to_vector(each.inequality, index) for each in labels), len(index) + 1)
    else:
        written = list(_written_out(hull))
        labels = [facet for facet, images in written for _ in images]
        facets = np.concatenate([matrix([], len(index) + 1), *(images for _, images in written)])
        is_whole = hull.complete and len(written) == len(hull.orbits)
    if not (case := testbed.add_to_grid(subject, facets, is_whole)):
        return {}
    return {case: _Listed(hull, dict(zip(case.directions(facets[:, 1:]), labels, strict=True)))}


def _written_out(hull: HullOrbits) -> Iterator[tuple[Facet, Matrix]]:
    count = 0
    for orbit in sorted(hull.orbits, key=lambda each: each.size):
        if (count := count + orbit.size) <= _MOST_FACETS:
            yield orbit.representative, hull._images(orbit)


def _result(
    found: Sequence[Found], hulls: Mapping[Case, _Listed], testbed: Testbed, status: str
) -> Generalization:
    explained = {facet for each in found for facet in each.facets}
    cases = [
        GridCase(x.subject.name, len(x.new), sum((x, y) in explained for y in x.new), x.is_listed)
        for x in hulls
    ]
    indexing, listed = testbed.vocabulary.indexing, [case.subject for case in hulls]
    return Generalization(
        [
            _family(f"family_{k}", x, special_case(x, testbed), hulls)
            for k, x in enumerate(found, start=1)
        ],
        cases,
        _smallest_unexplained(explained, hulls),
        {", ".join(indexing.places(k)): axis.kind for k, axis in enumerate(indexing.axes)},
        [each.name for each in testbed.subjects if each not in listed],
        status,
        testbed.subjects[0].block_name,
    )


def _known_as(facet: Facet) -> str | None:
    return facet.family if facet.family != "new" and facet.kind in ("known", "new") else None


def _family(
    name: str, found: Found, special: Found | None, hulls: Mapping[Case, _Listed]
) -> FamilyFormula:
    label, *others = {_known_as(hulls[case].labelled[facet]) for case, facet in found.facets}
    # The example has few terms, so that it has a short derivation, but if possible no empty set.
    (case, _), (values, member) = min(
        found.facets.items(), key=lambda each: ("[]" in each[1][0], len(each[1][1].coefficients))
    )
    tested = sorted(found.evidence.cases, key=lambda each: len(each.model.variables))
    return FamilyFormula(
        name,
        None if others else label,
        len(found.facets),
        Sighting(case.subject.name, case.model, member, values),
        [each.subject.name for each in tested],
        found.evidence.members,
        found.evidence.facets,
        special and _family(name, special, None, hulls),
        found.formula,
    )


def _smallest_unexplained(
    explained: set[tuple[Case, Direction]], hulls: Mapping[Case, _Listed]
) -> list[Sighting]:
    """Of those with the same numbers, such as shifts of each other, only one."""
    unlike: dict[tuple[int, ...], tuple[Case, Direction]] = {}
    for case in hulls:
        for facet in dict.fromkeys(case.orbit_of.values()):
            if (case, facet) not in explained:
                unlike.setdefault(
                    tuple(sorted(filter(None, case.new[facet].tolist()))), (case, facet)
                )
    found = []
    for case, facet in sorted(unlike.values(), key=lambda x: x[0].clutter(x[1]))[:_UNEXPLAINED]:
        hull, labelled = hulls[case]
        form = hull.readable(Facet(to_inequality(case.new[facet].tolist(), case.model.index)))
        found.append(
            Sighting(case.subject.name, case.model, form, _known_as(labelled[facet]) or "")
        )
    return found
