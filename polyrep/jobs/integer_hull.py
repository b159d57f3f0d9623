"""The job that lists the facets of an integer hull."""

import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Literal, TypedDict, Unpack, overload

from polyrep.base.arguments import checked_arguments
from polyrep.base.child_pool import cores
from polyrep.base.errors import InputError, LimitError, TimeLimitError, UnboundedError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, check_size, silent
from polyrep.formats.instances import Source
from polyrep.formats.output import writes
from polyrep.formats.state_file import StateFile
from polyrep.formats.symmetry_file import SymmetrySource, read_maps
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource, load_family
from polyrep.model.blocks import Blocks, independent_parts, rows_within
from polyrep.model.indices import Overrides
from polyrep.model.linearization import product_inequalities
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.generators import listed_generators, with_enough_rows
from polyrep.polyhedra.hulls.integer_hull import Hull, indexing_of
from polyrep.polyhedra.hulls.integer_hull import integer_hull as compute_hull
from polyrep.polyhedra.hulls.point_files import with_facets_as_rows
from polyrep.polyhedra.hulls.products import product_hull
from polyrep.polyhedra.orbits.hull_orbits import hull_orbits
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.polyhedra.orbits.running import PieceWorkers

SYMMETRY_ADVICE = (
    "If the facets are too many, --up-to-symmetry (in Python: `up_to_symmetry=True`) "
    "lists one of each orbit, and at a time limit those found so far."
)

_MOST_VARIABLES = 2_000
"""Of a block in many parts. To find their classes, its facets become the rows of a dense matrix."""


class _Options(TypedDict, total=False):
    """The arguments that have no bearing on the type of the result."""

    formulation: str | None
    engine: str
    confirm: bool
    all_points: bool
    plugins: Iterable[FamilySource]
    lazy: Sequence[FamilySource]
    blocks: Blocks
    symmetry: SymmetrySource | None
    indices: Overrides | None
    state: str | os.PathLike[str] | None
    jobs: int | None
    executor: Executor | None
    time_limit: float | None
    progress: Progress


@overload
def integer_hull(
    source: Source, *, up_to_symmetry: Literal[False] = False, **options: Unpack[_Options]
) -> Hull: ...


@overload
def integer_hull(
    source: Source, *, up_to_symmetry: Literal[True], **options: Unpack[_Options]
) -> HullOrbits: ...


@overload
def integer_hull(
    source: Source, *, up_to_symmetry: bool, **options: Unpack[_Options]
) -> Hull | HullOrbits: ...


@plain_interrupts()
@checked_arguments
@writes("state")
def integer_hull(
    source: Source,
    *,
    formulation: str | None = None,
    engine: str = "auto",
    confirm: bool = False,
    all_points: bool = False,
    plugins: Iterable[FamilySource] = (),
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    up_to_symmetry: bool = False,
    symmetry: SymmetrySource | None = None,
    indices: Overrides | None = None,
    state: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Hull | HullOrbits:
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
        all_points: List every integer point, even if a smaller V-representation is known.
        plugins: Families of inequalities of your own. A facet in one of them takes its name.
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        blocks: Patterns for the names of rows, such as "lo[0,*],hi[0,*]". The result is then about
            the block of those rows and their variables.
        up_to_symmetry: Give one facet from each orbit of the hull's symmetry group, and never list
            them all. At the time limit, give the orbits found so far.
        symmetry: Further symmetries, which are checked: a file of maps, or a list of them such as
            `[{"x": "y", "y": "1 - x"}]`.
        indices: The kinds of index, where those that are found are wrong. `{"x:2": "ordered"}` is
            for the second index of x. The other kinds are "interchangeable" and "fixed".
        state: With `up_to_symmetry`, a file that keeps each step. A later call goes on from there.
        jobs: With `up_to_symmetry`, the pieces of work to run at once; by default one per core.
        executor: Runs those pieces in place of this machine's cores, such as `get_executor()` of a
            Dask client.
        time_limit: In seconds of wall-clock time.
        progress: Is called with a line of text as each step starts.

    Returns:
        The hull, with each facet labelled, and the facets grouped into classes by symmetries
        and shifts. With `up_to_symmetry`, its orbits.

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
        >>> integer_hull("two-parts", up_to_symmetry=True).group_order
        4
    """
    _check_choices(up_to_symmetry, engine, confirm, state, jobs, executor)
    subject = subject_of(source, formulation, lazy, blocks)
    name = (
        f"the block {subject.block_name} of {subject.name}" if subject.block_name else subject.name
    )
    with _named_errors(name, up_to_symmetry), Deadline(time_limit).enforced() as deadline:
        given = subject.given_generators
        # Given points get no rows, as those would be the very facets that are asked for.
        spanned = replace(subject, given_points=None) if given else subject
        model = with_enough_rows(spanned.chosen_model, NATIVE.max_points, deadline)
        hooks = spanned.hooks
        guessed = [row for each in plugins for row in load_family(each).members(subject, model)]
        known = chain(guessed, hooks.known_inequalities(), product_inequalities(model))
        maps = [] if symmetry is None else read_maps(symmetry, model.index)
        # The user's maps are checked on all points.
        reduction = None if all_points or maps else hooks.reduced_generators()
        if up_to_symmetry:
            journal, limit = StateFile(state) if state else None, NATIVE.limit(bool(reduction))
            generators = given or listed_generators(model, reduction, limit, deadline, progress)
            indexing = indexing_of(model, generators, indices)
            orbits = hull_orbits(
                model,
                generators,
                known=known,
                recognize=hooks.recognize,
                maps=maps,
                grid=hooks.grid() or indexing.grid(),
                workers=PieceWorkers(jobs or cores(), executor),
                journal=journal,
                deadline=deadline,
                progress=progress,
            )
            return replace(orbits, indexing=indexing)
        if len(parts := independent_parts(model)) > 1 and not maps:
            check_size(
                len(model.variables),
                _MOST_VARIABLES,
                f"the block has {len(model.variables):,} variables",
            )
            # The native engine, because starting a process for each part would take longer.
            own = NATIVE.name if engine == "auto" else engine
            hull_of = partial(
                compute_hull, thin=not all_points, engine=own, confirm=confirm, deadline=deadline
            )
            hulls = []
            for number, part in enumerate(parts, start=1):
                progress(f"part {number:,} of {len(parts):,}")
                hulls.append(hull_of(part, known=rows_within(part, guessed)))
            return product_hull(model, hulls, indices)
        hull = compute_hull(
            model,
            known=known,
            recognize=hooks.recognize,
            reduction=reduction,
            thin=not (all_points or maps),
            generators=given,
            symmetries=hooks.symmetries(),
            maps=maps,
            indices=indices,
            grid=hooks.grid(),
            engine=engine,
            confirm=confirm,
            deadline=deadline,
            progress=progress,
        )
        return with_facets_as_rows(hull) if given else hull


@contextmanager
def _named_errors(name: str, up_to_symmetry: bool) -> Iterator[None]:
    """Put the source's name in the errors that say that its hull is out of reach."""
    try:
        yield
    except LimitError as error:
        named = type(error)(f"{name} is too large: {error}")
        if not up_to_symmetry:
            named.add_note(SYMMETRY_ADVICE)
        raise named from None
    except (TimeLimitError, UnboundedError) as error:
        raise type(error)(f"{name}: {error}") from None


def _check_choices(
    up_to_symmetry: bool,
    engine: str,
    confirm: bool,
    state: object,
    jobs: int | None,
    executor: object,
) -> None:
    """Refuse arguments that would have no effect."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}")
    if not up_to_symmetry and (state or jobs or executor):
        raise InputError("--state, --jobs and an executor need --up-to-symmetry")
    if up_to_symmetry and (confirm or engine not in ("auto", NATIVE.name)):
        raise InputError(
            "--up-to-symmetry runs on the native engine alone: drop --engine and --confirm"
        )


facets = integer_hull
"""The same function, under the name of its command."""
