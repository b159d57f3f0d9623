"""The `separate` job: facets that cut off a point, from an oracle alone."""

from collections.abc import Iterable, Sequence
from itertools import chain

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, UnboundedError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats.instances import Source
from polyrep.formats.point_file import PointSource, read_point
from polyrep.jobs.faces import choose_oracle, exactly_if_in_doubt
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource, load_family
from polyrep.model.blocks import Blocks
from polyrep.model.formulation import Formulation
from polyrep.model.linearization import product_inequalities
from polyrep.polyhedra.faces.proving import PROOF_SECONDS
from polyrep.polyhedra.oracles.oracle import Oracle
from polyrep.polyhedra.separation.result import Separation
from polyrep.subject import Subject


@plain_interrupts()
@checked_arguments
def separate(
    source: Source,
    *,
    point: PointSource | None = None,
    rounds: int = 1,
    plugins: Iterable[FamilySource] = (),
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    formulation: str | None = None,
    oracle: str = "auto",
    prove: bool = False,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Separation:
    """Find facets of the integer hull that cut off the LP optimum, or a given point.

    No hull is computed and no points are listed. Each facet is proved as by `check`, and so is the
    optimum. The search ends at an inequality that is left undecided.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        point: Values by name, or a JSON or TOML file of them. Absent variables are 0.
        rounds: The most facets to find. Each is added to the LP, whose new optimum the next one
            cuts off. With a `point`, all cut off that point.
        plugins: Families of inequalities of your own. A facet in one of them takes its name.
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        blocks: Patterns for the names of rows, such as "lo[0,*],hi[0,*]". The facets are then
            those of that block, while the LP, the bounds and the gap stay the whole model's.
        formulation: The name of the formulation; by default the problem's first.
        oracle: What finds points, as for `check`: "auto", "scip" or "exact".
        prove: Look longer for the proofs, as `check` does.
        time_limit: In seconds of wall-clock time. At the limit, give the facets found so far.
        progress: Is called with a line of text as each step starts.

    Returns:
        The facets with their labels and classes, and the bounds that they give.

    Raises:
        InputError: The source or the point cannot be read, or an argument is wrong.
        UnboundedError: The LP is unbounded, and no point is given.
        LimitError: The formulation has too many variables.
        TimeLimitError: Time ran out while the formulation was built.

    Example:
        >>> found = separate("two-parts")
        >>> print(found.facets[0].inequality)
        z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2
        >>> float(found.lp_bound), found.bound
        (13.5, 14)
    """
    from polyrep.polyhedra.separation.rounds import FacetRounds  # Loads the solvers.

    if rounds < 1:
        raise InputError(f"rounds must be at least 1, not {rounds}")
    subject = subject_of(source, formulation, lazy, blocks)
    with Deadline(time_limit).enforced() as deadline:
        products = list(product_inequalities(subject.chosen_model))
        # An LP needs a variable for each product.
        linear = Subject.of(subject.linear_model) if subject.chosen_model.products else subject
        model, hooks = linear.chosen_model, linear.hooks
        whole = subject.whole_subject.linear_model if model.block else model
        given = None if point is None else read_point(point, whole.index)
        guessed = [row for each in plugins for row in load_family(each).members(subject, model)]
        chosen = choose_oracle(oracle, linear, deadline)
    proof_seconds = (time_limit or PROOF_SECONDS) if prove else None
    known = chain(guessed, hooks.known_inequalities(), products)

    def run_with(own: Oracle) -> Separation:
        def oracle_for(part: Formulation) -> Oracle:
            name = "exact" if own.exact else oracle
            return own if part is model else choose_oracle(name, Subject.of(part), deadline)

        search = FacetRounds(whole, model, oracle_for, proof_seconds, deadline, progress)
        return search.run(given, rounds, hooks, known)

    try:
        return exactly_if_in_doubt(run_with, chosen, model, deadline)
    except UnboundedError as error:
        raise type(error)(f"{subject.name}: {error}") from None
